"""When a slot is called, and for how long, so that a slow component cannot take the run."""

import math
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager, nullcontext

import numpy as np

from dcsp.runtime.run import Run
from dcsp.sovlr.ergodic import ErgodicMean
from dcsp.sovlr.primal import PrimalRecovery
from dcsp.sovlr.settings import SovlrSettings
from dcsp.sovlr.slots import Context


class TimeShare:
    """One slot's share of the run's time limit, which must last for at least `calls` calls.

    Attributes:
        call_limit: the seconds that one call may take.
        latest_call: the seconds that the latest call took.
    """

    def __init__(self, run: Run, share: float, longest_call: float, calls: int = 3) -> None:
        self._run = run
        self._share = share
        if share == 1 or not run.stop.time_limit:
            self._budget = math.inf
        else:
            self._budget = share * run.stop.time_limit
        self._spent = 0.0
        self.call_limit = min(longest_call, self._budget / calls)
        self.latest_call = 0.0

    @property
    def allows_call(self) -> bool:
        """Whether the slot may be called now. It can be one call ahead of its share so far."""
        if self._spent >= self._budget:
            return False
        # A run with an iteration limit should repeat exactly, which pacing by the clock would not.
        if self._run.stop.iterations or self._budget == math.inf:
            return True
        earned = self._share * self._run.clock.elapsed
        return self._spent < earned + self.call_limit

    @contextmanager
    def spending(self) -> Iterator[None]:
        """Count the time inside as one call."""
        began = time.perf_counter()
        yield
        self.latest_call = time.perf_counter() - began
        self._spent += self.latest_call


class PacedRecovery:
    """Calls the heuristic and local search every so many iterations, within their time shares.

    Attributes:
        heuristic_seconds, local_seconds: what each took in this iteration; None if not called.
    """

    def __init__(self, solver: SovlrSettings, context: Context, run: Run, pool: Executor) -> None:
        self._solver = solver
        self._pool = pool
        self._recovery = PrimalRecovery(
            solver.heuristic, solver.local, run, context, spare_switches=solver.spare_switches
        )
        self._heuristic_time = TimeShare(run, solver.heuristic_share, solver.step_time_limit)
        self._local_time = TimeShare(run, solver.local_share, solver.step_time_limit)
        self.heuristic_seconds: float | None = None
        self.local_seconds: float | None = None

    def start(self) -> None:
        """Offer the greedy schedule, unless that aid is turned off."""
        if self._solver.greedy_start:
            self._recovery.start()

    def heuristic_is_due(self, iteration: int) -> bool:
        return iteration % self._solver.heuristic_every == 0 and self._heuristic_time.allows_call

    def apply_heuristic(self, y: np.ndarray | None) -> None:
        """Turn the switches y into a schedule. An iteration without a y skips this."""
        self.heuristic_seconds = None
        if y is None:
            return
        with self._heuristic_time.spending():
            self._recovery.fix(y, self._heuristic_time.call_limit)
        self.heuristic_seconds = self._heuristic_time.latest_call

    def local_search_alongside(
        self, iteration: int, ergodic: ErgodicMean
    ) -> AbstractContextManager[None]:
        """If local search is due, run it beside the `with` block, and wait for it at the end."""
        self.local_seconds = None
        if iteration % self._solver.local_every == 0 and self._local_time.allows_call:
            return self._searching(ergodic)
        return nullcontext()

    @contextmanager
    def _searching(self, ergodic: ErgodicMean) -> Iterator[None]:
        pending = self._pool.submit(self._search, ergodic)
        yield
        pending.result()
        self.local_seconds = self._local_time.latest_call

    def _search(self, ergodic: ErgodicMean) -> None:
        with self._local_time.spending():
            self._recovery.search(ergodic.mean, self._local_time.call_limit)
