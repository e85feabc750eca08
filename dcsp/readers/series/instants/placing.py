"""Begin here: give each row a date and a clock time, find the file's clock, and localise."""

from collections.abc import Iterable
from datetime import UTC, date, timedelta, tzinfo
from decimal import Decimal

from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.instants import clocks, edges, numbered, tariff
from dcsp.readers.series.instants.timeline import Slot, periods, running_days
from dcsp.readers.series.period import Extent, Period
from dcsp.readers.series.request import Request
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, HOUR, midnight


def place(
    layout: ColumnLayout, prices: dict[int, Decimal | None], home: tzinfo | None, request: Request
) -> tuple[list[Period], Extent, clocks.ChosenZone]:
    """The periods of these rows, and the depot's clock. `home` is that of the market's country."""
    known = request.day or (None if layout.days else _title_day(layout, request))
    day = known or date.today() + DAY
    slots = [_slot(layout, row, day, request.period) for row in prices]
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

    found, extent = periods(layout.frame, slots, written.zone, prices)
    depot = clocks.depot_clock(layout, slots, written, found[0], extent, home, request)
    if repeats:
        extent = midnight(day, depot.zone), midnight(day, depot.zone, 1)
    return found, extent, depot


def clock_of_rows(
    layout: ColumnLayout, rows: Iterable[int], day: date, home: tzinfo, request: Request
) -> tzinfo:
    """The clock by which `place` reads these rows on that day."""
    slots = [_slot(layout, row, day, request.period) for row in rows]
    return clocks.file_clock(layout, slots, home, request).zone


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
