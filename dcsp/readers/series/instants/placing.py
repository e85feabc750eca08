"""Begin here: give each row a date and a clock time, find the file's clock, and localise."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, tzinfo
from decimal import Decimal
from typing import NamedTuple

from dcsp.errors import require
from dcsp.readers.series.columns.figures import Figures
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.faults import Fault, settle
from dcsp.readers.series.instants import clocks, edges, numbered, tariff
from dcsp.readers.series.instants.periods import Spoiled, skipped_time, to_periods
from dcsp.readers.series.instants.timeline import Slot, localise, running_days
from dcsp.readers.series.period import Extent, Period
from dcsp.readers.series.request import Request
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, HOUR, MINUTE, first_reached, midnight


class Placed(NamedTuple):
    periods: list[Period]
    extent: Extent
    depot_clock: clocks.ChosenZone


def place(
    layout: ColumnLayout, figures: Figures, request: Request, home: tzinfo | None = None
) -> Placed:
    """The periods of these rows. `home` is the clock of the market's country."""
    known = request.day or (None if layout.days else _title_day(layout, request))
    day = known or date.today() + DAY
    slots = [_slot(layout, row, day, request.period) for row in figures.values]
    repeats = tariff.repeats(slots, layout)
    if layout.lead and not layout.days and not repeats:
        slots = running_days(slots, [slot.clock / HOUR for slot in slots])

    written = clocks.file_clock(layout, slots, home, request)
    if written.reason == clocks.ASSUMED and not (known or layout.days):
        written = written._replace(zone=UTC)  # tomorrow is a guess: keep clock changes out of it
    zone = UTC if repeats else written.zone  # a tariff's bands belong to no day yet
    if layout.lead:
        slots = edges.as_starts(layout, slots, zone, repeats, request)
    elif "hour" in layout.roles.parts:
        slots = numbered.from_numbers(layout, slots, zone, request)
    elif not repeats:
        slots = numbered.from_list(layout, slots, zone, request)
    extend = tariff.repeat_bands if repeats else tariff.extend_rates
    slots = extend(layout, slots, day, written.zone, request)

    found, extent, spoiled = to_periods(layout, slots, written.zone, figures, request)
    require(found, spoiled[0].fault if spoiled else "has no figure at a real time; check it")
    depot = clocks.depot_clock(layout, slots, written, found[0], extent, home, request)
    _settle(spoiled, found, depot.zone, bool(layout.days) and not repeats, request)
    if repeats:
        extent = midnight(day, depot.zone), midnight(day, depot.zone, 1)
    return Placed(found, extent, depot)


def moments(
    layout: ColumnLayout, figures: Figures, tz: tzinfo, request: Request
) -> list[tuple[datetime, Decimal | None]]:
    """Rows that each tell of a moment, and not of a period, in order. `tz` is the depot's."""
    slots = [_slot(layout, row, request.day or date.today(), None) for row in figures.values]
    if not layout.days:
        slots = running_days(slots, [slot.clock / HOUR for slot in slots])
    zone = clocks.file_clock(layout, slots, None, request).zone
    found = []
    spoiled = []
    for slot, instant in zip(slots, localise(slots, zone), strict=True):
        fault = figures.faults.get(slot.row)
        if instant:
            found.append((instant, figures.values[slot.row]))
        elif figures.values[slot.row] is not None:
            fault = skipped_time(layout, slot, zone, request)
        if fault:
            instant = instant or first_reached(slot.wall, zone)
            spoiled.append(Spoiled(instant, instant, fault))
    _settle(spoiled, [], tz, bool(layout.days), request)
    if slots[0].wall > slots[-1].wall:  # so that rows within one second stay in order
        found.reverse()
    return sorted(found, key=lambda moment: moment[0])


def clock_of_rows(layout: ColumnLayout, rows: Iterable[int], day: date, request: Request) -> tzinfo:
    """The clock by which `place` reads these rows on that day, outside any market."""
    slots = [_slot(layout, row, day, request.period) for row in rows]
    return clocks.file_clock(layout, slots, None, request).zone


def _settle(
    spoiled: list[Spoiled], sound: list[Period], tz: tzinfo, are_dated: bool, request: Request
) -> None:
    """A fault counts on the depot's days, which may differ from those that its row shows."""

    def days(stretch: Spoiled) -> list[date]:
        first = stretch.start.astimezone(tz).date()
        last = (stretch.end - MINUTE).astimezone(tz).date()
        return [first + DAY * later for later in range(max((last - first).days, 0) + 1)]

    faults = [Fault(one.fault, days(one) if are_dated else None) for one in spoiled]
    spoiled_days = {day for fault in faults for day in fault.days or []}
    sound_days = (period.start.astimezone(tz).date() for period in sound)
    has_sound_days = bool(spoiled_days) and any(day not in spoiled_days for day in sound_days)
    settle(faults, request, has_sound_days)


def _title_day(layout: ColumnLayout, request: Request) -> date | None:
    """The day of rows that have no date, if the title names just one."""
    titled = {next(filter(None, found.dates)) for found in layout.frame.title_dates}
    day = titled.pop() if len(titled) == 1 else None
    taken = f"the day in its title, {day}" if day else f"tomorrow, {date.today() + DAY}"
    request.notes.append(f"its rows have no date: taken as {taken} (set --day)")
    return day


def _slot(layout: ColumnLayout, row: int, day: date, period: timedelta | None) -> Slot:
    start, end = (one and one.stamps[row] for one in (layout.lead, layout.end))
    length = _length(start, end) if start and end else period
    return Slot(row, layout.days[row] if layout.days else day, start or Stamp(), length)


def _length(start: Stamp, end: Stamp) -> timedelta | None:
    """How long a row says that it lasts. Exports get this wrong where the clocks change."""
    if end.clock is None or start.clock is None:
        return None
    length = end.clock - start.clock
    if start.dated and end.dated:
        gaps = [b - a for a, b in zip(start.dates, end.dates, strict=True) if a and b]
        length += min(gaps, key=abs, default=-DAY)
    elif length < -HOUR or (not length and not start.clock):
        length += DAY
    if start.zone and end.zone:
        length += start.offset - end.offset
    return length if length > timedelta() else None
