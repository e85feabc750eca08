"""When a slot is called, and for how long, so that a slow component cannot take the run."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple

from dcsp.runtime.run import Run


class TimeShare:
    """One slot's share of the run's time limit, which must last for at least `calls` calls.

    The slot can be one call ahead of its share so far, unless it is `strict`.

    Attributes:
        call_limit: the seconds that one call may take.
        latest_call: the seconds that the latest call took.
    """

    def __init__(
        self, run: Run, share: float, longest_call: float, calls: int = 3, strict: bool = False
    ) -> None:
        self._run = run
        self._share = share
        if share == 1 or not run.stop.time_limit:
            self._budget = math.inf
        else:
            self._budget = share * run.stop.time_limit
        self._spent = 0.0
        self.call_limit = min(longest_call, self._budget / calls)
        self.latest_call = 0.0
        self._lead = 0.0 if strict else self.call_limit
        self._began = run.clock.elapsed if strict else 0.0

    @property
    def allows_call(self) -> bool:
        """Whether the slot may be called now."""
        if self._spent >= self._budget:
            return False
        # A run with an iteration limit should repeat exactly, which pacing by the clock would not.
        if self._run.stop.iterations or self._budget == math.inf:
            return True
        earned = self._share * (self._run.clock.elapsed - self._began)
        return self._spent < earned + self._lead

    @contextmanager
    def spending(self) -> Iterator[None]:
        """Count the time inside as one call."""
        began = time.perf_counter()
        yield
        self.latest_call = time.perf_counter() - began
        self._spent += self.latest_call


class Pace(NamedTuple):
    """A slot is called `every` so many iterations, as far as its share of the `time` allows."""

    every: int
    time: TimeShare

    def is_due(self, iteration: int) -> bool:
        return iteration % self.every == 0 and self.time.allows_call


@dataclass(kw_only=True)
class PacedRecovery:
    """Calls the heuristic (`fix`) and local search (`search`), each with the seconds it may take.

    Attributes:
        first_schedule: offers the greedy schedule; None if that aid is turned off.
        heuristic_seconds, local_seconds: what each took in this iteration; None if not called.
    """

    first_schedule: Callable[[], None] | None
    fix: Callable[[Any, float], None]
    search: Callable[[float], None]
    heuristic: Pace
    local: Pace
    pool: Executor
    heuristic_seconds: float | None = None
    local_seconds: float | None = None

    def start(self) -> None:
        if self.first_schedule:
            self.first_schedule()

    def apply_heuristic(self, y: Any) -> None:
        """Turn a point's y into a schedule. An iteration without a y skips this."""
        self.heuristic_seconds = None
        if y is None:
            return
        with self.heuristic.time.spending():
            self.fix(y, self.heuristic.time.call_limit)
        self.heuristic_seconds = self.heuristic.time.latest_call

    def local_search_alongside(self, iteration: int) -> AbstractContextManager[None]:
        """If local search is due, run it beside the `with` block, and wait for it at the end."""
        self.local_seconds = None
        return self._searching() if self.local.is_due(iteration) else nullcontext()

    @contextmanager
    def _searching(self) -> Iterator[None]:
        pending = self.pool.submit(self._search)
        yield
        pending.result()
        self.local_seconds = self.local.time.latest_call

    def _search(self) -> None:
        with self.local.time.spending():
            self.search(self.local.time.call_limit)
