"""From readings of the file's clock to periods between real instants."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta, tzinfo
from decimal import Decimal
from typing import NamedTuple

from dcsp.errors import InputError
from dcsp.readers.series.period import Extent, Period
from dcsp.readers.series.table.frame import Frame
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, HOUR, clock, day_length, midnight, passes, time_of_day


class Slot(NamedTuple):
    """When a row's price holds, by the file's clock. `length` is None where it is not stated."""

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


def periods(
    frame: Frame, slots: list[Slot], zone: tzinfo, prices: dict[int, Decimal | None]
) -> tuple[list[Period], Extent]:
    """The priced periods, and the extent of all rows.

    Starts are trusted over ends. A row may be repeated, but not with another price.
    """
    rows: dict[datetime, tuple[timedelta | None, Decimal | None]] = {}
    for slot, start in zip(slots, localise(slots, zone), strict=True):
        price = prices[slot.row]
        if start is None:
            if price is None:
                continue
            raise InputError(
                f"{frame.where(slot.row)} has a price at a time that the clocks skip in "
                f"{zone}; remove the row, or name the file's time zone with --price-tz"
            )
        _, earlier = rows.get(start, (None, None))
        if earlier is None:
            rows[start] = slot.length, price
        elif price is not None and price != earlier:
            raise InputError(
                f"{frame.where(slot.row)} gives a second price for {clock(start, zone)} "
                f"({zone}); choose a --time-column that tells the rows apart, give "
                "--period-minutes if they share an hour, name the file's time zone with "
                "--price-tz, or keep one zone and auction in the file"
            )
    order, found = sorted(rows), []
    for start, usual, following in zip(order, spacing(order), [*order[1:], None], strict=True):
        length, price = rows[start]
        end = start + (length or usual)
        if price is not None:
            found.append(Period(start, min(end, following or end), price))
    return found, (order[0], end)
