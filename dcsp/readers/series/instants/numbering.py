"""What a period's number means: which one begins at midnight, and what a second number adds."""

import itertools
from datetime import timedelta, tzinfo

from dcsp.errors import require
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.instants.timeline import Slot
from dcsp.readers.series.request import Request
from dcsp.readers.series.table.frame import ordinal
from dcsp.readers.series.vocabulary import END, HOURS, START, says
from dcsp.readers.tables.zones import DAY, HOUR, day_length

_WHOLE_DAYS = (24, 25, 48, 50, 96, 100, 288, 300)


def places(
    layout: ColumnLayout, slots: list[Slot], zone: tzinfo, request: Request
) -> tuple[list[int], timedelta | None]:
    """Each row's place in its day, from 0; and the period's length, if that is known."""
    numbers = _read(layout, slots, "hour")
    short_day = any(day_length(day, zone) < DAY for day in {slot.day for slot in slots})
    origin = _origin(layout.time_name, min(numbers), max(numbers), short_day, request)
    request.notes.append(f"its periods are numbered: {origin} begins at midnight")
    parts, count = _parts_of_hours(layout, slots, numbers, request.period)
    within = [(number - origin) * count + part for number, part in zip(numbers, parts, strict=True)]
    return within, request.period or (HOUR / count if count > 1 else None)


def past_midnight(
    layout: ColumnLayout, count: int, period: timedelta | None, request: Request
) -> timedelta | None:
    """The length of undated periods, if their numbers count on into the next days."""
    hours = says(HOURS, layout.time_name) and not layout.frame.title_dates
    flag = request.flags.period
    require(
        period or not hours or count not in (92, 96, 100),
        f"its {count} numbered rows could be hours, as their column says, or one day's "
        f"quarter hours; say which, with {flag} 15 or {flag} 60",
    )
    if not (period or hours) or count * (period or HOUR) <= DAY + HOUR:
        return None
    request.notes.append(f"its {count} periods are taken to run on past midnight")
    return period or HOUR


def _read(layout: ColumnLayout, slots: list[Slot], part: str) -> list[int]:
    """The layout has left out the rows whose number cannot be read."""
    cells = layout.frame.column(layout.roles.parts[part])
    return [ordinal(cells[slot.row]) or 0 for slot in slots]


def _origin(name: str, low: int, high: int, short_day: bool, request: Request) -> int:
    """The number of the period that begins at midnight: 0 or 1."""
    # Hours 1 to 23 lack either the day's first hour or its last.
    unclear = low > 1 or ((low, high) == (1, 23) and says(HOURS, name) and not short_day)
    edge = request.times
    if not edge and unclear:
        if says(END, name):
            edge = "end"
        elif says(START, name):
            edge = "start"
    flag = request.flags.times
    require(
        edge or not unclear,
        f"its periods are numbered from {low} to {high}; add {flag} start if period 1 begins "
        f"one period after midnight, or {flag} end if it ends there",
    )
    if edge == "end":
        return 1
    if edge == "start":  # yet 1 to 24 is a whole day, whose first period begins at midnight
        return 1 if low == 1 and high in _WHOLE_DAYS else 0
    return 1 if low == 1 else 0


def _parts_of_hours(
    layout: ColumnLayout, slots: list[Slot], hours: list[int], period: timedelta | None
) -> tuple[list[int], int]:
    """Each row's place in its hour, and how many places there are."""
    if "minute" not in layout.roles.parts:
        runs = [len(list(run)) for _, run in itertools.groupby(hours)]
        count = runs[0] if period and {run * period for run in runs} == {HOUR} else 1
        return [at % count for at in range(len(slots))], count
    parts = _read(layout, slots, "minute")
    values = sorted(set(parts))
    minutes = 60 // len(values)
    even = [
        [(first + at) * by for at in range(len(values))] for first in (0, 1) for by in (1, minutes)
    ]
    require(values in even, f"its hours' parts, {values[:12]}, are uneven; give clock times")
    return [*map(values.index, parts)], len(values)
