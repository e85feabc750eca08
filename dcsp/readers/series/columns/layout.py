"""Which columns give a row's date, start and end, and what they say."""

import itertools
from collections.abc import Hashable
from dataclasses import dataclass, replace
from datetime import date, timedelta, tzinfo
from functools import cached_property
from typing import NamedTuple

from dcsp.errors import InputError, require
from dcsp.readers.series.columns.roles import Roles, find_roles, holds_spans
from dcsp.readers.series.faults import Fault, settle
from dcsp.readers.series.request import Request
from dcsp.readers.series.table.frame import Frame, ordinal, read_time, sample, span
from dcsp.readers.series.vocabulary import END, START, VALIDITY, says
from dcsp.readers.tables.text import refuse
from dcsp.readers.tables.times import Stamp, dates_in, stamp
from dcsp.readers.tables.zones import DAY, MINUTE, named_zone

_STRAY_SHARE = 0.1  # with more unreadable times than this, the column itself is in doubt


class TimeColumn(NamedTuple):
    """A column of spans makes two of these, for its starts and for its ends."""

    at: int
    name: str
    cells: list[str]
    stamps: list[Stamp | None]
    is_end: bool

    @property
    def first(self) -> Stamp:
        return next(filter(None, self.stamps), Stamp())

    @property
    def clocks(self) -> list[timedelta | None]:
        return [one and one.clock and one.clock % DAY for one in self.stamps]

    @property
    def timed(self) -> bool:
        """A column of dates may show midnight on every row."""
        return len(set(self.clocks) - {None}) > 1

    @property
    def zone(self) -> tzinfo | None:
        return named_zone(self.name) or self.first.zone


@dataclass(frozen=True)
class ColumnLayout:
    """A table with its columns told apart.

    `lead` places the rows, and `end` gives their lengths. `others` may show the local time.
    `days` is None if rows have no date. `until` holds their last dates, if they have a range.
    """

    frame: Frame
    roles: Roles
    days: list[date] | None
    lead: TimeColumn | None
    end: TimeColumn | None
    until: TimeColumn | None
    others: list[TimeColumn]

    @cached_property
    def row_times(self) -> list[Hashable]:
        """What each row says of its time. Rows of one series differ in it."""
        frame, parts = self.frame, self.roles.parts
        days = self.days or [date.min] * len(frame.rows)
        numbers = [frame.column(parts[part]) for part in ("hour", "minute") if part in parts]
        clocks = [self.lead.cells] if self.lead else numbers
        return list(zip(days, *clocks, *map(frame.column, self.roles.weekdays), strict=True))

    def in_order(self, rows: list[int]) -> list[int]:
        """By date and clock time, as far as rows have those, and otherwise as in the file."""
        if not self.days:
            return sorted(rows)
        days = self.days
        stamps = self.lead.stamps if self.lead else [None] * len(days)
        clocks = {at: one.clock for at in rows if (one := stamps[at])}
        return sorted(rows, key=lambda at: (days[at], clocks.get(at) or timedelta(), at))

    def rows_within(self, rows: list[int], day: date | None, before: int, after: int) -> list[int]:
        """Those from so many days before the day to so many after; or all, if none is."""
        if not day or not self.days:
            return rows
        return [at for at in rows if -before <= (self.days[at] - day).days <= after] or rows

    @property
    def time_name(self) -> str:
        return self.frame.names[self.lead.at if self.lead else self.roles.parts.get("hour", 0)]


def read_layout(frame: Frame, request: Request) -> ColumnLayout:
    roles = find_roles(frame, request)
    columns = [column for at in roles.times for column in _read_column(frame, roles, at)]
    lead = _lead(columns, roles, request.times)
    others = [column for column in columns if column is not lead]
    # The user's word on the periods' length or edge overrules a column of ends.
    end = None if request.period or request.times == "end" else _end_column(lead, others)

    date_column = _date_column(lead, others)
    faults = _unread_times(frame, roles, lead, date_column)
    if faults:
        # Where a row lasts until the next, leaving one out would stretch its neighbour.
        has_ranges = _last_date_column(others) or any(says(VALIDITY, one.name) for one in columns)
        leaves_gaps = (lead or "hour" in roles.parts) and not has_ranges
        are_few = len(faults) <= _STRAY_SHARE * len(frame.rows)
        dates = date_column if leaves_gaps and are_few else None
        settle([Fault(text, _days_near(dates, at)) for at, text in faults.items()], request)
        sound = [row for at, row in enumerate(frame.rows) if at not in faults]
        return read_layout(replace(frame, rows=sound), request)
    return ColumnLayout(
        frame=frame,
        roles=roles,
        days=_days(date_column, request.day) if date_column else _assembled(frame, roles),
        lead=lead,
        end=end,
        until=_last_date_column(others),
        others=[column for column in others if column.timed],
    )


def _end_column(lead: TimeColumn | None, others: list[TimeColumn]) -> TimeColumn | None:
    """The ends that go with these starts: best with times of day, and in the same zone."""
    if lead is None or lead.is_end:
        return None
    ends = [column for column in others if _ends(column, lead)]
    return min(ends, key=lambda column: (not column.timed, column.zone != lead.zone), default=None)


def _date_column(lead: TimeColumn | None, others: list[TimeColumn]) -> TimeColumn | None:
    """The first that shows dates: the lead, then other starts, then ends."""
    for column in (lead, *sorted(others, key=lambda column: column.is_end)):
        if column and column.first.dated:
            return column
    return None


def _last_date_column(others: list[TimeColumn]) -> TimeColumn | None:
    """Such as `valid to`, which may be empty throughout."""
    for column in others:
        holds_dates = column.first.dated or says(VALIDITY, column.name)
        if column.is_end and holds_dates and not column.timed:
            return column
    return None


def _lead(columns: list[TimeColumn], roles: Roles, edge: str | None) -> TimeColumn | None:
    """The column that places rows best: starts before ends, then dated, then with a time zone."""
    chosen = roles.chosen
    if chosen in roles.parts.values():
        return None
    usable = [one for one in columns if one.at == chosen and one.first.clock is not None]
    usable = usable or [one for one in columns if one.timed]
    usable = usable or ([] if "hour" in roles.parts else _validities(columns))

    def rank(column: TimeColumn) -> tuple[bool, ...]:
        # Whatever its name, a column that shows another's ends holds ends.
        is_end = column.is_end or any(o.is_end and _same(o, column) for o in columns)
        wrong_edge = is_end != (edge == "end")
        return wrong_edge, not column.first.dated, not column.zone, not says(START, column.name)

    lead = min(usable, key=rank, default=None)
    if not lead or chosen is not None:
        return lead
    for other in (one for one in usable if one.first.dated):
        # A date beside a span may be its end's: 00:00 on the next day.
        twin = any(end.is_end and not end.first.dated and _same(end, other) for end in columns)
        # Ends in a known zone are surer than times that could be either edge.
        surer = other.is_end and other.zone and not lead.zone and not says(START, lead.name)
        if surer or (twin and not lead.first.dated):
            return other._replace(is_end=True)
    return lead


def _validities(columns: list[TimeColumn]) -> list[TimeColumn]:
    """Columns that show one time of day at most: of a tariff's only band, or of rates by date."""
    bounded = any(one.is_end or says(VALIDITY, one.name) for one in columns)
    once = (one for one in columns if len(set(one.cells)) > len(one.cells) / 20)
    usable = [one for one in once if bounded and one.first != Stamp()]
    return [one for one in usable if not one.first.dated] or usable


def _same(one: TimeColumn, other: TimeColumn) -> bool:
    zones = {one.zone, other.zone}
    return one.clocks[:30] == other.clocks[:30] and (len(zones) == 1 or not one.first.dated)


def _ends(column: TimeColumn, lead: TimeColumn) -> bool:
    """Ends are named so, or stand unnamed and written like the starts."""
    alike = (column.first.dated, column.first.zone) == (lead.first.dated, lead.first.zone)
    if column.is_end:
        return column.timed or alike or column.first == Stamp()
    return alike and not column.name and column.timed


def _read_column(frame: Frame, roles: Roles, at: int) -> list[TimeColumn]:
    name, cells = frame.names[at], frame.column(at)
    if holds_spans(cells):
        starts, ends = zip(*(span(cell) or (None, None) for cell in cells), strict=True)
        return [
            TimeColumn(at, name, cells, _rounded(list(starts)), is_end=False),
            TimeColumn(at, name, cells, _rounded(list(ends)), is_end=True),
        ]
    is_end = says(END, name)
    if all(found.clock is None for found in map(stamp, sample(cells)) if found):
        if not is_end:  # a date may stand only on its day's first row
            cells = _filled_down(cells)
    elif zones := [frame.column(zone) for zone in roles.zones if zone > at]:
        zoned = (f"{cell} {zone}" for cell, zone in zip(cells, zones[0], strict=True))
        cells = [both if stamp(both) else cell for cell, both in zip(cells, zoned, strict=True)]
    return [TimeColumn(at, name, cells, _rounded([*map(read_time, cells)]), is_end)]


def _filled_down(cells: list[str]) -> list[str]:
    filled = []
    above = ""
    for cell in cells:
        above = cell or above
        filled.append(above)
    return filled


def _rounded(stamps: list[Stamp | None]) -> list[Stamp | None]:
    """00:00:01 and 00:59 stand for the full hour, unless the file goes by the minute."""
    clocks = {one.clock for one in stamps if one and one.clock is not None}
    near = {clock: round(clock / (5 * MINUTE)) * 5 * MINUTE for clock in clocks}
    moved = {clock: to for clock, to in near.items() if timedelta() < abs(clock - to) <= MINUTE}
    if not moved or any(abs(clock - to) > MINUTE for clock, to in near.items()):
        return stamps
    return [s._replace(clock=moved[s.clock]) if s and s.clock in moved else s for s in stamps]


def _unread_times(
    frame: Frame, roles: Roles, lead: TimeColumn | None, dates: TimeColumn | None
) -> dict[int, str]:
    """The fault of each row that cannot be placed."""
    faults: dict[int, str] = {}
    for column in filter(None, (dates, lead)):
        faults |= _unread(column, frame)
    numbered = [] if lead else [roles.parts[k] for k in ("hour", "minute") if k in roles.parts]
    for cells in map(frame.column, numbered):
        for at, cell in enumerate(cells):
            if ordinal(cell) is None:
                faults[at] = f"{frame.where(at)}: {cell!r} is no period's number; correct it"
    return dict(sorted(faults.items()))


def _unread(column: TimeColumn, frame: Frame) -> dict[int, str]:
    dated = column.first.dated
    example = "2025-01-31 14:00" if dated else "14:00"
    return {
        at: f"{frame.where(at)}: {column.cells[at]!r} is not a time like the others in its "
        f"column; write it as {example}"
        for at, found in enumerate(column.stamps)
        if not found or found.dated != dated
    }


def _days_near(dates: TimeColumn | None, row: int) -> set[date] | None:
    """The days that a row without a readable time may lie in: its own, or its neighbours'."""
    if dates is None:
        return None
    own = [dates.stamps[row], *(one for _, one in dates_in(dates.cells[row]))]
    if days := {day for one in own if one for day in one.dates if day}:
        return days
    neighbours = [one for one in dates.stamps[max(row - 1, 0) : row + 2] if one and one.dated]
    days_of_each = [{day for day in one.dates if day} for one in neighbours]
    return set.intersection(*days_of_each) if days_of_each else set()


def _days(column: TimeColumn, day: date | None) -> list[date]:
    """Day first or month first: whichever is possible, runs day by day, or holds `--day`."""
    orders = zip(*(found.dates for found in column.stamps if found), strict=True)
    fitting = [[*filter(None, days)] for days in orders if all(days)]
    require(fitting, "its dates mix day-first and month-first; write them as 2025-01-31")
    best = max(map(_next_days, fitting))
    fitting = [days for days in fitting if _next_days(days) == best]
    fitting = [days for days in fitting if day in days] or fitting
    for cell, one, other in zip(column.cells, fitting[0], fitting[-1], strict=True):
        if one != other:
            remedy = "write its dates as 2025-01-31" if day else "say which with --day"
            raise InputError(f"{cell!r} could be {one} or {other}; {remedy}")
    return fitting[0]


def _next_days(days: list[date]) -> int:
    return sum(b - a == DAY for a, b in itertools.pairwise(sorted(set(days))))


def _assembled(frame: Frame, roles: Roles) -> list[date] | None:
    """Dates from a column each for year, month and day."""
    if not {"year", "month", "day"} <= roles.parts.keys():
        return None
    cells = ["-".join(r.cell(roles.parts[k]) for k in ("year", "month", "day")) for r in frame.rows]
    column = TimeColumn(-1, "", cells, [stamp(cell) for cell in cells], False)
    refuse(list(_unread(column, frame).values()), 20)
    return _days(column, None)
