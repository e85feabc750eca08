"""Begin here: give each row a date and a clock time, find the file's clock, and localise."""

import itertools
from collections.abc import Sequence
from datetime import UTC, date, timedelta, tzinfo

from dcsp.depot.prices.instants import clocks, edges, numbered, tariff
from dcsp.depot.prices.instants.timeline import Placed, Slot, localise
from dcsp.depot.prices.request import Request
from dcsp.depot.prices.series.columns import Roles
from dcsp.depot.prices.series.time_columns import Written
from dcsp.depot.prices.table.frame import Frame
from dcsp.depot.prices.vocabulary import HOURS, says
from dcsp.depot.tables.times import Stamp
from dcsp.depot.tables.zones import DAY, HOUR, day_length
from dcsp.errors import InputError, require


def place(
    frame: Frame,
    roles: Roles,
    written: Written,
    rows: list[int],
    home: tzinfo | None,
    request: Request,
) -> Placed:
    """`home` is the clock of the market's country."""
    lead, end = written.lead, written.end
    first = request.day or (written.days[rows[0]] if written.days else _title_day(frame, request))
    day = first or date.today() + DAY
    days = [written.days[at] if written.days else day for at in rows]
    slots = []
    if lead:
        for at, own in zip(rows, days, strict=True):
            start = lead.stamps[at] or Stamp()
            slots.append(
                Slot(at, own, start, _length(start, end.stamps[at]) if end else request.period)
            )
    repeats = tariff.repeats(slots, written, roles)
    if slots and not written.days and not repeats:
        running = _running_days([slot.clock / HOUR for slot in slots], day)
        slots = [slot._replace(day=own) for slot, own in zip(slots, running, strict=True)]

    header = lead.name if lead else frame.names[roles.parts.get("hour", 0)]
    zone, reason = clocks.file_clock(frame, roles, header, slots, days, home, request)
    if not first and reason == clocks.ASSUMED:
        zone = UTC  # tomorrow is a guess, so a change of the clocks must not come into it
    ends = lead and edges.are_ends(slots, lead, zone, request)
    if not lead:
        slots = _untimed(frame, roles, written, rows, days, UTC if repeats else zone, request)
    elif ends:
        request.notes.append("each time is taken as the end of its period (else set --times)")
        slots = tariff.with_lengths(frame, roles, slots, -1) if repeats else slots
        slots = edges.from_ends(slots, UTC if repeats else zone, request.period)
    elif late := [s for s in slots if s.clock >= DAY and (s.length or s.clock > DAY)]:
        require(
            all(day_length(slot.day, zone) > DAY for slot in late),
            f"{frame.where(late[0].row)} lies in a 25th hour, which {late[0].day} does not have in "
            f"{zone}; name the day with --day, and the file's time zone with --price-tz",
        )

    if repeats:
        day = request.day or (date.today() + DAY if written.days else day)
        slots = tariff.expand(frame, roles, written, slots, day, zone, request)
    elif lead and written.days:
        slots = tariff.until_further_notice(slots, written, zone, request)
    starts = localise(slots, zone)
    offsets = clocks.local_offsets(slots, starts, bool(ends), [] if repeats else written.others)
    return Placed(slots, starts, zone, reason, offsets, frame.title_zone, day if repeats else None)


def _title_day(frame: Frame, request: Request) -> date | None:
    """The day of rows that have no date, if the title names just one."""
    titled = {next(filter(None, found.dates)) for found in frame.title_dates}
    day = titled.pop() if len(titled) == 1 else None
    taken = f"the day in its title, {day}" if day else f"tomorrow, {date.today() + DAY}"
    request.notes.append(f"its rows have no date: taken as {taken} (set --day)")
    return day


def _length(start: Stamp, end: Stamp | None) -> timedelta | None:
    """How long a row says that it lasts. Exports get this wrong where the clocks change."""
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
    return length if length > timedelta() else None


def _running_days(hours: Sequence[float], day: date) -> list[date]:
    """Dates for times that have none. In rows that run on, a long step back is midnight."""
    steps = [after - before for before, after in itertools.pairwise(hours)]
    running = sum(0 <= step <= 1 for step in steps) > 0.8 * len(steps)
    passed = itertools.accumulate((running and step < -12 for step in steps), initial=0)
    return [day + DAY * count for count in passed]


def _untimed(
    frame: Frame,
    roles: Roles,
    written: Written,
    rows: list[int],
    days: list[date],
    zone: tzinfo,
    request: Request,
) -> list[Slot]:
    if "hour" not in roles.parts and roles.weekdays and len(rows) <= 7 and not written.days:
        return [Slot(at, days[0], Stamp(), DAY) for at in rows]
    if "hour" not in roles.parts:
        slots = []
        for day, run in itertools.groupby(zip(days, rows, strict=True), lambda pair: pair[0]):
            if len(own := [at for _, at in run]) < 2 and not request.period:
                raise InputError(
                    f"has no time of day for the prices of {day}; name the column of times with "
                    "--time-column, or add one"
                )
            slots += numbered.listed(frame, own, day, zone, request)
        return slots
    short_day = any(day_length(day, zone) < DAY for day in set(days))
    numbers = numbered.period_numbers(frame, roles, rows, short_day, request)
    period, count = request.period, max(numbers) + 1
    if not written.days and not roles.weekdays:
        hours = says(HOURS, frame.names[roles.parts["hour"]]) and not frame.title_dates
        require(
            period or not hours or count not in (92, 96, 100),
            f"its {count} numbered rows could be hours, as their column says, or one day's "
            "quarter hours; say which, with --period-minutes 15 or --period-minutes 60",
        )
        if (period or hours) and count * (period or HOUR) > DAY + HOUR:  # on past midnight
            request.notes.append(f"its {count} periods are taken to run on past midnight")
            return numbered.from_midnight(rows, days[0], numbers, zone, period or HOUR)
        days = _running_days(numbers, days[0])
    return numbered.numbered(rows, days, numbers, zone, period)
