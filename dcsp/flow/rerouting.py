"""Whole paths from the relaxation's multipliers, by rerouting one battery at a time.

Each battery in turn takes its cheapest path under an augmented Lagrangian of the limits. Its
curvature begins low, so that batteries can pass through one another, and rises until the limits
hold. Those that stay broken get a growing penalty, as in negotiated-congestion routing.
"""

import math

import numpy as np

from dcsp.flow.kernels import Tolls
from dcsp.flow.peak import PowerPeak
from dcsp.flow.resources import Resources
from dcsp.flow.router import Router
from dcsp.problem.ledger import Goal
from dcsp.runtime.clock import Clock

# These four are in units of a period's charge at the mean price.
_FIRST_CURVATURE = 0.003
_LAST_CURVATURE = 0.1
_NOISE = 0.001  # on the price of power, so that like batteries do not all choose alike
_FORBIDDEN = 1e9

_STEP = 0.3  # of the curvature, by which multipliers and penalties move
_PENALTY_GROWTH = 0.1
_PENALTIES_FROM = 0.8  # the share of the sweeps after which broken limits get a penalty
_OVERTIME = 3  # times the sweeps, that a descent may take to mend its last broken limits


class Rerouting:
    """`routes` holds the best route for each battery so far, and `cost` the goal's value for them.

    `period_cost` is what a period's charge costs on average.
    """

    def __init__(
        self, resources: Resources, router: Router, goal: Goal, period_cost: float, seed: int
    ) -> None:
        self._resources = resources
        self._router = router
        self._goal = goal
        self._rng = np.random.default_rng(seed)
        self._prices = resources.prices(goal)
        for block in resources.ledger.peak_blocks:
            if block.peaks.joint_limit is not None:
                # At best its resources rise together, as a plug and an unplug make one switch.
                self._prices[block.peaks.over] += block.price(goal) / block.peaks.over.shape[-1]
        self._scale = period_cost / resources.typical  # that cost, per amount of each resource
        self.routes: np.ndarray | None = None
        self.cost = math.inf

    def offer(self, routes: np.ndarray) -> bool:
        """Keep these routes if they are the best. True if they keep the limits."""
        cost = self._resources.cost(self._goal, self._used(routes))
        if cost < self.cost:
            self.routes = routes.copy()
            self.cost = cost
        return cost < math.inf

    def descend(
        self,
        start: np.ndarray,
        multipliers: np.ndarray,
        limits: np.ndarray,
        sweeps: int,
        clock: Clock,
    ) -> None:
        """One descent from these routes, which need not keep the limits."""
        resources = self._resources
        routes = start.copy()
        used = self._used(routes)
        penalty = np.where(resources.limit == 0, _FORBIDDEN * self._scale, 0.0)
        noise = np.zeros(resources.size)
        noise[resources.ledger.power] = _NOISE * self._scale[resources.ledger.power]
        levels = np.geomspace(_FIRST_CURVATURE, _LAST_CURVATURE, sweeps)

        for sweep in range(_OVERTIME * sweeps):
            in_overtime = sweep >= sweeps
            rise = levels[min(sweep, sweeps - 1)] * self._scale
            curvature = rise / resources.typical
            tolls = Tolls(self._prices, limits, multipliers, curvature, penalty, noise)
            self._sweep(routes, used, tolls)
            # No limit is an excess of minus infinity, which must stay a number in a product.
            excess = -resources.ledger.room(used, limits).clip(max=1e100)
            if clock.expired or (in_overtime and (excess <= 0).all()):
                break
            if not in_overtime:
                multipliers = (multipliers + _STEP * curvature * excess).clip(min=0)
            if sweep >= _PENALTIES_FROM * sweeps:
                higher = penalty + _STEP * rise + _PENALTY_GROWTH * penalty
                penalty = np.where(excess > 0, higher, penalty)
        if self.offer(routes):
            self._polish(routes, clock)

    def _polish(self, routes: np.ndarray, clock: Clock) -> None:
        """Let each battery take what is cheapest for the goal itself, within the limits."""
        resources = self._resources
        used = self._used(routes)
        limits = resources.limits(self._goal)
        if peak := PowerPeak.of(resources, self._goal):
            limits = peak.at_most(peak.value(used), limits)
        zero = np.zeros(resources.size)
        tolls = Tolls(
            price=self._prices,
            limit=limits,
            multiplier=zero,
            curvature=zero,
            penalty=_FORBIDDEN * self._scale,
            noise=zero,
        )
        before = math.inf
        while (cost := resources.cost(self._goal, used)) < before and not clock.expired:
            before = cost
            self._sweep(routes, used, tolls)

    def _sweep(self, routes: np.ndarray, used: np.ndarray, tolls: Tolls) -> None:
        """Reroute every battery once, in a random order."""
        order = self._rng.permutation(len(routes))
        self._router.reroute(order, routes, used, tolls, seed=int(self._rng.integers(2**31)))
        if self._resources.cost(self._goal, used) < self.cost:
            self.offer(routes)  # which counts afresh, without the rounding errors of a running sum

    def _used(self, routes: np.ndarray) -> np.ndarray:
        resources = self._resources
        taken = resources.graph.transition[routes[routes >= 0]]
        return np.bincount(taken, minlength=resources.usage.shape[0]) @ resources.usage
