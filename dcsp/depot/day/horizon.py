"""The plan's periods as real instants."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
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

    def instant(self, boundary: int) -> datetime:
        return self.start + int(boundary) * self.step

    def local(self, boundary: int) -> datetime:
        return self.instant(boundary).astimezone(self.tz)

    def label(self, boundary: int) -> str:
        """The clock time for staff, with the weekday where the plan runs over midnight."""
        last = (self.instant(self.periods) - MINUTE).astimezone(self.tz)
        if last.date() != self.local(0).date():
            return clock(self.instant(boundary), self.tz, "%a %H:%M")
        text = clock(self.instant(boundary), self.tz, "%H:%M")
        return "24:00" if text == "00:00" and boundary else text

    def moment(self, instant: datetime) -> str:
        """The same for any instant, which may lie inside a period or before the start."""
        boundary, inside = divmod(instant - self.start, self.step)
        if not inside and 0 <= boundary <= self.periods:
            return self.label(boundary)
        today = instant.astimezone(self.tz).date() == self.local(0).date()
        return clock(
            instant, self.tz, "%H:%M" if today and self.label(0)[0].isdigit() else "%a %H:%M"
        )

    def duration(self, periods: int) -> str:
        return f"{round(int(periods) * (self.step / HOUR), 2):,.10g} h"

    def to_fields(self) -> dict[str, Any]:
        return {
            "start": self.local(0).isoformat(),
            "end": self.local(self.periods).isoformat(),
            "step_minutes": self.step // MINUTE,
            "time_zone": str(self.tz),
        }

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> "Horizon":
        start, end = (datetime.fromisoformat(fields[k]).astimezone(UTC) for k in ("start", "end"))
        step = fields["step_minutes"] * MINUTE
        return cls(start, step, (end - start) // step, time_zone(fields["time_zone"], "time_zone"))
