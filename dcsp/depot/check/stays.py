"""A schedule.csv as it comes back from an editor or a spreadsheet."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dcsp.depot.day.horizon import Horizon
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.readers.tables import numbers
from dcsp.readers.tables.header import Headed, find_header
from dcsp.readers.tables.rows import Row, read_tables
from dcsp.readers.tables.text import read_bytes, refuse
from dcsp.readers.tables.times import stamp
from dcsp.readers.tables.zones import DAY

_COLUMNS = ("battery", "port", "start", "end", "start_time", "end_time")
_SIZE_FACTOR = 20  # a run's schedule may be this many times the size of a depot's files
_MAX_FAULTS = 200
_MAX_NOTES = 10
_MAX_NUMBER = 10**9
# What Excel may take a file in UTF-8 for, if that has no byte-order mark.
_EXCEL_CODE_PAGES = ("cp1250", "cp1251", "cp1252", "cp1257", "mac_roman")


class Stays(NamedTuple):
    """`rows` gives each stay's row; `conflicts` names clock times that contradict a boundary.

    `powers` has each row's power, if that was asked for.
    """

    schedule: Schedule
    rows: list[int]
    conflicts: list[str]
    notes: list[str]
    powers: list[float]


def read_stays(
    path: Path, instance: Instance, horizon: Horizon | None, *, with_power: bool = False
) -> Stays:
    """With a plan's horizon, a clock time may stand in for an empty boundary."""
    notes: list[str] = []
    tables = read_tables(read_bytes(path, _SIZE_FACTOR), notes, _SIZE_FACTOR)
    spellings = {column: column.replace("_", "") for column in _COLUMNS}
    needed = ["battery", "port"] if horizon else ["battery", "port", "start", "end"]
    power_column = "kw" if horizon else "draw"
    if with_power:
        spellings[power_column] = "kw draw"  # a plan's name for it, and a run's
        needed.append(power_column)
    table = find_header(tables, spellings, needed, [])
    mark = (
        numbers.decimal_mark(table.cell(row, power_column) for row in table.rows)
        if with_power
        else None
    )

    names = _BatteryNames(instance.ids, notes)
    clock_times = _ClockTimes(horizon) if horizon else None
    stays = []
    powers = []
    faults = []
    for row in table.rows:
        try:
            battery = names.find(table.cell(row, "battery"))
            port = _whole_number(table, row, "port") - 1
            if clock_times:
                start, end = clock_times.start_and_end(table, row)
            else:
                start = _whole_number(table, row, "start")
                end = _whole_number(table, row, "end")
            stays.append((battery, port, start, end))
            if with_power:
                powers.append(_power(table.cell(row, power_column), power_column, mark))
        except ValueError as error:
            faults.append(f"row {row.number}: {error}")
    refuse(faults, _MAX_FAULTS)

    batteries, ports, starts, ends = np.array(stays, int).reshape(-1, 4).T
    return Stays(
        schedule=Schedule(batteries, ports, starts, ends),
        rows=[row.number for row in table.rows],
        conflicts=clock_times.conflicts if clock_times else [],
        notes=notes[:_MAX_NOTES],
        powers=powers,
    )


def _whole_number(table: Headed, row: Row, column: str) -> int:
    """Also as a spreadsheet may write it: `3.0` or `3,0`."""
    cell = table.cell(row, column)
    if cell.isdecimal() and len(cell) < 10:  # the usual case, and far quicker
        return int(cell)
    values = set(numbers.readings(cell).values())
    if len(values) == 1:
        value = values.pop()
        if abs(value) <= _MAX_NUMBER and value % 1 == 0:
            return int(value)
    raise ValueError(f"{column} {cell!r} must be a whole number")


def _power(cell: str, column: str, mark: str | None) -> float:
    """Unless its column shows another decimal `mark`, `7.125` is about 7, as we write it."""
    try:
        value = numbers.number(cell, mark) if mark else numbers.small_number(cell)
    except ValueError:
        value = None
    if value is None or not 0 <= value <= _MAX_NUMBER:
        raise ValueError(f"{column} {cell!r} must be a number from 0 up, without a unit")
    return float(value)


class _BatteryNames:
    """Finds a battery by name, also once a spreadsheet has turned `007` into 7, or garbled it."""

    def __init__(self, names: Sequence[str], notes: list[str]) -> None:
        self._names = names
        self._notes = notes
        self._numbers = {name: number for number, name in enumerate(names)}
        self._guessed: dict[str, int] = {}  # by cell, so that each guess is noted once

    def find(self, cell: str) -> int:
        # A leading apostrophe marks a name as text for spreadsheets.
        for name in (cell.removeprefix("'"), cell):
            if name in self._numbers:
                return self._numbers[name]
        if cell not in self._guessed:
            self._guessed[cell] = self._guess(cell)
        return self._guessed[cell]

    def _guess(self, cell: str) -> int:
        candidates = self._numbers_by_loose_name.get(_loose_name(cell), set())
        if len(candidates) != 1:
            raise ValueError(f"there is no battery {cell!r}; write its name as in the fleet list")
        [number] = candidates
        self._notes.append(f"battery {cell} is taken as {self._names[number]}")
        return number

    @cached_property
    def _numbers_by_loose_name(self) -> dict[Decimal | str, set[int]]:
        numbers = defaultdict(set)
        for number, name in enumerate(self._names):
            for form in (name, *_garbled_by_excel(name)):
                numbers[_loose_name(form)].add(number)
        return numbers


def _loose_name(name: str) -> Decimal | str:
    """Its value, if it reads as a number; or else its words, whatever their case and spacing."""
    name = unicodedata.normalize("NFC", name).removeprefix("'")
    by_decimal_mark = numbers.readings(name)
    if "." in by_decimal_mark:
        return by_decimal_mark["."]
    return " ".join(name.casefold().split())


def _garbled_by_excel(name: str) -> list[str]:
    """What Excel may show for a name: `Örn` as `Ã–rn`."""
    if name.isascii():
        return []
    data = name.encode(errors="replace")
    return [
        data.decode(page, "replace").replace("\N{REPLACEMENT CHARACTER}", " ")
        for page in _EXCEL_CODE_PAGES
    ]


class _ClockTimes:
    """Matches clock times, in any spelling, to a plan's boundaries."""

    def __init__(self, horizon: Horizon) -> None:
        self.conflicts: list[str] = []
        self._horizon = horizon
        self._boundaries_at = cache(self._find_boundaries_at)
        self._remedy = f"write it like {horizon.local(0).isoformat()}"

    def start_and_end(self, table: Headed, row: Row) -> tuple[int, int]:
        horizon = self._horizon
        # Nothing starts at the plan's end, and a stay ends within a day of its start.
        start = self._boundary(table, row, "start", likely=range(horizon.periods))
        within_a_day = range(start + 1, start + DAY // horizon.step + 1)
        end = self._boundary(table, row, "end", likely=within_a_day)
        return start, end

    def _boundary(self, table: Headed, row: Row, column: str, likely: range) -> int:
        """The number in that column, or else the clock time beside it.

        `likely` decides where a time without a date comes more than once in the plan.
        """
        time = table.cell(row, f"{column}_time")
        if not time:
            return _whole_number(table, row, column)
        matches = self._boundaries_at(time)
        if table.cell(row, column):
            boundary = _whole_number(table, row, column)
            if boundary not in matches and 0 <= boundary <= self._horizon.periods:
                self.conflicts.append(
                    f"row {row.number}: {column}_time says {time}, but {column} {boundary} is "
                    f"{self._horizon.local(boundary):%Y-%m-%d %H:%M}, and is what was scored; "
                    "correct one of them, or empty it"
                )
            return boundary
        if len(matches) > 1:
            matches = [boundary for boundary in matches if boundary in likely]
        if len(matches) != 1:
            raise ValueError(
                f"{column}_time {time!r} is not one boundary of the plan; "
                f"{self._remedy}, or fill in {column}"
            )
        return matches[0]

    def _find_boundaries_at(self, cell: str) -> list[int]:
        when = stamp(cell)
        if when is None:
            raise ValueError(f"{cell!r} is not a time; {self._remedy}")
        horizon = self._horizon
        # 24:00 ends a day, so it is never the plan's start.
        first = 1 if when.clock == DAY and not when.dated else 0
        matches = []
        for boundary in range(first, horizon.periods + 1):
            local = horizon.instant(boundary).astimezone(when.zone or horizon.tz)
            wall = local.replace(tzinfo=None)
            # Without a date it is that day's time, or 24:00 of the day before.
            days = when.dates if when.dated else (wall.date(), wall.date() - DAY)
            if any(when.wall(day) == wall for day in days if day):
                matches.append(boundary)
        return matches
