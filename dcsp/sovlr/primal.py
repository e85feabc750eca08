"""The upper bound's side of Algorithm 1: first schedule, heuristic and local search."""

import time
from dataclasses import replace

import numpy as np

from dcsp.baselines.greedy import greedy_schedule
from dcsp.runtime.run import Run
from dcsp.sovlr.slots import Context, Heuristic, Local


class Primal:
    """Hands the run its schedules. Each call to a component gets `seconds` at most."""

    def __init__(
        self, heuristic: Heuristic, local: Local, run: Run, context: Context, seconds: float
    ) -> None:
        self._heuristic, self._local, self._run, self._seconds = heuristic, local, run, seconds
        self._fixing, self._searching = context.fork(), context.fork()
        self._untried = []
        run.offer(greedy_schedule(run.instance, run.clock))
        if run.schedule is not None:
            y = np.zeros((run.instance.ports, run.instance.periods + 1), bool)
            y[run.schedule.switches(run.instance.periods)] = True
            self._untried.append(y[:, 1:-1])

    def fix(self, y: np.ndarray) -> float:
        """Lines 16-18; the first call also tries the greedy schedule's y. Returns its seconds."""
        run, began = self._run, time.perf_counter()
        candidates, self._untried = [*self._untried, y], []
        for switches in candidates:
            if not run.stop_reason:
                opened = open_spare(switches, run.instance.switch_limit, self._fixing.rng)
                run.offer(self._heuristic.schedule(opened, self._now(self._fixing)))
        return time.perf_counter() - began

    def search(self, ergodic: np.ndarray) -> float:
        """Line 6. Returns its seconds."""
        run, began = self._run, time.perf_counter()
        if run.schedule is not None:
            run.offer(self._local.improve(run.schedule, ergodic, self._now(self._searching)))
        return time.perf_counter() - began

    def _now(self, context: Context) -> Context:
        clock = context.clock.within(self._seconds)
        return replace(context, clock=clock, upper_bound=self._run.upper_bound)


def open_spare(y: np.ndarray, switch_limit: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Allow more switches, on random ports, wherever γ has room. Unused ones cost nothing."""
    rank = (rng.random(y.shape) - y).argsort(axis=0).argsort(axis=0)
    return rank < switch_limit
