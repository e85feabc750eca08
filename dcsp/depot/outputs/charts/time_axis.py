"""The time axis, which has as many marks as a chart's width has room for."""

from datetime import timedelta
from typing import NamedTuple

from dcsp.depot.day.horizon import Horizon
from dcsp.readers.tables.zones import MINUTE, clock

# The least width in pixels of a chart in each of the page's sizes. plan.css shows one of them.
WIDTHS = {"narrow": 260, "medium": 580, "wide": 940}
_LABEL_WIDTH = 48  # in pixels, of a time with the space beside it
_MINUTES_APART = (5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 720, 1440)


class TimeMark(NamedTuple):
    """`extra` is a new day's name, or the zone of an hour that comes twice."""

    boundary: int
    time: str
    extra: str


def time_marks(horizon: Horizon, width: int) -> list[TimeMark]:
    """At round times of day, on a chart of so many pixels."""
    marks = []
    previous_day = horizon.first_day
    for boundary in _marked_boundaries(horizon, width):
        time, _, zone = clock(horizon.instant(boundary), horizon.tz, "%H:%M").partition(" ")
        if horizon.label(boundary) == "24:00":
            time = "24:00"
        day = horizon.local(boundary).date()
        begins_a_day = day != previous_day and boundary < horizon.periods
        weekday = f"{day:%a}" if begins_a_day else ""
        marks.append(TimeMark(boundary, time, extra=zone or weekday))
        previous_day = day
    return marks


def _marked_boundaries(horizon: Horizon, width: int) -> list[int]:
    least_apart = horizon.step * horizon.periods * _LABEL_WIDTH / width
    boundaries = range(horizon.periods + 1)
    for minutes in _MINUTES_APART:
        apart = minutes * MINUTE
        if apart < least_apart or apart % horizon.step:
            continue
        at_round_times = [at for at in boundaries if _minute_of_day(horizon, at) % minutes == 0]
        if len(at_round_times) > 1:
            return _spaced(at_round_times, horizon.step, least_apart)
    # The plan starts at an odd time, or lasts for many days.
    return _spaced(list(boundaries), horizon.step, least_apart)


def _minute_of_day(horizon: Horizon, boundary: int) -> int:
    local = horizon.local(boundary)
    return 60 * local.hour + local.minute


def _spaced(boundaries: list[int], step: timedelta, least_apart: timedelta) -> list[int]:
    """Without those that crowd the one before, as when the clocks change."""
    kept = boundaries[:1]
    for boundary in boundaries[1:]:
        if (boundary - kept[-1]) * step >= least_apart:
            kept.append(boundary)
    return kept
