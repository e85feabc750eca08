"""The ergodic mean of the shortest paths, which stands for the mix that a master would find."""

import math

import numpy as np

from dcsp.flow.lagrangian import Branch
from dcsp.sovlr.resource_space import Relaxed, ResourceSpace

_MOST_SAMPLES = 32
_MOST_ENTRIES = 20_000_000  # in all the samples' routes, which caps a huge fleet's memory


class PathMix:
    """Iteration p weighs (p + 1)ᵃ, as in (17). Whole iterations are kept as samples of that.

    Each sample is replaced by a new iteration with the chance that is its share of the weight.
    """

    def __init__(self, space: ResourceSpace, power: float = 5.0) -> None:
        self._space = space
        self._power = power
        self._count = 0
        self._total_weight = 0.0  # in units of the latest iteration's
        self._samples: list[np.ndarray] = []
        self._mean_used = np.zeros(space.routing.resources.size)
        self.best_bound = -math.inf
        self._best_duals = np.zeros(space.shape)

    def __bool__(self) -> bool:
        return self._count > 0

    def add(self, relaxed: Relaxed) -> None:
        if not self._samples:
            samples = np.clip(_MOST_ENTRIES // relaxed.routes.size, 1, _MOST_SAMPLES)
            self._samples = [relaxed.routes] * samples
        self._count += 1
        fading = (1 - 1 / self._count) ** self._power
        self._total_weight = fading * self._total_weight + 1
        share = 1 / self._total_weight

        self._mean_used += share * (relaxed.used - self._mean_used)
        for at in np.flatnonzero(self._space.routing.rng.random(len(self._samples)) < share):
            self._samples[at] = relaxed.routes
        if relaxed.bound > self.best_bound:
            self.best_bound = relaxed.bound
            self._best_duals = relaxed.duals.clip(min=0)

    def branch(self) -> Branch:
        """The best multipliers so far, and for each battery its class's route in some sample."""
        routing = self._space.routing
        class_of = routing.resources.class_of
        samples = np.stack(self._samples)  # samples × classes × arcs
        sample_of = routing.rng.integers(len(samples), size=len(class_of))
        low, high = self._space.lagrangian.peak_range
        return Branch(
            bound=self.best_bound,
            duals=self._best_duals,
            multipliers=self._space.lagrangian.coupling.multipliers(self._best_duals),
            routes=samples[sample_of, class_of],
            support=samples.reshape(-1, samples.shape[-1]),
            used=self._mean_used.copy(),
            peak=routing.peak.value(self._mean_used) if routing.peak else 0.0,
            low=low,
            high=high,
        )
