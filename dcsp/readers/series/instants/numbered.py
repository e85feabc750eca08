"""Rows without clock times: periods that are numbered, or merely listed."""

import itertools
from datetime import timedelta, tzinfo

from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.faults import Fault
from dcsp.readers.series.instants import numbering
from dcsp.readers.series.instants.timeline import Slot, running_days, spoiled, without
from dcsp.readers.series.request import Request
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, HOUR, MINUTE, day_length, midnight

STEPS = (HOUR, HOUR / 2, HOUR / 4, HOUR / 12)


def from_numbers(
    layout: ColumnLayout, slots: list[Slot], zone: tzinfo, request: Request
) -> list[Slot]:
    """Unless the period is known, a day's highest number tells how long its periods are."""
    numbers, period = numbering.places(layout, slots, zone, request)
    if not layout.days and not layout.roles.weekdays:
        if step := numbering.past_midnight(layout, max(numbers) + 1, period, request):
            return _from_midnight(slots, numbers, zone, step)
        slots = running_days(slots, numbers)
    highest = dict(sorted((slot.day, number) for slot, number in zip(slots, numbers, strict=True)))
    steps = {}
    unfit = {}
    for day, count in ((day, number + 1) for day, number in highest.items()):
        step = steps[day] = period or next((s for s in STEPS if count * s <= DAY + HOUR), STEPS[-1])
        nearly_full = period or step == HOUR or count * step >= DAY - HOUR
        fits = nearly_full and count * step <= max(day_length(day, zone), DAY)
        if not fits:
            cause = f"{count} numbered periods do not fit {day} in {zone}"
            unfit[day] = Fault(f"{cause}; {_remedy(layout, request)}", spoiled(layout, day))
    placed = [
        Slot(slot.row, slot.day, Stamp(clock=number * steps[slot.day]), steps[slot.day])
        for slot, number in zip(slots, numbers, strict=True)
    ]
    faults = {slot.row: unfit[slot.day] for slot in slots if slot.day in unfit}
    return without(placed, faults, request)


def from_list(
    layout: ColumnLayout, slots: list[Slot], zone: tzinfo, request: Request
) -> list[Slot]:
    """A bare list is one day from midnight; a short one is hours. Empty lines may be gaps."""
    placed, steps = [], [request.period] if request.period else STEPS
    plural = request.subject.plural
    faults: dict[int, Fault] = {}
    for day, run in itertools.groupby(slots, lambda slot: slot.day):
        own, length = list(run), day_length(day, zone)
        lines = [layout.frame.rows[slot.row].number for slot in own]
        spread = [line - lines[0] for line in lines]
        readings = itertools.product(([*range(len(own))], spread), steps)
        fits = [(places, step) for places, step in readings if (places[-1] + 1) * step == length]
        places, step = fits[0] if fits else (spread, steps[0])
        placed += _from_midnight(own, places, zone, step)
        if not request.period and len(own) == 1:
            fault = f"has no time of day for the {plural} of {day}; export it by the hour or less"
        elif not (fits or request.period or spread[-1] + 1 == len(own) < 23):
            cause = f"a list of {len(own)} {plural} does not fill {day} in {zone}"
            fault = f"{cause}; {_remedy(layout, request)}"
        else:
            continue
        faults |= {slot.row: Fault(fault, spoiled(layout, day)) for slot in own}
    placed = without(placed, faults, request)
    step = placed[-1].length or HOUR
    request.notes.append(
        f"a list without times: taken as {step // MINUTE} minutes each, from midnight"
    )
    return placed


def _remedy(layout: ColumnLayout, request: Request) -> str:
    clock = request.flags.file_tz if layout.days else "--day and --tz"
    length = f"give their length with {request.flags.period}"
    return f"{length}, or a day of 23 or 25 hours with {clock}"


def _from_midnight(
    slots: list[Slot], places: list[int], zone: tzinfo, step: timedelta
) -> list[Slot]:
    """Periods that follow each other in real time, past any midnight or change of the clocks."""
    begin = midnight(slots[0].day, zone)
    return [
        slot.moved(begin + at * step, zone, step) for slot, at in zip(slots, places, strict=True)
    ]
