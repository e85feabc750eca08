"""What a reader looks for, what the user says about the file, and what the reader says back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta, tzinfo
from typing import NamedTuple

from dcsp.errors import require
from dcsp.readers.tables.zones import MINUTE, time_zone


class Flags(NamedTuple):
    """The options that read a file by hand, as messages name them."""

    sheet: str
    column: str
    time_column: str
    times: str
    period: str
    file_tz: str


class Subject(NamedTuple):
    """What a file's figures are.

    `heads_figures` tells by a header that its column holds them, though they may look like
    times. `unnamed` heads them where the file's form gives them no header. `is_traded` says
    that they may keep a market's day and clock, and not the depot's.
    """

    noun: str
    plural: str
    flags: Flags
    heads_figures: Callable[[str], bool]
    unnamed: str
    is_traded: bool


@dataclass
class Request:
    """The user's options. Each stage adds what it assumes, and what it doubts."""

    subject: Subject
    day: date | None = None
    sheet: str | None = None
    column: str | None = None
    tz: str | None = None
    file_tz: str | None = None
    time_column: str | None = None
    times: str | None = None
    period_minutes: int | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.flags = self.subject.flags
        self.depot_clock: tzinfo | None = time_zone(self.tz) if self.tz else None
        self.file_clock = time_zone(self.file_tz, self.flags.file_tz) if self.file_tz else None
        minutes = self.period_minutes
        require(
            self.times in (None, "start", "end"),
            f"{self.flags.times}: start or end, not {self.times!r}",
        )
        require(
            minutes is None or 1 <= minutes <= 1440,
            f"{self.flags.period}: must be from 1 to 1440, not {minutes}",
        )
        self.period: timedelta | None = MINUTE * minutes if minutes else None
