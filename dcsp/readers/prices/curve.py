"""One price series on real instants."""

import bisect
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from fractions import Fraction

from dcsp.errors import InputError, require
from dcsp.readers.series.money import Unit
from dcsp.readers.series.period import Extent, Period
from dcsp.readers.tables.text import Source, listed
from dcsp.readers.tables.zones import DAY, clock, midnight

_SECOND = timedelta(seconds=1)


@dataclass(frozen=True)
class PriceCurve:
    """Periods in order, in UTC, without overlap. A missing price has no period.

    `extent` runs from the first row to the last, with a price or without; for a tariff, it is
    the day asked for. `tz` is the depot's clock, and `tz_reason` says why, if anything tells.
    """

    path: Source
    periods: list[Period]
    extent: Extent
    column: str
    zone: str
    unit: Unit
    tz: tzinfo
    tz_reason: str
    notes: list[str]
    warnings: list[str]

    @property
    def is_tariff(self) -> bool:
        """Whether its bands repeat, and so outlast the day that it was read for."""
        return self.periods[-1].end > self.extent[1]

    def choices(self) -> dict[str, str]:
        """What the reader chose."""
        guess = " (assumed from the prices' size)" if self.unit.assumed else ""
        return {
            "column": self.column,
            "zone": self.zone or "not stated",
            "unit": f"{self.unit}{guess}",
            "time zone": f"{self.tz} ({self.tz_reason or 'the file shows no local time'})",
        }

    def headline(self) -> str:
        choices = "; ".join(f"{key}: {value}" for key, value in self.choices().items())
        return f"{self.path}: {choices}"

    def describe(self) -> str:
        lines = [self.headline(), *(f"note: {note}" for note in self.notes)]
        return "\n".join([*lines, *(f"warning: {warning}" for warning in self.warnings)])

    def days(self) -> list[date]:
        """The local days with prices, less the stubs that another zone's midnight cuts off."""
        covered: Counter[date] = Counter()
        for start, end, _ in self.between(*self.extent):
            for later in range(max(1, (end - start) // DAY)):
                covered[start.astimezone(self.tz).date() + later * DAY] += (end - start) // _SECOND
        return [day for day, seconds in covered.items() if seconds > 4 * 3600] or list(covered)

    def only_day(self) -> date:
        days = self.days()
        require(len(days) == 1, f"{self.path}: holds {self._days_held()}; choose one with --day")
        return days[0]

    def bounds(self, day: date) -> Extent:
        """The day's first and last instant, if any price lies between them."""
        start, end = midnight(day, self.tz), midnight(day, self.tz, 1)
        require(
            self.between(start, end),
            f"{self.path}: has no prices for {day}; it holds {self._days_held()}: change --day",
        )
        return start, end

    def between(self, start: datetime, end: datetime) -> list[Period]:
        """The periods in that stretch, cut off at its edges."""
        first = bisect.bisect_right(self.periods, start, key=lambda period: period.end)
        last = bisect.bisect_left(self.periods, end, key=lambda period: period.start)
        return [Period(max(a, start), min(b, end), p) for a, b, p in self.periods[first:last]]

    def gaps(self, start: datetime, end: datetime) -> list[str]:
        """The stretches without a price, in local time."""
        periods = self.between(start, end)
        froms, tos = [start, *(p.end for p in periods)], [*(p.start for p in periods), end]
        return [
            f"from {clock(a, self.tz)} to {clock(b, self.tz)}"
            for a, b in zip(froms, tos, strict=True)
            if a < b
        ]

    def averages(self, start: datetime, step: timedelta, count: int) -> list[Fraction]:
        """The mean price of each period, weighted by time. Any gap is an error."""
        if gaps := self.gaps(start, start + count * step):
            raise InputError(
                f"{self.path}: no price {listed(gaps, 8)} ({self.tz}); a missing price is never "
                "taken as zero, so add it to the file, or move --start or the deadlines"
                + "".join(f"\nwarning: {warning}" for warning in self.warnings)
            )
        means = []
        for begin in (start + at * step for at in range(count)):
            parts = self.between(begin, begin + step)
            total = sum(Fraction(price) * ((b - a) // _SECOND) for a, b, price in parts)
            means.append(Fraction(total, step // _SECOND))
        return means

    def day_averages(self, day: date | None, step: timedelta) -> list[float]:
        """The mean price of each period of that local day, or of the only one."""
        start, end = self.bounds(day or self.only_day())
        return [*map(float, self.averages(start, step, (end - start) // step))]

    def _days_held(self) -> str:
        days = self.days()
        return listed(days) if len(days) <= 12 else f"{len(days)} days, {days[0]} to {days[-1]}"
