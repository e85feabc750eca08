"""The flow model's relaxation by column generation: a column is one class's path."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcsp.flow.master import Columns, Master
from dcsp.flow.peak import PowerPeak
from dcsp.flow.resources import Resources
from dcsp.flow.router import Router
from dcsp.mip.backend import Backend, Options
from dcsp.mip.duality import DualBound
from dcsp.mip.scale import solve_scaled
from dcsp.problem.bounds import dearest_rule_charge
from dcsp.problem.ledger import Goal
from dcsp.runtime.clock import Clock

# The best duals' share in those that are priced, after Wentges. If that finds no new column, the
# next share is tried, down to the master's own duals.
_SMOOTHING = (0.8, 0.4, 0.0)
# The penalty on the master's slack, in periods of charge. Rounding errors grow with it.
_FIRST_PENALTY = 10
_HIGHEST_PENALTY = 1e5
_PENALTY_GROWTH = 10
_STALLED = 0.001  # a round that lowers the master's value by less than this share has stalled


class Relaxation(NamedTuple):
    """For a peak from `low` to below `high`: a proven bound, and the multipliers that prove it.

    `peak` is the master's own, and `routes` has one for each battery, rounded from its mix.
    """

    bound: float
    multipliers: np.ndarray
    low: float = 0.0
    high: float = math.inf
    peak: float = 0.0
    routes: np.ndarray | None = None


class ColumnGeneration:
    """Prices the resources, so that each class takes its shortest path. Any prices give a bound.

    `period_cost` is the most that the goal asks for a period's charge.
    """

    def __init__(self, resources: Resources, router: Router, goal: Goal, backend: Backend) -> None:
        self._resources = resources
        self._router = router
        self._goal = goal
        self._backend = backend
        self._prices = resources.prices(goal)
        self.columns = Columns(resources, router)
        self.peak = PowerPeak.of(resources, goal)

        charge = resources.unit * max(abs(goal.prices).max(), goal.shortfall)
        by_rules = goal.money * dearest_rule_charge(resources.instance)
        self.period_cost = charge or goal.switches or by_rules or 1.0
        self._penalty = _FIRST_PENALTY * self.period_cost + by_rules

    def root(self) -> Relaxation:
        """The whole range of the peak, with no bound yet."""
        root = Relaxation(bound=-math.inf, multipliers=np.zeros(self._resources.size))
        if self.peak is None:
            return root
        low, high = self.peak.whole_range()
        return root._replace(low=low, high=high, peak=low)

    def limits(self, node: Relaxation) -> np.ndarray:
        """Each resource's limit, within a relaxation's range of the peak."""
        limits = self._resources.limits(self._goal)
        return limits if self.peak is None else self.peak.below(node.high, limits)

    def costs(self, multipliers: np.ndarray) -> np.ndarray:
        """Each transition's cost under the goal and these multipliers."""
        return self._costs_under(self._prices + multipliers)

    def _costs_under(self, prices: np.ndarray) -> np.ndarray:
        resources = self._resources
        return resources.usage @ np.where(resources.limit == 0, np.inf, prices)

    def solve(
        self, node: Relaxation, gap: float, cutoff: float, clock: Clock
    ) -> Iterator[Relaxation]:
        """Improve on a relaxation round by round, until it is within `gap` or at `cutoff`."""
        master = Master(self._resources, self._goal, self.limits(node), (node.low, node.high))
        pricing = _Pricing(self, master, self._router, self._resources.graph.class_sizes)
        pricing.price(master.duals(node.multipliers))
        node = pricing.improved(node)
        yield node

        options = Options(clock, interior_point=True, light=True, here=True)
        previous_value = math.inf
        while node.bound < cutoff and not clock.expired:
            found = solve_scaled(self._backend, master.model(self.columns, self._penalty), options)
            if found.values is None or found.duals is None:
                return
            solution = master.read(found.values, self.columns)
            node = node._replace(peak=solution.peak, routes=self.columns.rounded(solution.mix))
            self.columns.drop_idle(solution.mix)
            duals = (-found.duals[: len(master.peak_model.row_upper)]).clip(min=0)
            if solution.uses_slack and self._prove_infeasible(master, duals):
                yield node._replace(bound=math.inf)
                return

            value = found.bound
            added = pricing.price_towards(duals, enough=value - gap * abs(value))
            node = pricing.improved(node)
            yield node

            stalled = not added or previous_value - value < _STALLED * abs(previous_value)
            previous_value = value
            can_rise = self._penalty < _HIGHEST_PENALTY * self.period_cost
            if solution.uses_slack and stalled and can_rise:
                # The slack is cheaper than keeping the limits. A higher penalty either drives it
                # out, or gives duals that prove that no mix keeps them.
                self._penalty *= _PENALTY_GROWTH
            elif not added:
                return

    def _prove_infeasible(self, master: Master, duals: np.ndarray) -> bool:
        """Whether all paths together must break this sum of the rows (a Farkas certificate)."""
        _, least_use = self._router.cheapest(self._costs_under(master.multipliers(duals)))
        costless = replace(master.peak_model, cost=np.zeros_like(master.peak_model.cost))
        fleet_use = least_use @ self._resources.graph.class_sizes
        least_excess = fleet_use + DualBound(costless, -duals).value
        return bool(least_excess > 1e-6 * self._penalty)


class _Pricing:
    """Finds columns for one master, and keeps the duals that gave the best Lagrangian bound."""

    def __init__(
        self, generation: ColumnGeneration, master: Master, router: Router, sizes: np.ndarray
    ) -> None:
        self._generation = generation
        self._master = master
        self._router = router
        self._class_sizes = sizes
        self._best_duals = np.zeros(len(master.peak_model.row_upper))
        self._best_bound = -math.inf

    def price(self, duals: np.ndarray) -> int:
        """Add each class's shortest path under these duals. Returns how many were new."""
        costs = self._generation.costs(self._master.multipliers(duals))
        routes, lengths = self._router.cheapest(costs)
        path_costs = float(lengths @ self._class_sizes)
        bound = path_costs + DualBound(self._master.peak_model, -duals).value
        if bound > self._best_bound:
            self._best_bound = bound
            self._best_duals = duals
        if bound == math.inf:  # some class has no path at all
            return 0
        return self._generation.columns.add(routes, owner=np.arange(len(routes)))

    def price_towards(self, duals: np.ndarray, enough: float) -> int:
        """Price ever closer to these duals, until a column is new or the bound is `enough`."""
        for share in _SMOOTHING:
            if self._best_bound >= enough:
                break
            if added := self.price(share * self._best_duals + (1 - share) * duals):
                return added
        return 0

    def improved(self, node: Relaxation) -> Relaxation:
        """The relaxation with the best bound so far, and its multipliers."""
        multipliers = self._master.multipliers(self._best_duals)
        return node._replace(bound=max(node.bound, self._best_bound), multipliers=multipliers)
