"""Whole paths from the relaxation's multipliers, by rerouting one battery at a time.

Each battery in turn takes its cheapest path under an augmented Lagrangian of the limits. The
penalty begins low, so that batteries can pass through one another, and rises until the limits hold.
Those that stay broken are fined more and more, as routers negotiate congestion.
"""

import math

import numpy as np

from dcsp.flow.paths import Router, Tariff
from dcsp.flow.resources import Goal, Resources
from dcsp.runtime.clock import Clock

# Each is in units of a period's charge at the mean price.
_FIRST_CURVATURE, _LAST_CURVATURE, _NOISE, _FORBIDDEN = 0.003, 0.1, 0.001, 1e9
_STEP = 0.3  # of the curvature, by which multipliers and fines move


class Rerouting:
    """`rows` holds the best path for each battery so far, and `cost` the goal's value for them."""

    def __init__(
        self, resources: Resources, router: Router, goal: Goal, scale: float, seed: int
    ) -> None:
        self._resources, self._router, self._goal = resources, router, goal
        self._rng = np.random.default_rng(seed)
        self._prices, self._typical = resources.prices(goal), np.ones(len(resources.limit))
        # A plug and an unplug make one switch, at best.
        counted = np.isfinite(resources.instance.staff)
        self._prices[np.r_[resources.plug, resources.unplug][:, counted]] = goal.switch / 2
        self._typical[[*resources.draw, resources.short]] = resources.unit
        self._scale = scale / self._typical  # the cost of a period's charge, per amount of each
        self.rows: np.ndarray | None = None
        self.cost = math.inf

    def offer(self, rows: np.ndarray, used: np.ndarray | None = None) -> bool:
        """Keep these paths if they are the best. True if they keep the limits."""
        cost = self._resources.cost(self._goal, self._used(rows) if used is None else used)
        if cost < self.cost and used is not None:
            return self.offer(rows)  # count afresh, without the rounding errors of a running sum
        if cost < self.cost:
            self.rows, self.cost = rows.copy(), cost
        return cost < math.inf

    def search(
        self,
        rows: np.ndarray,
        multipliers: np.ndarray,
        limits: np.ndarray,
        sweeps: int,
        clock: Clock,
    ) -> None:
        """One descent from these paths, which need not keep the limits."""
        resources, rows, used = self._resources, rows.copy(), self._used(rows)
        fine, noise = np.where(resources.limit, 0, _FORBIDDEN * self._scale), 0 * self._scale
        noise[resources.draw] = _NOISE * self._scale[resources.draw]
        rises = np.geomspace(_FIRST_CURVATURE, _LAST_CURVATURE, sweeps)
        for sweep in range(3 * sweeps):
            rise = rises[min(sweep, sweeps - 1)] * self._scale
            curvature = rise / self._typical
            self._sweep(
                rows, used, Tariff(self._prices, limits, multipliers, curvature, fine, noise)
            )
            excess = self._excess(used, limits)
            if clock.expired or (sweep >= sweeps and (excess <= 0).all()):
                break
            if sweep < sweeps:
                multipliers = (multipliers + _STEP * curvature * excess).clip(0)
            if sweep >= 0.8 * sweeps:
                fine = fine + (excess > 0) * (_STEP * rise + fine / 10)
        if self.offer(rows):
            self._polish(rows, clock)

    def _polish(self, rows: np.ndarray, clock: Clock) -> None:
        """Let each battery take what is cheapest for the goal itself, within the limits."""
        resources, used = self._resources, self._used(rows)
        limits, none = resources.limits(self._goal), np.zeros(len(used))
        if self._goal.peak:
            limits = resources.under_peak(limits, resources.peak(used))
        tariff = Tariff(self._prices, limits, none, none, _FORBIDDEN * self._scale, none)
        cost = math.inf
        while (lower := resources.cost(self._goal, used)) < cost and not clock.expired:
            cost = lower
            self._sweep(rows, used, tariff)

    def _sweep(self, rows: np.ndarray, used: np.ndarray, tariff: Tariff) -> None:
        order = self._rng.permutation(len(rows))
        self._router.reroute(order, rows, used, tariff, int(self._rng.integers(2**31)))
        self.offer(rows, used)

    def _excess(self, used: np.ndarray, limits: np.ndarray) -> np.ndarray:
        resources, excess = self._resources, used - limits
        switches = resources.switches(used)
        for work in (resources.plug, resources.unplug):
            excess[work] += switches.sum(axis=0) - switches
        return excess.clip(-1e100)

    def _used(self, rows: np.ndarray) -> np.ndarray:
        usage = self._resources.usage
        return (
            np.bincount(self._resources.graph.move[rows[rows >= 0]], None, usage.shape[0]) @ usage
        )
