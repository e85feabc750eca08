"""Run the exact solver for someone who is waiting: report on it, and stop at a good plan."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from dcsp.api import solve
from dcsp.exact.diagnosis import solvable
from dcsp.harness.config import catalog
from dcsp.harness.config.assembly import Assembly
from dcsp.problem.instance import Instance
from dcsp.problem.result import Result
from dcsp.runtime.clock import Clock
from dcsp.runtime.run import Run

GOOD_ENOUGH = 0.01  # the certified gap at which a search may end without a proof
_MOST = 5  # times that, for a search that drags on
_TICK = 0.1  # seconds


class Progress(NamedTuple):
    """Where a search stands. `cost` and `gap` are None until there is a plan, and a bound."""

    task: str
    seconds: float
    cost: float | None = None
    gap: float | None = None


class Found(NamedTuple):
    result: Result
    shortfall_is_least: bool


@dataclass(frozen=True)
class Search:
    """With further rules, a proof is sought for `patience` seconds.

    Then a gap of `GOOD_ENOUGH` will do, and as much again after each two such waits.
    """

    time_limit: float = 60.0
    patience: float = 5.0
    report: Callable[[Progress], object] | None = None

    def briefly(self) -> "Search":
        """For a figure beside the plan."""
        return replace(self, patience=self.patience * 0.4)

    def cheapest(self, instance: Instance, task: str) -> Found:
        return self._run(instance, task, "lexicographic", None)

    def roughly(self, instance: Instance, task: str, gap: float | None = GOOD_ENOUGH) -> Result:
        """Within the gap, and without asking why if there is no schedule."""
        return self._run(instance, task, "weighted", gap).result

    def possible(self, instance: Instance) -> bool:
        """Whether a schedule is found, soon."""
        return bool(solvable(instance, _exact().backend, Clock(min(self.time_limit, 10))))

    def _run(self, instance: Instance, task: str, objective: str, gap: float | None) -> Found:
        solver, done = _Watched(), threading.Event()
        patience = self.patience if instance.rules else math.inf
        watcher = threading.Thread(target=self._watch, args=(solver, task, patience, done))
        watcher.start()
        try:
            limits: dict[str, Any] = {"time_limit": self.time_limit, "gap": gap}
            result = solve(instance, solver, objective=objective, **limits)
        finally:
            done.set()
            watcher.join()
        return Found(result, bool(solver.run and solver.run.shortfall_is_least))

    def _watch(self, solver: "_Watched", task: str, patience: float, done: threading.Event) -> None:
        clock = Clock()
        while not done.wait(_TICK):
            if (run := solver.run) is None:
                news = Progress("starting the solver, which is slow only once", clock.elapsed)
            else:
                cost = run.score.money if run.score else None
                news = Progress(task, clock.elapsed, cost, run.gap if run.gap < 1 else None)
                if waits := int(run.clock.elapsed / patience):
                    run.stop = replace(run.stop, gap=GOOD_ENOUGH * min(-(-waits // 2), _MOST))
                if run.stop_reason == "proven" and not run.lexicographic:
                    run.clock.cancel()
                # The solver hears of that when it next finds something, which may be never.
                if waits > 1 and run.stop_reason == "gap":
                    run.clock.cancel()
            if self.report:
                self.report(news)


class _Watched:
    """The exact solver, with its run in view."""

    lexicographic = True

    def __init__(self) -> None:
        self._solver = _exact()
        self.supported_rules = self._solver.supported_rules
        self.before_clock = self._solver.before_clock
        self.run: Run | None = None

    def solve(self, instance: Instance, run: Run) -> None:
        self.run = run
        self._solver.solve(instance, run)


def _exact() -> Any:
    return Assembly({**catalog.defaults(), "solver": "exact"}).build("solver")
