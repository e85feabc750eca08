"""The plan's periods as real instants."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from fractions import Fraction
from typing import Any

from dcsp.errors import require
from dcsp.readers.tables.zones import HOUR, MINUTE, clock, time_zone

STEPS = (5, 10, 15, 20, 30, 60)  # each divides an hour, and so a day of 23 or 25


def parse_step(minutes: int) -> timedelta:
    require(minutes in STEPS, f"--step: choose from {STEPS} minutes, not {minutes}")
    return MINUTE * minutes


@dataclass(frozen=True)
class Horizon:
    """Boundary b lies `b × step` after `start`, whatever the clocks in `tz` do meanwhile."""

    start: datetime
    step: timedelta
    periods: int
    tz: tzinfo

    @property
    def hours(self) -> Fraction:
        """The length of a period."""
        return Fraction(self.step // MINUTE, 60)

    @property
    def seconds(self) -> int:
        """The same in seconds."""
        return self.step // timedelta(seconds=1)

    @property
    def first_day(self) -> date:
        return self.local(0).date()

    @property
    def runs_over_midnight(self) -> bool:
        last_minute = self.instant(self.periods) - MINUTE
        return last_minute.astimezone(self.tz).date() != self.first_day

    def instant(self, boundary: int) -> datetime:
        return self.start + int(boundary) * self.step

    def local(self, boundary: int) -> datetime:
        return self.instant(boundary).astimezone(self.tz)

    def next_boundary(self, instant: datetime) -> int:
        """The first boundary at or after an instant. Before the start it is 0 or less."""
        periods, rest = divmod(instant - self.start, self.step)
        return periods + 1 if rest else periods

    def label(self, boundary: int) -> str:
        """The clock time for staff, with the weekday where the plan runs over midnight."""
        if self.runs_over_midnight:
            return clock(self.instant(boundary), self.tz, "%a %H:%M")
        text = clock(self.instant(boundary), self.tz, "%H:%M")
        if text == "00:00" and boundary:
            return "24:00"
        return text

    def labels(self) -> list[str]:
        """The label of each boundary, the last included."""
        return [self.label(boundary) for boundary in range(self.periods + 1)]

    def moment(self, instant: datetime) -> str:
        """Like `label`, for any instant: it may lie inside a period or before the start."""
        boundary, rest = divmod(instant - self.start, self.step)
        if not rest and 0 <= boundary <= self.periods:
            return self.label(boundary)
        on_another_day = instant.astimezone(self.tz).date() != self.first_day
        with_weekday = on_another_day or self.runs_over_midnight
        return clock(instant, self.tz, "%a %H:%M" if with_weekday else "%H:%M")

    def duration(self, periods: int) -> str:
        hours = int(periods) * (self.step / HOUR)
        return f"{round(hours, 2):,.10g} h"

    def to_fields(self) -> dict[str, Any]:
        return {
            "start": self.local(0).isoformat(),
            "end": self.local(self.periods).isoformat(),
            "step_minutes": self.step // MINUTE,
            "time_zone": str(self.tz),
        }

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> "Horizon":
        start = datetime.fromisoformat(fields["start"]).astimezone(UTC)
        end = datetime.fromisoformat(fields["end"]).astimezone(UTC)
        step = fields["step_minutes"] * MINUTE
        periods = (end - start) // step
        return cls(start, step, periods, time_zone(fields["time_zone"], "time_zone"))
