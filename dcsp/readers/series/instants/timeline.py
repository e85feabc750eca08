"""From readings of the file's clock to real instants."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta, tzinfo
from typing import NamedTuple

from dcsp.errors import require
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.faults import Fault, settle
from dcsp.readers.series.request import Request
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, HOUR, day_length, midnight, passes, time_of_day


class Slot(NamedTuple):
    """When a row's figure holds, by the file's clock. `length` is None where it is not stated."""

    row: int
    day: date
    time: Stamp
    length: timedelta | None = None

    @property
    def clock(self) -> timedelta:
        return self.time.clock or timedelta()

    @property
    def wall(self) -> datetime:
        return self.time.wall(self.day)

    def moved(self, start: datetime, zone: tzinfo, length: timedelta) -> "Slot":
        """The same row, from that instant on."""
        local = start.astimezone(self.time.zone or zone)
        time = self.time._replace(clock=time_of_day(local), fold=local.fold)
        return Slot(self.row, local.date(), time, length)


def running_days(slots: list[Slot], hours: Sequence[float]) -> list[Slot]:
    """Dates for rows that have none. In rows that run on, a long step back is midnight."""
    steps = [after - before for before, after in itertools.pairwise(hours)]
    running = sum(0 <= step <= 1 for step in steps) > 0.8 * len(steps)
    passed = itertools.accumulate((running and step < -12 for step in steps), initial=0)
    return [slot._replace(day=slot.day + DAY * n) for slot, n in zip(slots, passed, strict=True)]


def localise(slots: Sequence[Slot], zone: tzinfo) -> list[datetime | None]:
    """Each slot's start. File order tells the two passes of the repeated autumn hour apart."""
    counted = _counted_days(slots, zone)
    order = range(len(slots)) if slots[0].wall <= slots[-1].wall else reversed(range(len(slots)))
    seen: Counter[datetime] = Counter()
    starts: list[datetime | None] = [None] * len(slots)
    for at in order:
        slot = slots[at]
        found = passes(slot.wall, slot.time.zone or zone)
        if slot.day in counted:
            found = [midnight(slot.day, zone) + slot.clock]
        elif len(found) == 2:
            fold = slot.time.fold
            if fold is None:
                fold = 1 if seen[slot.wall] else 0
            found = [found[fold]]
            seen[slot.wall] += 1
        starts[at] = found[0] if found else None
    return starts


def misfits(slots: Sequence[Slot], zone: tzinfo) -> int:
    """How many slots begin at a time that the zone skips, or at another slot's."""
    return len(slots) - len(set(localise(slots, zone)) - {None})


def _counted_days(slots: Sequence[Slot], zone: tzinfo) -> set[date]:
    """Days of 23 or 25 hours whose times count on from midnight, as if no clock were changed."""
    by_day = defaultdict(set)
    for slot in slots:
        if not slot.time.zone:
            by_day[slot.day].add(slot.clock)
    counted = set()
    for day, clocks in by_day.items():
        if (length := day_length(day, zone)) != DAY:
            walls = {at: Stamp(clock=at).wall(day) for at in clocks}
            impossible = any(at >= DAY or not passes(wall, zone) for at, wall in walls.items())
            twice = sum(slot.day == day for slot in slots) > len(clocks)
            if impossible and not twice and max(clocks) + min(spacing(sorted(clocks))) == length:
                counted.add(day)
    return counted


def spacing(starts: Sequence[datetime] | Sequence[timedelta]) -> list[timedelta]:
    """Each row's length by the distance to the next. A lone longer distance is a gap."""
    gaps = [abs(b - a) for a, b in itertools.pairwise(starts)]  # type: ignore[operator]
    if len(set(gaps)) <= 1:
        return [min(gaps, default=HOUR)] * len(starts)
    shortest = min(HOUR, *gaps)
    lengths: list[timedelta] = []
    for gap, run in itertools.groupby(gaps):
        count = len(list(run))
        regular = gap == shortest or (gap <= HOUR and count >= 6)
        lengths += [gap if regular else min(gap, lengths[-1] if lengths else shortest)] * count
    return [*lengths, lengths[-1]]


def spoiled(layout: ColumnLayout, day: date) -> list[date] | None:
    """The days of a fault in a row of that day. Rows without dates may hold on any."""
    return [day] if layout.days else None


def without(slots: list[Slot], faults: dict[int, Fault], request: Request) -> list[Slot]:
    """The slots whose rows have no fault, unless one of those stops the day."""
    sound = [slot for slot in slots if slot.row not in faults]
    distinct = list({fault.message: fault for fault in faults.values()}.values())
    require(sound, distinct[0].message if distinct else "")
    spoiled_days = {slot.day for slot in slots if slot.row in faults}
    settle(distinct, request, has_sound_days=any(slot.day not in spoiled_days for slot in sound))
    return sound
