"""When a run ends."""

import math
from dataclasses import dataclass

from dcsp.errors import require


@dataclass(frozen=True)
class Stop:
    """The first rule that is met ends the run; None switches a rule off.

    `time_limit` is in seconds, model building included, and `gap` is a fraction (ε).
    `stall` is a number of iterations in which neither bound has gained.
    """

    time_limit: float | None = 30.0
    gap: float | None = None
    iterations: int | None = None
    stall: int | None = None

    def __post_init__(self) -> None:
        require(
            self.time_limit is None or self.time_limit > 0,
            f"stop.time_limit: must be more than 0 seconds, not {self.time_limit}",
        )
        require(
            self.gap is None or 0 <= self.gap < 1,
            f"stop.gap: must be a fraction from 0 to below 1 (0.01 is 1%), not {self.gap}",
        )
        for key, count in (("iterations", self.iterations), ("stall", self.stall)):
            require(count is None or count >= 1, f"stop.{key}: must be 1 or more, not {count}")

    def gap_after(self, seconds: float) -> float | None:
        """The gap that ends a run which has taken so long."""
        return self.gap

    def cuts_short_after(self, seconds: float) -> bool:
        """Whether a run that has met its gap ends at once, and not at the solver's next step."""
        return False

    @property
    def seconds_for_ties(self) -> float:
        """For how long a run may go on choosing among schedules that are proven to cost least."""
        return math.inf


@dataclass(frozen=True)
class Impatience(Stop):
    """For someone who is waiting: `gap` holds for `patience` seconds, and then more will do.

    That is `good_enough` at first, and as much again after each two more waits, up to `widest`.
    """

    patience: float = math.inf
    good_enough: float = 0.01
    widest: float = 0.05

    def gap_after(self, seconds: float) -> float | None:
        waits = int(seconds / self.patience)
        if not waits:
            return self.gap
        return min(self.good_enough * math.ceil(waits / 2), self.widest)

    def cuts_short_after(self, seconds: float) -> bool:
        # A solver looks at the gap when it next finds something, which may be never.
        return seconds >= 2 * self.patience

    @property
    def seconds_for_ties(self) -> float:
        return self.patience
