"""Whole paths from the relaxation's multipliers, by rerouting one battery at a time.

Each battery in turn takes its cheapest path under an augmented Lagrangian of the limits. Its
curvature begins low, so that batteries can pass through one another, and rises until the limits
hold. Those that stay broken get a growing penalty, as in negotiated-congestion routing.
"""

import math
from dataclasses import dataclass

import numpy as np

from dcsp.errors import require, require_positive
from dcsp.flow.routing import Guide, Routing
from dcsp.flow.tables import Tolls
from dcsp.runtime.clock import Clock

# These two are in units of a period's charge at the mean price.
_NOISE = 0.001  # on the price of power, so that like batteries do not all choose alike
_FORBIDDEN = 1e9

_FIRST_SWEEPS = 12
_STEP = 0.25  # of the curvature, by which multipliers and penalties move
_PENALTY_GROWTH = 0.1
_PENALTIES_FROM = 0.8  # the share of a descent after which broken limits get a penalty
_OVERTIME = 1.6  # times the sweeps: so long a descent may go on, ever steeper, while limits break
_LAST_TRIES = 3  # sweeps under forbidding penalties, after that
_CLOCK_SHARE = 0.6  # of its time, in which a descent is to end; the rest is for overtime


@dataclass
class Rerouting:
    """Each battery in turn takes its cheapest path, under penalties that rise until all fit.

    A call is one descent. The first is short, for an early schedule, and each is twice as long as
    the last, up to `sweeps` over the fleet. The curvatures are in periods' charges.
    """

    sweeps: int = 200
    first_curvature: float = 0.01
    last_curvature: float = 1.0

    def __post_init__(self) -> None:
        require_positive("repair.sweeps", self.sweeps)
        require(
            0 < self.first_curvature <= self.last_curvature < math.inf,
            "repair.first_curvature: must be above 0, and at most repair.last_curvature",
        )
        self._next_sweeps = min(_FIRST_SWEEPS, self.sweeps)

    def repair(self, guide: Guide, routing: Routing, clock: Clock) -> np.ndarray | None:
        sweeps = self._next_sweeps
        self._next_sweeps = min(2 * sweeps, self.sweeps)
        descent = _Descent(guide, routing, clock)
        descent.descend(sweeps, self.first_curvature, self.last_curvature)
        descent.settle()
        # Routes that pass a limit can still have the right stays, for other draws.
        return descent.routes if descent.best is None else descent.best


class _Descent:
    """From the guide's routes, which need not keep the limits, to the `best` that do."""

    def __init__(self, guide: Guide, routing: Routing, clock: Clock) -> None:
        self._guide = guide
        self._routing = routing
        self._clock = clock.within(None)
        self._prices = routing.descent_prices()
        self.routes = guide.routes.copy()
        self._used = routing.router.used(self.routes)
        self._scale = routing.period_cost / routing.resources.typical  # per amount of a resource
        self.best: np.ndarray | None = None
        self._best_rank = routing.rank(None)

    def descend(self, sweeps: int, first_curvature: float, last_curvature: float) -> None:
        resources, limits = self._routing.resources, self._guide.limits
        multipliers = self._guide.multipliers
        penalty = np.where(resources.limit == 0, _FORBIDDEN * self._scale, 0.0)
        noise = np.zeros(resources.size)
        noise[resources.ledger.power] = _NOISE * self._scale[resources.ledger.power]
        seconds = _CLOCK_SHARE * self._clock.remaining

        for sweep in range(math.ceil(_OVERTIME * sweeps)):
            if self._clock.expired:
                return
            progress = sweep / sweeps
            if self._clock.elapsed > seconds / 2:  # the sweeps will not all fit, so hurry
                progress = max(progress, self._clock.elapsed / seconds)
            level = first_curvature * (last_curvature / first_curvature) ** min(progress, _OVERTIME)
            rise = level * self._scale
            curvature = rise / resources.typical
            self._sweep(Tolls(self._prices, limits, multipliers, curvature, penalty, noise))

            # No limit is an excess of minus infinity, which must stay a number in a product.
            excess = -resources.ledger.room(self._used, limits).clip(max=1e100)
            if progress >= _PENALTIES_FROM:
                if (excess <= 0).all():
                    return
                higher = penalty + _STEP * rise + _PENALTY_GROWTH * penalty
                penalty = np.where(excess > 0, higher, penalty)
            multipliers = (multipliers + _STEP * curvature * excess).clip(min=0)

    def settle(self) -> None:
        """Let each battery take what is cheapest for the goal itself, within the limits.

        If the descent has found no routes that keep them, this is its last chance.
        """
        routing = self._routing
        if self.best is not None:
            self.routes = self.best.copy()
            self._used = routing.router.used(self.routes)
        limits = routing.limits
        if routing.peak:
            limits = routing.peak.at_most(routing.peak.value(self._used), limits)
        zero = np.zeros(len(limits))
        tolls = Tolls(
            price=self._prices,
            limit=limits,
            multiplier=zero,
            curvature=zero,
            penalty=_FORBIDDEN * self._scale,
            noise=zero,
        )
        failures = 0
        while not self._clock.expired and failures < (1 if self.best is not None else _LAST_TRIES):
            failures += not self._sweep(tolls)

    def _sweep(self, tolls: Tolls) -> bool:
        """Reroute every battery once, in a random order. True if that gives the best routes."""
        routing = self._routing
        order = routing.rng.permutation(len(self.routes))
        seed = int(routing.rng.integers(2**31))
        routing.router.reroute(order, self.routes, self._used, tolls, seed)
        self._used = routing.router.used(self.routes)  # without a running sum's rounding errors
        rank = routing.rank(self._used)
        if rank >= self._best_rank:
            return False
        self.best = self.routes.copy()
        self._best_rank = rank
        return True
