"""The upper bound's side of Algorithm 1: first schedule, heuristic and local search."""

from concurrent.futures import Executor, Future
from dataclasses import replace

import numpy as np

from dcsp.baselines.greedy import greedy_schedule
from dcsp.runtime.run import Run
from dcsp.sovlr.dual import timed
from dcsp.sovlr.slots import Context, Heuristic, Local


class Primal:
    """Hands the run its schedules, at moments that depend on the iteration count alone."""

    def __init__(
        self,
        heuristic: Heuristic,
        local: Local,
        run: Run,
        context: Context,
        pool: Executor,
        seconds: float,
    ) -> None:
        self._heuristic, self._local, self._run = heuristic, local, run
        self._pool, self._seconds = pool, seconds
        self._fixing, self._searching = context.fork(), context.fork()
        self._search: Future | None = None
        run.offer(greedy_schedule(run.instance, run.clock))
        self._untried = [] if run.schedule is None else [self._best_y()]

    def fix(self, y: np.ndarray) -> float:
        """Lines 16-18; the first call also tries the greedy schedule's y. Returns seconds."""
        seconds, candidates, self._untried = 0.0, [*self._untried, y], []
        for switches in candidates:
            if self._run.clock.expired:
                break
            opened = open_spare(switches, self._run.instance.switch_limit, self._fixing.rng)
            schedule, took = timed(self._heuristic.schedule, opened, self._now(self._fixing))
            self._run.offer(schedule)
            seconds += took
        return seconds

    def begin_search(self, ergodic: np.ndarray) -> None:
        """Line 6. The search goes on while the next iterations do."""
        if self._run.schedule is not None and not self._run.clock.expired:
            arguments = (self._run.schedule, ergodic, self._now(self._searching))
            self._search = self._pool.submit(timed, self._local.improve, *arguments)

    def end_search(self) -> float | None:
        """Wait for the search under way, if any. Returns its seconds."""
        if self._search is None:
            return None
        (schedule, seconds), self._search = self._search.result(), None
        self._run.offer(schedule)
        return seconds

    def _now(self, context: Context) -> Context:
        clock = context.clock.within(self._seconds)
        return replace(context, clock=clock, upper_bound=self._run.upper_bound)

    def _best_y(self) -> np.ndarray:
        instance, schedule = self._run.instance, self._run.schedule
        assert schedule is not None
        y = np.zeros((instance.ports, instance.periods + 1), bool)
        y[schedule.switches(instance.periods)] = True
        return y[:, 1:-1]


def open_spare(y: np.ndarray, switch_limit: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Allow more switches, on random ports, wherever γ has room. Unused ones cost nothing."""
    rank = (rng.random(y.shape) - y).argsort(axis=0).argsort(axis=0)
    return rank < switch_limit
