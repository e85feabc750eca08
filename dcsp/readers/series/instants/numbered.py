"""Rows without clock times: periods that are numbered, or merely listed."""

import itertools
from datetime import timedelta, tzinfo

from dcsp.errors import require
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.instants import numbering
from dcsp.readers.series.instants.timeline import Slot, running_days
from dcsp.readers.series.request import Request
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, HOUR, MINUTE, day_length, midnight

STEPS = (HOUR, HOUR / 2, HOUR / 4, HOUR / 12)
_REMEDY = "give their length with --period-minutes, or a day of 23 or 25 hours with --day and --tz"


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
    for day, count in ((day, number + 1) for day, number in highest.items()):
        step = steps[day] = period or next((s for s in STEPS if count * s <= DAY + HOUR), STEPS[-1])
        nearly_full = period or step == HOUR or count * step >= DAY - HOUR
        fits = nearly_full and count * step <= max(day_length(day, zone), DAY)
        require(fits, f"{count} numbered periods do not fit {day} in {zone}; {_REMEDY}")
    return [
        Slot(slot.row, slot.day, Stamp(clock=number * steps[slot.day]), steps[slot.day])
        for slot, number in zip(slots, numbers, strict=True)
    ]


def from_list(
    layout: ColumnLayout, slots: list[Slot], zone: tzinfo, request: Request
) -> list[Slot]:
    """A bare list is one day from midnight; a short one is hours. Empty lines may be gaps."""
    placed, steps = [], [request.period] if request.period else STEPS
    for day, run in itertools.groupby(slots, lambda slot: slot.day):
        own, length = list(run), day_length(day, zone)
        lines = [layout.frame.rows[slot.row].number for slot in own]
        spread = [line - lines[0] for line in lines]
        readings = itertools.product(([*range(len(own))], spread), steps)
        fits = [(places, step) for places, step in readings if (places[-1] + 1) * step == length]
        require(
            request.period or len(own) > 1,
            f"has no time of day for the prices of {day}; name its --time-column, or add one",
        )
        require(
            fits or request.period or spread[-1] + 1 == len(own) < 23,
            f"a list of {len(own)} prices does not fill {day} in {zone}; {_REMEDY}",
        )
        places, step = fits[0] if fits else (spread, steps[0])
        placed += _from_midnight(own, places, zone, step)
    request.notes.append(
        f"a list without times: taken as {step // MINUTE} minutes each, from midnight"
    )
    return placed


def _from_midnight(
    slots: list[Slot], places: list[int], zone: tzinfo, step: timedelta
) -> list[Slot]:
    """Periods that follow each other in real time, past any midnight or change of the clocks."""
    begin = midnight(slots[0].day, zone)
    return [
        slot.moved(begin + at * step, zone, step) for slot, at in zip(slots, places, strict=True)
    ]
