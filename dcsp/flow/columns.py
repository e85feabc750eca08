"""The flow model's relaxation by column generation: a column is one class's path."""

import math
from collections.abc import Iterator

import numpy as np

from dcsp.flow.lagrangian import Branch, Lagrangian
from dcsp.flow.master import Columns, Master
from dcsp.flow.routing import Routing
from dcsp.mip.backend import Options
from dcsp.mip.scale import solve_scaled
from dcsp.problem.bounds import dearest_rule_charge
from dcsp.runtime.clock import Clock

# The best duals' share in those that are priced, after Wentges. If that finds no new column, the
# next share is tried, down to the master's own duals.
_SMOOTHING = (0.8, 0.4, 0.0)
# The penalty on the master's slack, in periods of charge. Rounding errors grow with it.
_FIRST_PENALTY = 10
_HIGHEST_PENALTY = 1e5
_PENALTY_GROWTH = 10
_SIMPLEX_LIMIT = 20_000  # nonzeros; past it, the interior-point method is the quicker
_STALLED = 0.001  # a round that lowers the master's value by less than this share has stalled


class ColumnGeneration:
    """Solves the relaxation exactly, but slowly where the master is large."""

    def __init__(self, routing: Routing) -> None:
        self._routing = routing
        resources, goal = routing.resources, routing.goal
        self.columns = Columns(resources, routing.router)

        charge = resources.unit * max(abs(goal.prices).max(), goal.shortfall)
        by_rules = goal.money * dearest_rule_charge(resources.instance)
        self._dearest_period = charge or goal.switches or by_rules or 1.0
        self._penalty = _FIRST_PENALTY * self._dearest_period + by_rules

    def solve(self, branch: Branch, gap: float, cutoff: float, clock: Clock) -> Iterator[Branch]:
        """Improve on a branch round by round, until it is within `gap` or at `cutoff`."""
        routing = self._routing
        lagrangian = Lagrangian(routing, branch)
        coupling = lagrangian.coupling
        master = Master(routing.resources, coupling)
        pricing = _Pricing(lagrangian, self.columns)
        pricing.price(branch.duals)
        branch = pricing.improved(branch)
        yield branch

        previous_value = math.inf
        while branch.bound < cutoff and not clock.expired:
            model = master.model(self.columns, self._penalty)
            is_large = model.matrix.nnz > _SIMPLEX_LIMIT
            options = Options(clock, interior_point=is_large, light=True, here=True)
            found = solve_scaled(routing.backend, model, options)
            if found.values is None or found.duals is None:
                return
            solution = master.read(found.values, self.columns)
            branch = branch._replace(
                routes=self.columns.rounded(solution.mix),
                support=self.columns.in_use(solution.mix),
                used=solution.mix @ self.columns.usage,
                peak=solution.peak,
            )
            self.columns.drop_idle(solution.mix)
            duals = (-found.duals[: coupling.matrix.shape[0]]).clip(min=0)
            if solution.uses_slack and lagrangian.least_excess(duals) > 1e-6 * self._penalty:
                yield branch._replace(bound=math.inf)
                return

            value = found.bound
            added = pricing.price_towards(duals, enough=value - gap * abs(value))
            branch = pricing.improved(branch)
            yield branch

            stalled = not added or previous_value - value < _STALLED * abs(previous_value)
            previous_value = value
            can_rise = self._penalty < _HIGHEST_PENALTY * self._dearest_period
            if solution.uses_slack and stalled and can_rise:
                # The slack is cheaper than keeping the limits. A higher penalty either drives it
                # out, or gives duals that prove that no mix keeps them.
                self._penalty *= _PENALTY_GROWTH
            elif not added:
                return


class _Pricing:
    """Finds columns for one master, and keeps the duals that gave the best Lagrangian bound."""

    def __init__(self, lagrangian: Lagrangian, columns: Columns) -> None:
        self._lagrangian = lagrangian
        self._columns = columns
        self._best_duals = np.zeros(lagrangian.coupling.matrix.shape[0])
        self._best_bound = -math.inf

    def price(self, duals: np.ndarray) -> int:
        """Add each class's shortest path under these duals. Returns how many were new."""
        bound, routes = self._lagrangian.at(duals)
        if bound > self._best_bound:
            self._best_bound = bound
            self._best_duals = duals
        if bound == math.inf:  # some class has no path at all
            return 0
        return self._columns.add(routes, owner=np.arange(len(routes)))

    def price_towards(self, duals: np.ndarray, enough: float) -> int:
        """Price ever closer to these duals, until a column is new or the bound is `enough`."""
        for share in _SMOOTHING:
            if self._best_bound >= enough:
                break
            if added := self.price(share * self._best_duals + (1 - share) * duals):
                return added
        return 0

    def improved(self, branch: Branch) -> Branch:
        """The branch with the best bound so far, and its multipliers."""
        if self._best_bound <= branch.bound:
            return branch
        multipliers = self._lagrangian.coupling.multipliers(self._best_duals)
        return branch._replace(
            bound=self._best_bound, duals=self._best_duals, multipliers=multipliers
        )
