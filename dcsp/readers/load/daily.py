"""A meter's rows without dates, which hold every day by the wall clock."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, tzinfo
from itertools import pairwise

from dcsp.errors import InputError
from dcsp.readers.series.period import Period
from dcsp.readers.tables.zones import DAY, first_reached, midnight

_REPEATED_DAYS = 8  # a plan lasts up to 7 days, and may begin late on the first
_WEEK = 7 * DAY

Placer = Callable[[date], list[Period]]  # the rows' periods in kW, if they begin on that day


def repeat_daily(place_on: Placer, first_day: date, tz: tzinfo, rows_clock: tzinfo) -> list[Period]:
    """The rows, on each day that a plan could reach. `tz` is the depot's clock."""
    periods: list[Period] = []
    for days_later in range(_REPEATED_DAYS):
        day = first_day + DAY * days_later
        try:
            placed = _on_day(place_on, day, rows_clock)
        except InputError:
            if day == first_day:
                raise
            # Rows for a day of 23 or 25 hours may fit no other. That leaves a gap, which is
            # refused only if the plan reaches it.
            break
        covered_until = periods[-1].end if periods else midnight(day, tz)
        latest_start = midnight(day, tz, later=1) + DAY
        periods += [period for period in placed if covered_until <= period.start < latest_start]
    return periods


def _on_day(place_on: Placer, day: date, zone: tzinfo) -> list[Period]:
    """Rows that are written for a change of the clocks stand. Others hold as on an ordinary day."""
    two_days = midnight(day, zone, later=2) - midnight(day, zone)  # rows may run past midnight
    if two_days == 2 * DAY:
        return place_on(day)
    with suppress(InputError):
        placed = place_on(day)
        if all(one.end == following.start for one, following in pairwise(placed)):
            return placed
    try:
        ordinary = place_on(day - _WEEK)
    except InputError:
        return place_on(day)  # so that any fault is told of the day that was asked for
    moved = [
        Period(_week_later(start, zone), _week_later(end, zone), kw) for start, end, kw in ordinary
    ]
    return [period for period in moved if period.start < period.end]


def _week_later(instant: datetime, zone: tzinfo) -> datetime:
    wall = instant.astimezone(zone).replace(tzinfo=None)
    return first_reached(wall + _WEEK, zone)
