"""A scenario's periods as real time. A day has 23 or 25 hours where the clocks change."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

import numpy as np


@dataclass(frozen=True)
class Calendar:
    """Boundary 0 is the midnight in `tz` with which the `first_day` begins. That is day 0."""

    first_day: date
    step: timedelta = timedelta(hours=1)
    tz: tzinfo = UTC

    @property
    def hours(self) -> float:
        """The length of a period."""
        return self.step / timedelta(hours=1)

    def date_of(self, day: int) -> date:
        return self.first_day + timedelta(days=int(day))

    def midnight(self, day: int) -> int:
        """The boundary at which a day begins."""
        return (self._begin(day) - self._begin(0)) // self.step

    def boundary_at(self, day: int, hour: float) -> int:
        """The first boundary at or after so many hours by that day's wall clock."""
        wall = datetime.combine(self.date_of(day), time(), self.tz) + timedelta(hours=hour)
        return -((self._begin(0) - wall.astimezone(UTC)) // self.step)

    def instant(self, boundary: int) -> datetime:
        return self._begin(0) + int(boundary) * self.step

    def local(self, boundary: int) -> datetime:
        return self.instant(boundary).astimezone(self.tz)

    def day_of(self, boundary: int) -> int:
        return (self.local(boundary).date() - self.first_day).days

    def hours_of(self, boundaries: np.ndarray) -> np.ndarray:
        """Their times of day, by the wall clock."""
        distinct, place = np.unique(boundaries, return_inverse=True)
        times = map(self.local, distinct)
        return np.array([each.hour + each.minute / 60 for each in times])[place]

    def month_of(self, day: int) -> int:
        """A number that rises by one with each calendar month."""
        its_date = self.date_of(day)
        return 12 * its_date.year + its_date.month - 1

    def days(self, periods: int) -> np.ndarray:
        """For each of the first so many periods, its day."""
        midnights = [self.midnight(day) for day in range(self.day_of(periods) + 1)]
        return np.searchsorted(midnights, np.arange(periods), side="right") - 1

    def days_in(self, month: int, days: range) -> int:
        """How many of these days lie in that month."""
        until_its_end = bisect_right(days, month, key=self.month_of)
        return until_its_end - bisect_right(days, month - 1, key=self.month_of)

    def _begin(self, day: int) -> datetime:
        return datetime.combine(self.date_of(day), time(), self.tz).astimezone(UTC)
