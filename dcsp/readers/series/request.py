"""What the user says about a price file, and what the reader says back."""

from dataclasses import dataclass, field
from datetime import date, timedelta, tzinfo

from dcsp.errors import require
from dcsp.readers.tables.zones import MINUTE, time_zone


@dataclass
class Request:
    """The options of `dcsp prices`. Each stage adds what it assumes, and what it doubts."""

    day: date | None = None
    zone: str | None = None
    column: str | None = None
    unit: str | None = None
    tz: str | None = None
    price_tz: str | None = None
    time_column: str | None = None
    times: str | None = None
    period_minutes: int | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.depot_clock: tzinfo | None = time_zone(self.tz) if self.tz else None
        self.file_clock = time_zone(self.price_tz, "--price-tz") if self.price_tz else None
        minutes = self.period_minutes
        require(self.times in (None, "start", "end"), f"--times: start or end, not {self.times!r}")
        require(
            minutes is None or 1 <= minutes <= 1440,
            f"--period-minutes: must be from 1 to 1440, not {minutes}",
        )
        self.period: timedelta | None = MINUTE * minutes if minutes else None
