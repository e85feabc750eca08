"""The upper bound's side of Algorithm 1: first schedule, heuristic and local search."""

from dataclasses import replace

import numpy as np

from dcsp.flow.greedy import greedy_schedule
from dcsp.runtime.run import Run
from dcsp.sovlr.slots import Context, Heuristic, Local


class PrimalRecovery:
    """Turns the subproblems' solutions into schedules, and offers them to the run.

    With `spare_switches`, the heuristic may also switch wherever y leaves some of γ unused.
    """

    def __init__(
        self,
        heuristic: Heuristic,
        local: Local,
        run: Run,
        context: Context,
        spare_switches: bool = True,
    ) -> None:
        self._heuristic, self._local, self._run, self._spare = heuristic, local, run, spare_switches
        self._fixing, self._searching = context.fork(), context.fork()
        self._untried: list[np.ndarray] = []

    def start(self) -> None:
        """Offer the greedy schedule. Its y joins the heuristic's first call."""
        run = self._run
        run.offer(greedy_schedule(run.instance, run.clock), by="greedy")
        if run.schedule is not None:
            y = np.zeros((run.instance.ports, run.instance.periods + 1), bool)
            y[run.schedule.switches(run.instance.periods)] = True
            self._untried.append(y[:, 1:-1])

    def fix(self, y: np.ndarray, seconds: float | None = None) -> None:
        """Lines 16-18: give the heuristic a point's y."""
        run, clock = self._run, self._fixing.clock.within(seconds)
        candidates, self._untried = [*self._untried, y], []
        for switches in candidates:
            if self._spare:
                switches = open_spare(switches, run.instance.switch_limit, self._fixing.rng)
            if not (run.stop_reason or clock.expired):
                context = replace(self._fixing, clock=clock, upper_bound=run.upper_bound)
                run.offer(self._heuristic.schedule(switches, context), by="heuristic")

    def search(self, ergodic: np.ndarray, seconds: float | None = None) -> None:
        """Line 6: improve the best schedule, guided by a mean of the points' x."""
        run, clock = self._run, self._searching.clock.within(seconds)
        if run.schedule is not None:
            context = replace(self._searching, clock=clock, upper_bound=run.upper_bound)
            run.offer(self._local.improve(run.schedule, ergodic, context), by="local")


def open_spare(y: np.ndarray, switch_limit: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Allow more switches, on random ports, wherever γ has room. Unused ones cost nothing."""
    rank = (rng.random(y.shape) - y).argsort(axis=0).argsort(axis=0)
    return rank < switch_limit
