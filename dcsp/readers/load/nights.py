"""Many inverters sleep at night, and leave their rows out or empty."""

import math
from datetime import datetime, tzinfo
from decimal import Decimal
from itertools import pairwise

from dcsp.readers.series.period import Period
from dcsp.readers.tables.zones import HOUR, midnight

_TWILIGHT = Decimal("0.25")  # of the highest production: at most this much borders on a night
_NOON = range(10, 14)  # hours of the day
_SMALL_HOURS = (23, 0, 1)


def dark_gaps(periods: list[Period], tz: tzinfo) -> list[Period]:
    """The gaps from dusk to dawn, as periods of 0 kW. Any other gap stays one."""
    dim = _TWILIGHT * max(period.price for period in periods)
    first_midnight = midnight(periods[0].start.astimezone(tz).date(), tz)
    last_midnight = midnight(periods[-1].start.astimezone(tz).date(), tz, later=1)
    edged = [
        Period(first_midnight, first_midnight, Decimal()),
        *periods,
        Period(last_midnight, last_midnight, Decimal()),
    ]
    return [
        Period(before.end, after.start, Decimal())
        for before, after in pairwise(edged)
        if before.end < after.start
        and max(before.price, after.price) <= dim
        and _is_night(before.end, after.start, tz)
    ]


def _is_night(start: datetime, end: datetime, tz: tzinfo) -> bool:
    hours_long = min(math.ceil((end - start) / HOUR), 24)
    hours = {(start + HOUR * later).astimezone(tz).hour for later in range(hours_long)}
    return hours.isdisjoint(_NOON) and not hours.isdisjoint(_SMALL_HOURS)
