"""One exact solve: the least shortfall, then the least money, then the fewest switches."""

import math

import numpy as np

from dcsp.exact.fewest_switches import PROOF_SHARE, FewestSwitches
from dcsp.exact.in_energy import EnergySolve
from dcsp.exact.minimise import Approach, Minimiser, Minimum, Tools
from dcsp.exact.reporting import Reporter
from dcsp.flow.greedy import greedy_paths
from dcsp.flow.shortfall import SHORTFALL_SHARE
from dcsp.mip.scale import TOLERANCE, Scale
from dcsp.problem.battery import may_fall_short
from dcsp.problem.bounds import greatest_income
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal
from dcsp.problem.too_few_ports import too_few_ports
from dcsp.runtime.run import Run

_QUICK_STATES = 750  # up to here, the search has a schedule as soon as the greedy rule would
_WORTH_CAPPING = 10  # the factor by which the margin must shrink
_GREEDY_SHARE = 0.1  # of the time left
# These two count margins of the scale.
_VISIBLE_MARGINS = 4  # the least weight of a switch that the search for money can see
_PROOF_MARGINS = 3  # the most by which a proof's bound may miss the checked cost


def starts_greedily(instance: Instance, approach: Approach) -> bool:
    """Whether the greedy rule comes first."""
    large = instance.periods * (instance.least.max() + 1) > _QUICK_STATES
    return bool(large or instance.rules or approach == "columns")


def exact_solve(run: Run, tools: Tools) -> "ExactSolve | EnergySolve":
    """The one that takes the run's instance."""
    return (EnergySolve if run.instance.in_energy else ExactSolve)(run, tools)


class ExactSolve:
    """Hands `run` its schedules and bounds. `infeasible` is a proof that there is none."""

    def __init__(self, run: Run, tools: Tools) -> None:
        self._run = run
        self._instance = run.instance
        self._tools = tools
        self._reporter = Reporter(run)
        self._minimiser = Minimiser(run, tools, self._reporter)
        self.infeasible = False

    def solve(self) -> None:
        if too_few_ports(self._instance):
            self.infeasible = True
            return
        try:
            if starts_greedily(self._instance, self._tools.approach):
                clock = self._run.clock.within(_GREEDY_SHARE * self._run.clock.remaining)
                self._minimiser.take(greedy_paths(self._minimiser.resources, clock))
            if may_fall_short(self._instance):
                self._least_shortfall()
                if self.infeasible or self._minimiser.paths is None:
                    return
                self._least_money(self._instance.prices, shortfall_limit=self._shortfall)
            else:
                self._least_money(self._instance.prices, shortfall_limit=math.inf)
        finally:
            self._reporter.flush()  # even if the backend has failed

    def _least_shortfall(self) -> None:
        if self._shortfall == 0:
            return
        least = self._minimiser.shortfall
        scale = Scale(unit=least.tolerance / TOLERANCE, margin=0)
        minimum = self._minimiser.minimise(least.goal, scale, SHORTFALL_SHARE)
        self._reporter.flush()
        self._run.shortfall_is_least = minimum.proven
        self.infeasible = minimum.infeasible

    @property
    def _shortfall(self) -> float:
        """Of the best paths, beyond what no schedule can avoid."""
        paths = self._minimiser.paths
        return math.inf if paths is None else self._minimiser.resources.shortfall(paths)

    def _least_money(self, prices: np.ndarray, shortfall_limit: float) -> None:
        """`prices` are the instance's, or lower where no optimum charges at either price."""
        run = self._run
        scale = Scale.of(self._instance, prices)
        switch_weight = 0.0 if run.lexicographic else self._instance.switch_weight
        goal = Goal(prices, switches=switch_weight, shortfall_limit=shortfall_limit)
        minimum = self._minimiser.minimise(goal, scale, PROOF_SHARE if run.lexicographic else 1)
        self._reporter.flush()
        if self._minimiser.paths is None:
            self.infeasible = minimum.infeasible
            return
        if (capped := self._capped_prices(goal)) is not None:
            self._least_money(capped, shortfall_limit)
            return

        switches_were_seen = switch_weight >= _VISIBLE_MARGINS * scale.margin
        has_fewest_switches = switches_were_seen or self._fewest_switches(minimum)
        # The search's word is not enough: its bound must meet the checked schedule's cost.
        allowance = _PROOF_MARGINS * scale.margin + 1e-12 * abs(run.upper_bound)
        bounds_meet = run.upper_bound - run.lower_bound <= allowance
        if minimum.proven and bounds_meet and has_fewest_switches and run.shortfall_is_least:
            run.prove_optimal()

    def _capped_prices(self, goal: Goal) -> np.ndarray | None:
        """Prices with any huge one lowered, if that gives a much finer proof.

        A proof's margin grows with the largest price, and users forbid an hour with a huge one.
        Twice this solution's cost forbids the hour just as well.
        """
        instance, resources = self._instance, self._minimiser.resources
        if instance.has_surplus:  # whose terms count from the instance's own prices
            return None
        assert self._minimiser.paths is not None
        cost = resources.cost(goal, resources.used(self._minimiser.paths))
        forbidding_cost = 2 * (cost + greatest_income(instance)) + instance.switch_weight
        capped = np.minimum(goal.prices, forbidding_cost / instance.draws.profiles.min())
        return capped if _WORTH_CAPPING * abs(capped).max() < goal.prices.max() else None

    def _fewest_switches(self, money: Minimum) -> bool:
        """Improve on the switches of the search for money. True if they are proven the fewest."""
        run = self._run
        assert run.score is not None
        if not run.score.switches:
            return True
        if money.flow is None or money.search is None or money.search.values is None:
            return False
        stage = FewestSwitches(run, self._tools.backend, self._reporter, money.flow)
        fewest = stage.search(money.search.reduced(), money.search.values, money.proven)
        self._reporter.flush()
        return fewest is not None and run.score.switches <= fewest
