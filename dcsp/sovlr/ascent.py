"""From one μ to the next: direction, Polyak's step length, and update."""

import math

import numpy as np

from dcsp.problem.bounds import trivial_bounds
from dcsp.sovlr.dual import Point
from dcsp.sovlr.slots import Method, Update
from dcsp.sovlr.space import Space


class Ascent:
    """θ starts at the update's, and shrinks by `decay` after `patience` idle iterations."""

    def __init__(
        self, method: Method, update: Update, space: Space, decay: float, patience: int
    ) -> None:
        self._method, self._update, self._space = method, update, space
        self._decay, self._patience = decay, patience
        self._scale = np.sqrt(space.pairs)
        low, high = trivial_bounds(space.instance)
        self._reach = 0.05 * (high - low or abs(high))
        self._best, self._idle = -math.inf, 0
        self.theta, self.length = update.theta, 0.0

    def step(self, multipliers: np.ndarray, point: Point, upper_bound: float) -> np.ndarray:
        """Lines 9-14 and 20-26 of Algorithm 1."""
        self._idle = 0 if point.value > self._best else self._idle + 1
        self._best = max(self._best, point.value)
        if self._idle >= self._patience:
            self.theta, self._idle = self.theta * self._decay, 0
        # Until a schedule exists we aim at a guess, which is never reported.
        target = upper_bound if math.isfinite(upper_bound) else self._best + self._reach

        direction = self._method.direction((point.x - point.s) * self._scale)
        norm = np.vdot(direction, direction)
        self.length = float(self.theta * (target - point.value) / norm) if norm > 1e-18 else 0.0
        stepped = multipliers + direction * (self.length / self._scale)
        return self._update.project(stepped, self._space)
