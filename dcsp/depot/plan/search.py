"""Run the exact solver for someone who is waiting: report on it, and stop at a good plan."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from dcsp.exact.diagnosis import any_schedule
from dcsp.exact.solver import ExactSolver, WithoutDiagnosis
from dcsp.mip.highs import Highs
from dcsp.problem.instance import Instance
from dcsp.problem.result import Result
from dcsp.runtime.clock import Clock
from dcsp.runtime.cores import cores
from dcsp.runtime.execute import execute
from dcsp.runtime.run import Run
from dcsp.runtime.stop import Impatience

GOOD_ENOUGH = 0.01  # the certified gap at which a search may end without a proof
_BRIEF = 0.4  # of the patience, for a figure beside the plan
_REFINING_SHARE = 0.1
_QUICK_LOOK = 10.0  # seconds, for whether there is a schedule at all


class SearchNews(NamedTuple):
    """Where a search stands. `cost` and `gap` are None until there is a plan, and a bound.

    `seconds` are those that count towards the time limit, so they stay 0 during any compiling.
    """

    task: str
    seconds: float
    cost: float | None = None
    gap: float | None = None


@dataclass(frozen=True)
class Search:
    """With further rules, a proof is sought for `patience` seconds. Then a small gap will do."""

    time_limit: float = 60.0
    patience: float = 5.0
    report: Callable[[SearchNews], object] | None = None

    def briefly(self) -> "Search":
        """For a figure beside the plan."""
        return replace(self, patience=self.patience * _BRIEF)

    def within(self, seconds: float) -> "Search":
        """No longer than that, unless whoever waits has set a limit of their own."""
        if self.patience == math.inf:
            return self
        return replace(self, time_limit=min(self.time_limit, seconds))

    def clock_for(self, seconds: float) -> Clock:
        """For a step that refines a plan. A limit of the user's own gives it a share of that."""
        if self.patience == math.inf:
            return Clock(max(seconds, _REFINING_SHARE * self.time_limit))
        return Clock(seconds)

    def cheapest(self, instance: Instance, task: str) -> Result:
        """The least money and then the fewest switches, or else what would give a schedule."""
        return self._solve(ExactSolver(Highs()), instance, task, "lexicographic", gap=None)

    def roughly(self, instance: Instance, task: str, gap: float | None = GOOD_ENOUGH) -> Result:
        """Within the gap, and without asking why if there is no schedule."""
        return self._solve(WithoutDiagnosis(Highs()), instance, task, "weighted", gap)

    def possible(self, instance: Instance) -> bool:
        """Whether a schedule is found, soon."""
        get_ready(instance)
        clock = Clock(min(self.time_limit, _QUICK_LOOK))
        return any_schedule(instance, Highs(), clock).schedule is not None

    def _solve(
        self, solver: ExactSolver, instance: Instance, task: str, objective: str, gap: float | None
    ) -> Result:
        stop = Impatience(
            time_limit=self.time_limit,
            gap=gap,
            patience=self.patience if instance.rules else math.inf,
            good_enough=GOOD_ENOUGH,
        )

        def listen(run: Run | None) -> None:
            if self.report:
                self.report(_news(run, task))

        return execute(
            solver, instance, stop, objective=objective, threads=cores(), listener=listen
        )


def get_ready(instance: Instance) -> float:
    """Compile or load what a search of this instance needs. Return the seconds that it took."""
    clock = Clock()
    ExactSolver(Highs()).before_clock(instance)
    return clock.elapsed


def _news(run: Run | None, task: str) -> SearchNews:
    if run is None:
        return SearchNews("starting the solver, which is slow only once", seconds=0.0)
    cost = run.score.money if run.score else None
    # A small gap of money would mislead while the shortfall may still fall.
    gap = run.gap if run.gap < 1 and run.shortfall_is_least else None
    return SearchNews(task, run.clock.elapsed, cost=cost, gap=gap)
