"""When a run ends."""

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
