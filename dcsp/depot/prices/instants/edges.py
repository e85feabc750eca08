"""Does a row's time mark the start of its period, or the end?"""

from datetime import timedelta, tzinfo

from dcsp.depot.prices.instants.clocks import CET
from dcsp.depot.prices.instants.timeline import Slot, localise, misfits, spacing
from dcsp.depot.prices.request import Request
from dcsp.depot.prices.series.time_columns import TimeColumn
from dcsp.depot.prices.vocabulary import START, says
from dcsp.depot.tables.times import Stamp
from dcsp.depot.tables.zones import DAY, HOUR, MINUTE, time_of_day
from dcsp.errors import require


def are_ends(slots: list[Slot], lead: TimeColumn, zone: tzinfo, request: Request) -> bool:
    """The user's word, else the column's name, else the reading that fills whole days."""
    if request.times or lead.is_end:
        return request.times != "start"
    if slots[0].length or says(START, lead.name) or len(slots) < 3:
        return False
    instants = sorted(set(filter(None, localise(slots, zone))))
    if len(instants) < 3:
        return False
    lengths, last = spacing(instants), max(slots, key=lambda slot: slot.wall)
    first, step = min(slots, key=lambda slot: slot.wall), request.period or lengths[0]
    by_own_clock = first.clock == step and not last.clock % DAY
    if last.clock >= DAY and timedelta() < first.clock <= step:
        return True

    def whole_days(clock: tzinfo, shift: int) -> bool:
        edges = (instants[0] - shift * step, instants[-1] + (1 - shift) * lengths[-1])
        return not any(time_of_day(edge.astimezone(clock)) for edge in edges)

    by_depot = first.clock and request.depot_clock and whole_days(request.depot_clock, 1)
    # An hour east of CET, the European auction's day runs from 01:00 to 01:00.
    if not (by_own_clock or by_depot) or whole_days(CET, 0):
        return False
    require(
        step < HOUR,
        f"its times run from {first.wall:%Y-%m-%d %H:%M} to {last.wall:%Y-%m-%d %H:%M}, and fill "
        f"whole days only if each is the end of its {step // MINUTE} minutes; "
        "say which they are, with --times end or --times start",
    )
    return True


def from_ends(slots: list[Slot], zone: tzinfo, period: timedelta | None) -> list[Slot]:
    """Move each time back to its period's start.

    Where the clocks change, some exports write the start's clock time plus the period, and
    others what the clock shows at the end. The reading with fewer impossible times wins.
    """
    walls = sorted({slot.wall for slot in slots}, reverse=True)
    lengths = dict(zip(walls, spacing(walls), strict=True))
    by_clock, by_instant = [], []
    for slot, end in zip(slots, localise(slots, zone), strict=True):
        length = period or slot.length or lengths[slot.wall]
        days, clock = (
            divmod(slot.clock - length, DAY) if slot.clock < length else (0, slot.clock - length)
        )
        by_clock.append(
            Slot(slot.row, slot.day + days * DAY, slot.time._replace(clock=clock), length)
        )
        if end:
            start = (end - length).astimezone(slot.time.zone or zone)
            time = Stamp(slot.time.dates, time_of_day(start), slot.time.zone, start.fold)
            by_instant.append(Slot(slot.row, start.date(), time, length))
    possible = [one for one in (by_instant, by_clock) if len(one) == len(slots)]
    late = any(slot.clock > DAY for slot in slots)
    return by_clock if late else min(possible, key=lambda one: misfits(one, zone))
