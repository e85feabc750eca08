"""A deadline that can also be called off."""

import math
import time
from collections.abc import Callable


class Clock:
    """Counts from its creation, and runs out after `seconds` or when its parent does."""

    def __init__(self, seconds: float | None = None, parent: "Clock | None" = None) -> None:
        self._began = time.monotonic()
        self._seconds = math.inf if seconds is None else seconds
        self._parent = parent

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def remaining(self) -> float:
        own = max(0.0, self._seconds - self.elapsed)
        return own if self._parent is None else min(own, self._parent.remaining)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def within(self, seconds: float | None) -> "Clock":
        """A clock for one step of the work."""
        return Clock(seconds, self)

    def cancel(self) -> None:
        self._seconds = 0.0


def share_spent(clock: Clock) -> Callable[[], float]:
    """A function that gives the clock's elapsed time as a share of what remains now, up to 1."""
    seconds = clock.remaining
    return lambda: clock.elapsed / seconds if clock.elapsed < seconds else 1.0
