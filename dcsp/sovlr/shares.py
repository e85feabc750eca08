"""A share of the run's time for one slot, so that a slow component cannot take the run."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from dcsp.runtime.run import Run


class TimeShare:
    """A share must pay for so many `calls`. `seconds` is the limit for one, and `last` how long the
    latest one took."""

    def __init__(self, run: Run, share: float, longest_call: float, calls: int = 3) -> None:
        self._run, self._share, self._spent, self.last = run, share, 0.0, 0.0
        self._total = math.inf if share == 1 else share * (run.stop.time_limit or math.inf)
        self.seconds = min(longest_call, self._total / calls)

    @property
    def left(self) -> bool:
        """Whether the slot may be called now. It can be one call ahead of its share so far."""
        run = self._run
        if run.stop.iterations or self._total == math.inf:  # pacing by the clock would not repeat
            return self._spent < self._total
        return self._spent < min(self._total, self._share * run.clock.elapsed + self.seconds)

    @contextmanager
    def spending(self) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.last = time.perf_counter() - began
        self._spent += self.last
