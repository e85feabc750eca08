"""Does a row's time mark the start of its period, or the end?"""

import itertools
from collections import defaultdict
from datetime import datetime, timedelta, tzinfo

from dcsp.errors import require
from dcsp.readers.series.columns.layout import ColumnLayout, TimeColumn
from dcsp.readers.series.faults import Fault
from dcsp.readers.series.instants import tariff
from dcsp.readers.series.instants.clocks import CET
from dcsp.readers.series.instants.timeline import Slot, localise, misfits, spacing, spoiled, without
from dcsp.readers.series.request import Request
from dcsp.readers.series.vocabulary import START, says
from dcsp.readers.tables.zones import DAY, HOUR, MINUTE, day_length, time_of_day


def as_starts(
    layout: ColumnLayout, slots: list[Slot], zone: tzinfo, bands: bool, request: Request
) -> list[Slot]:
    """The slots with each time at its period's start. `bands` tells that they are a tariff's."""
    if layout.lead and _are_ends(slots, layout.lead, zone, request):
        request.notes.append(
            f"each time is taken as the end of its period (else set {request.flags.times})"
        )
        if bands:
            slots = tariff.with_lengths(layout, slots, times_are_ends=True)
        return _from_ends(_spread(slots, request.period, times_are_ends=True), zone)
    slots = _within_their_days(layout, slots, zone, request)
    return _spread(slots, request.period, times_are_ends=False)


def _within_their_days(
    layout: ColumnLayout, slots: list[Slot], zone: tzinfo, request: Request
) -> list[Slot]:
    """Without the rows in a 25th hour that their day lacks."""
    remedy = f"name the file's time zone with {request.flags.file_tz}"
    if not layout.days:
        remedy = f"name the day with --day, and the file's time zone with {request.flags.file_tz}"
    faults = {}
    for slot in slots:
        is_late = slot.clock >= DAY and (layout.end or slot.clock > DAY)
        if is_late and day_length(slot.day, zone) <= DAY:
            cause = f"{layout.frame.where(slot.row)} lies in a 25th hour, which {slot.day} lacks"
            faults[slot.row] = Fault(f"{cause} in {zone}; {remedy}", spoiled(layout, slot.day))
    return without(slots, faults, request)


def _spread(slots: list[Slot], period: timedelta | None, *, times_are_ends: bool) -> list[Slot]:
    """Given their length, rows that all show only their hour follow each other within it."""
    runs = {len(list(run)) for _, run in itertools.groupby(slots, lambda slot: slot.wall)}
    if not period or {run * period for run in runs} != {HOUR}:
        return slots
    # An hour that is shown by its end holds periods that end before that.
    first_shift = period - HOUR if times_are_ends else timedelta()
    shifts = itertools.cycle(first_shift + period * place for place in range(HOUR // period))
    return [
        slot._replace(time=slot.time._replace(clock=slot.clock + shift))
        for slot, shift in zip(slots, shifts, strict=False)
    ]


def _are_ends(slots: list[Slot], lead: TimeColumn, zone: tzinfo, request: Request) -> bool:
    """The user's word, else the column's name, else the reading that fills whole days."""
    if request.times or lead.is_end:
        return request.times != "start"
    first = min(slots, key=lambda slot: slot.wall)
    last = max(slots, key=lambda slot: slot.wall)
    if not first.clock or (first.length and not request.period) or says(START, lead.name):
        return False
    instants = sorted(set(filter(None, localise(slots, zone))))
    if len(instants) < 3:
        return False
    lengths = spacing(instants)
    step = request.period or lengths[0]
    by_own_clock = first.clock == step and not last.clock % DAY
    if last.clock >= DAY and first.clock <= step:
        return True

    def fills_whole_days(clock: tzinfo, *, as_ends: bool) -> bool:
        if as_ends:
            edges = (instants[0] - step, instants[-1])
        else:
            edges = (instants[0], instants[-1] + lengths[-1])
        return not any(time_of_day(edge.astimezone(clock)) for edge in edges)

    by_depot = request.depot_clock and fills_whole_days(request.depot_clock, as_ends=True)
    # An hour east of CET, the European auction's day runs from 01:00 to 01:00.
    is_auction_day = request.subject.is_traded and fills_whole_days(CET, as_ends=False)
    if not (by_own_clock or by_depot) or is_auction_day:
        return False
    flag = request.flags.times
    require(
        step < HOUR,
        f"its times run from {first.wall:%Y-%m-%d %H:%M} to {last.wall:%Y-%m-%d %H:%M}, and fill "
        f"whole days only if each is the end of its {step // MINUTE} minutes; "
        f"say which they are, with {flag} end or {flag} start",
    )
    return True


def _from_ends(slots: list[Slot], zone: tzinfo) -> list[Slot]:
    """Move each time back to its period's start.

    Where the clocks change, some exports write the start's clock time plus the period, and
    others what the clock shows at the end. One export may do either, by the season, so each
    half of a year is read by itself.
    """
    walls = sorted({slot.wall for slot in slots}, reverse=True)
    lengths = dict(zip(walls, spacing(walls), strict=True))
    halves = defaultdict(list)
    for slot in slots:
        halves[slot.day.year, slot.day.month <= 6].append(slot)
    return [slot for half in halves.values() for slot in _fitting_starts(half, lengths, zone)]


def _fitting_starts(
    slots: list[Slot], lengths: dict[datetime, timedelta], zone: tzinfo
) -> list[Slot]:
    """Of the two ways to read ends, the one with fewer impossible times."""
    by_clock, by_instant = [], []
    for slot, end in zip(slots, localise(slots, zone), strict=True):
        length = slot.length or lengths[slot.wall]
        days, clock = 0, slot.clock - length
        if clock < timedelta():  # it began before midnight
            days, clock = divmod(clock, DAY)
        by_clock.append(
            Slot(slot.row, slot.day + days * DAY, slot.time._replace(clock=clock), length)
        )
        if end:
            by_instant.append(slot.moved(end - length, zone, length))
    possible = [one for one in (by_instant, by_clock) if len(one) == len(slots)]
    late = any(slot.clock > DAY for slot in slots)
    return by_clock if late else min(possible, key=lambda one: misfits(one, zone))
