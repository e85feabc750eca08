"""Passes a search's incumbents and bounds on to the run."""

import math

from dcsp.flow.graph import Graph, Paths
from dcsp.runtime.clock import Clock
from dcsp.runtime.run import Run

_SECONDS_PER_CELL = 1e-7  # to expand and check a schedule, per battery and period


class Reporter:
    """A huge fleet's schedule takes longer to write out than to improve, so some are skipped."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._effort = _SECONDS_PER_CELL * run.instance.batteries * run.instance.periods
        self._pause = Clock(self._effort)
        self._held: tuple[Graph, Paths] | None = None

    def clock(self, share: float = 1) -> Clock:
        """A share of the time that is left, keeping enough to hand in the last schedule."""
        left = self._run.clock.remaining
        return self._run.clock.within(share * max(left - self._effort, left / 2))

    def note(
        self, solution: tuple[Graph, Paths] | None, bound: float, shortfall_bound: float = -math.inf
    ) -> None:
        """Take a better solution, bounds, or both."""
        run = self._run
        before = (run.lower_bound, run.shortfall_bound, run.schedule)
        self._held = solution or self._held
        if self._pause.expired and self._held is not None:
            run.offer(self._held[0].schedule(self._held[1]))
            self._held, self._pause = None, Clock(self._effort)
        run.bound(bound)
        run.bound_shortfall(shortfall_bound)
        if (run.lower_bound, run.shortfall_bound) != before[:2] or run.schedule is not before[2]:
            run.record()

    def flush(self) -> None:
        """Hand in the solution that was held back, if any."""
        self._pause.cancel()
        self.note(None, -math.inf)
