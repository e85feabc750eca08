"""Rows on real instants become periods. A row may be repeated, but not with another figure."""

from datetime import datetime, timedelta, tzinfo
from decimal import Decimal
from typing import NamedTuple

from dcsp.errors import require
from dcsp.readers.series.columns.figures import Figures
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.instants.timeline import Slot, localise, spacing
from dcsp.readers.series.period import Extent, Period
from dcsp.readers.series.request import Request
from dcsp.readers.tables.zones import clock, first_reached

_HOURS_OF_CHANGE = (23, 0, 1, 2, 3)  # in which some country's clocks go back, at a weekend
_SATURDAY = 5


class Spoiled(NamedTuple):
    """A stretch that a faulty row leaves without a figure."""

    start: datetime
    end: datetime
    fault: str


class Timeline(NamedTuple):
    """`extent` is that of all rows, with a figure or without."""

    periods: list[Period]
    extent: Extent
    spoiled: list[Spoiled]


def to_periods(
    layout: ColumnLayout, slots: list[Slot], zone: tzinfo, figures: Figures, request: Request
) -> Timeline:
    """Starts are trusted over ends."""
    rows: dict[datetime, tuple[timedelta | None, Decimal | None]] = {}
    faults: dict[datetime, str] = {}
    skipped = []
    starts = localise(slots, zone)
    are_crowded = len(set(starts)) <= len(starts) / 2
    for slot, start in zip(slots, starts, strict=True):
        value = figures.values[slot.row]
        if start is None:
            if value is not None:
                instant = first_reached(slot.wall, slot.time.zone or zone)
                skipped.append(Spoiled(instant, instant, skipped_time(layout, slot, zone, request)))
            continue
        _, earlier = rows.get(start, (None, None))
        if earlier is None:
            rows[start] = slot.length, value
        if slot.row in figures.faults:
            faults[start] = figures.faults[slot.row]
        elif earlier is not None and value not in (None, earlier) and start not in faults:
            faults[start] = (
                f"{layout.frame.where(slot.row)} gives a second {request.subject.noun} for "
                f"{clock(start, zone)} ({zone}); {_remedy(layout, slot, are_crowded, request)}"
            )
            # Rows that share times throughout are one fault, of the table.
            require(not are_crowded, faults[start])
    require(rows, skipped[0].fault if skipped else "has no row at a time that exists; check it")

    order = sorted(rows)
    periods = []
    spoiled = []
    for start, usual, following in zip(order, spacing(order), [*order[1:], None], strict=True):
        length, value = rows[start]
        end = start + (length or usual)
        cut_end = min(end, following or end)
        if start in faults:
            spoiled.append(Spoiled(start, cut_end, faults[start]))
        elif value is not None:
            periods.append(Period(start, cut_end, value))
    return Timeline(periods, extent=(order[0], end), spoiled=[*skipped, *spoiled])


def skipped_time(layout: ColumnLayout, slot: Slot, zone: tzinfo, request: Request) -> str:
    remedy = "remove the row"
    if not slot.time.zone:
        remedy += f", or name the file's time zone with {request.flags.file_tz}"
    return (
        f"{layout.frame.where(slot.row)} has a {request.subject.noun} at a time that the clocks "
        f"skip in {zone}; {remedy}"
    )


def _remedy(layout: ColumnLayout, slot: Slot, are_crowded: bool, request: Request) -> str:
    """For two rows at one time: only the options that could tell them apart."""
    flags = request.flags
    remedies = []
    if are_crowded and not request.period:
        remedies.append(f"give {flags.period} if the rows follow each other within an hour")
    starts = [column for column in layout.others if not column.is_end]
    if not request.time_column and (starts or (layout.lead and "hour" in layout.roles.parts)):
        remedies.append(f"choose a {flags.time_column} that tells the rows apart")
    clocks_may_change = slot.day.weekday() >= _SATURDAY and slot.wall.hour in _HOURS_OF_CHANGE
    if clocks_may_change and not are_crowded and not slot.time.zone:
        remedies.append(f"name the file's time zone with {flags.file_tz} if its clocks go back")
    remedies.append("keep one row for each time")
    return ", or ".join(remedies)
