"""Rows without clock times: periods that are numbered, or merely listed."""

from collections import defaultdict
from datetime import date, timedelta, tzinfo

from dcsp.depot.prices.instants.timeline import Slot
from dcsp.depot.prices.request import Request
from dcsp.depot.prices.series.columns import Roles
from dcsp.depot.prices.table.frame import Frame, ordinal
from dcsp.depot.prices.vocabulary import END, HOURS, START, says
from dcsp.depot.tables.times import Stamp
from dcsp.depot.tables.zones import DAY, HOUR, MINUTE, day_length, midnight, time_of_day
from dcsp.errors import InputError, require

STEPS = (HOUR, HOUR / 2, HOUR / 4, HOUR / 12)


def period_numbers(
    frame: Frame, roles: Roles, rows: list[int], short_day: bool, request: Request
) -> list[int]:
    """Each row's place in its day, from 0. An hour's parts may be numbered in a second column."""

    def read(part: str) -> list[int]:
        cells = [frame.rows[at].cell(roles.parts[part]) for at in rows]
        for at, cell in zip(rows, cells, strict=True):
            if ordinal(cell) is None:
                raise InputError(f"{frame.where(at)}: {cell!r} is no period's number; correct it")
        return [ordinal(cell) or 0 for cell in cells]

    numbers, name = read("hour"), frame.names[roles.parts["hour"]]
    low, high = min(numbers), max(numbers)
    said = request.times or ("end" if says(END, name) and low else None)
    unclear = low > 1 or ((low, high) == (1, 23) and says(HOURS, name) and not short_day)
    if not said and unclear and says(START, name):
        said = "start"
    require(
        said or not unclear,
        f"its periods are numbered from {low} to {high}; add --times start if period 1 begins "
        "one period after midnight, or --times end if it ends there",
    )
    whole = any(high * step in (DAY, DAY + HOUR) for step in STEPS)
    origin = int(said == "end" or (low == 1 and (whole or not said)))
    request.notes.append(f"its periods are numbered: {origin} begins at midnight")
    numbers = [number - origin for number in numbers]
    if "minute" not in roles.parts:
        return numbers
    parts = read("minute")
    rank = {part: at for at, part in enumerate(sorted(set(parts)))}
    even = (range(len(rank)), range(1, len(rank) + 1), range(0, 60, 60 // len(rank) or 1))
    require(
        [*rank] in map(list, even) or [*rank] == [minute + 60 // len(rank) for minute in even[2]],
        f"the parts of its hours, {[*rank][:12]}, are uneven; give a --time-column of clock times",
    )
    request.period = request.period or HOUR / len(rank)
    return [number * len(rank) + rank[part] for number, part in zip(numbers, parts, strict=True)]


def numbered(
    rows: list[int], days: list[date], numbers: list[int], zone: tzinfo, period: timedelta | None
) -> list[Slot]:
    """Unless the period is given, a day's highest number tells how long its periods are."""
    counts: dict[date, int] = defaultdict(int)
    for day, number in zip(days, numbers, strict=True):
        counts[day] = max(counts[day], number + 1)
    steps = {}
    for day, count in counts.items():
        step = period or next((step for step in STEPS if count * step <= DAY + HOUR), STEPS[-1])
        nearly_full = period or step == HOUR or count * step >= DAY - HOUR
        require(
            count * step <= max(day_length(day, zone), DAY) and nearly_full,
            f"{count} numbered periods do not fit {day} in {zone}; give their length with "
            "--period-minutes, or a day of 23 or 25 hours with --day and --tz",
        )
        steps[day] = step
    return [
        Slot(row, day, Stamp(clock=number * steps[day]), steps[day])
        for row, day, number in zip(rows, days, numbers, strict=True)
    ]


def listed(frame: Frame, rows: list[int], day: date, zone: tzinfo, request: Request) -> list[Slot]:
    """A bare list is one day from midnight; a short one is hours. Empty lines may be gaps."""
    length = day_length(day, zone)
    lines = [frame.rows[at].number - frame.rows[rows[0]].number for at in rows]
    fits = [
        (places, step)
        for places in (list(range(len(rows))), lines)
        for step in ([request.period] if request.period else STEPS)
        if (places[-1] + 1) * step == length
    ]
    require(
        fits or request.period or lines[-1] + 1 == len(rows) < 23,
        f"a list of {len(rows)} prices does not fill the {length / HOUR:g} hours of {day} in "
        f"{zone}; give their length with --period-minutes, or a day of 23 or 25 hours with --day "
        "and --tz",
    )
    places, step = fits[0] if fits else (lines, request.period or HOUR)
    note = f"a list without times: taken as {step // MINUTE} minutes each, from midnight"
    request.notes += [note] * (note not in request.notes)
    return from_midnight(rows, day, places, zone, step)


def from_midnight(
    rows: list[int], day: date, places: list[int], zone: tzinfo, step: timedelta
) -> list[Slot]:
    """Periods that follow each other in real time, past any midnight or change of the clocks."""
    begin = midnight(day, zone)
    local = [(begin + place * step).astimezone(zone) for place in places]
    return [
        Slot(row, at.date(), Stamp(clock=time_of_day(at), fold=at.fold), step)
        for row, at in zip(rows, local, strict=True)
    ]
