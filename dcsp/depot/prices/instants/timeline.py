"""From clock readings, hour numbers or bare positions to real instants."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta, tzinfo

from dcsp.depot.prices.table.frame import ORDINAL
from dcsp.depot.tables.times import Stamp
from dcsp.depot.tables.zones import midnight, passes
from dcsp.errors import InputError, require

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
STEPS = (HOUR, HOUR / 2, HOUR / 4, HOUR / 12)
Timeline = tuple[list[datetime | None], list[timedelta | None]]


def localise(walls: list[datetime], stamps: Sequence[Stamp], zone: tzinfo) -> list[datetime | None]:
    """None marks a time that the clocks skip. File order tells a repeated hour's passes apart."""
    order = range(len(walls)) if walls[0] <= walls[-1] else reversed(range(len(walls)))
    seen: Counter[datetime] = Counter()
    instants: list[datetime | None] = [None] * len(walls)
    for at in order:
        found = passes(walls[at], stamps[at].zone or zone)
        if len(found) == 2:
            fold = stamps[at].fold
            found = found[min(seen[walls[at]], 1) if fold is None else fold :]
            seen[walls[at]] += 1
        instants[at] = found[0] if found else None
    return instants


def running_days(hours: Sequence[float], day: date) -> list[date]:
    """Dates for times that have none. In rows that run on, a long step back is midnight."""
    steps = [after - before for before, after in itertools.pairwise(hours)]
    running = sum(0 <= step <= 1 for step in steps) > 0.8 * len(steps)
    passed = itertools.accumulate((running and step < -12 for step in steps), initial=0)
    return [day + DAY * count for count in passed]


def ordinals(cells: list[str]) -> list[int]:
    """`7`, `H7` or `H2Q3`, as numbers."""
    numbers = []
    for cell in cells:
        if not (found := ORDINAL.fullmatch(cell)):
            raise InputError(f"{cell!r} is not the number of an hour; correct that row")
        numbers.append((int(found[1]) - 1) * 4 + int(found[2]) if found[2] else int(found[1]))
    lowest = min(numbers)
    require(lowest <= 1, f"its periods are numbered from {lowest}, not 0 or 1; give clock times")
    return [number - lowest for number in numbers]


def stated_length(start: Stamp, end: Stamp | None) -> timedelta | None:
    """How long a row says that it lasts. Exports get this wrong at clock changes."""
    if end is None or end.clock is None or start.clock is None:
        return None
    length = end.clock - start.clock
    if start.dated and end.dated:
        gaps = [b - a for a, b in zip(start.dates, end.dates, strict=True) if a and b]
        length += min(gaps, key=abs, default=-DAY)
    elif length < -HOUR or (not length and not start.clock):
        length += DAY
    if start.zone and end.zone:
        length += (start.zone.utcoffset(None) or HOUR * 0) - (end.zone.utcoffset(None) or HOUR * 0)
    length += -length % STEPS[-1]  # 00:00 to 00:59 is an hour
    return length if length > timedelta() else None


def spacing(starts: list[datetime]) -> list[timedelta]:
    """Each row's length by the distance between starts. A lone longer distance is a gap."""
    gaps = [b - a for a, b in itertools.pairwise(starts)]
    if len(set(gaps)) <= 1:
        return [min(gaps, default=HOUR)] * len(starts)
    shortest = min(HOUR, *gaps)
    lengths: list[timedelta] = []
    for gap, run in itertools.groupby(gaps):
        count = len(list(run))
        regular = gap == shortest or (gap <= HOUR and count >= 6)
        lengths += [gap if regular else min(gap, lengths[-1] if lengths else shortest)] * count
    return [*lengths, lengths[-1]]


def numbered(numbers: list[int], days: list[date], zone: tzinfo) -> Timeline:
    """Periods numbered within each day. The highest number tells how long they are."""
    by_day = defaultdict(list)
    for at, day in enumerate(days):
        by_day[day].append(at)
    starts: list[datetime | None] = [None] * len(numbers)
    lengths: list[timedelta | None] = [None] * len(numbers)
    for day, rows in by_day.items():
        places = [numbers[at] for at in rows]
        count, begin = max(places) + 1, midnight(day, zone)
        step = next((step for step in STEPS if count * step <= DAY + HOUR), STEPS[-1])
        hours = midnight(day, zone, 1) - begin
        require(
            count * step <= max(hours, DAY) and (step == HOUR or count * step >= DAY - HOUR),
            f"{count} numbered periods do not fit {day} in {zone}; check --day and --tz",
        )
        if count * step == hours:
            instants: list[datetime | None] = [begin + place * step for place in places]
        else:  # the numbers follow the clock, or the day is incomplete
            stamps = [Stamp(clock=place * step) for place in places]
            instants = localise([found.wall(day) for found in stamps], stamps, zone)
        for at, instant in zip(rows, instants, strict=True):
            starts[at], lengths[at] = instant, step
    return starts, lengths


def positional(lines: list[int], day: date, zone: tzinfo) -> Timeline:
    """A bare list is one day from midnight; a short one is hours. Empty lines may be gaps."""
    begin = midnight(day, zone)
    hours = midnight(day, zone, 1) - begin
    count, spread = len(lines), lines[-1] - lines[0] + 1
    for places in (range(count), [line - lines[0] for line in lines]):
        for step in STEPS:
            if (places[-1] + 1) * step == hours:
                return [begin + place * step for place in places], [step] * count
    require(
        count == spread and count < 23,
        f"a list of {count} prices does not fill the {hours / HOUR:g} hours of {day} in {zone}; "
        "give one for each hour, half or quarter, name a day of 23 or 25 hours with --day and "
        "--tz, or add a column of times",
    )
    return [begin + place * HOUR for place in range(count)], [HOUR] * count
