"""A schedule.csv as it comes back from an editor or a spreadsheet."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dcsp.depot.day.horizon import Horizon
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.readers.tables.header import Headed, find_header
from dcsp.readers.tables.numbers import readings
from dcsp.readers.tables.rows import Row, read_tables
from dcsp.readers.tables.text import read_bytes, refuse
from dcsp.readers.tables.times import stamp
from dcsp.readers.tables.zones import DAY

_COLUMNS = ("battery", "port", "start", "end", "start_time", "end_time")
_SCALE = 20  # a run's schedule may be this many times the size of a depot's files


class Stays(NamedTuple):
    """`rows` gives each stay's row; `conflicts` names clock times that contradict a boundary."""

    schedule: Schedule
    rows: list[int]
    conflicts: list[str]
    notes: list[str]


def read_stays(path: Path, instance: Instance, horizon: Horizon | None) -> Stays:
    """With a plan's horizon, a clock time may stand in for an empty boundary."""
    notes, conflicts, faults = list[str](), list[str](), list[str]()
    tables = read_tables(read_bytes(path, _SCALE), notes, _SCALE)
    spellings = {key: key.replace("_", "") for key in _COLUMNS}
    table = find_header(tables, spellings, _COLUMNS[: 2 if horizon else 4], [])
    find, clocks = _name_finder(instance.ids, notes), horizon and _Clocks(horizon, conflicts)
    stays = []
    for row in table.rows:
        try:
            battery = find(table.cell(row, "battery"))
            port = _whole(table, row, "port") - 1
            start = clocks.boundary(table, row) if clocks else _whole(table, row, "start")
            end = clocks.boundary(table, row, start) if clocks else _whole(table, row, "end")
            stays.append((battery, port, start, end))
        except ValueError as error:
            faults.append(f"row {row.number}: {error}")
    refuse(faults, 200)
    schedule = Schedule(*np.array(stays, int).reshape(-1, 4).T)
    return Stays(schedule, [row.number for row in table.rows], conflicts, notes[:10])


def _whole(table: Headed, row: Row, key: str) -> int:
    cell = table.cell(row, key)
    if cell.isdecimal() and len(cell) < 10:
        return int(cell)
    values = set(readings(cell).values())
    if len(values) != 1 or abs(value := values.pop()) > 10**9 or value % 1:
        raise ValueError(f"{key} {cell!r} must be a whole number")
    return int(value)


def _garbled(name: str) -> list[str]:
    """What Excel shows for a name in UTF-8 without a byte-order mark: `Örn` as `Ã–rn`."""
    pages = () if name.isascii() else ("cp1250", "cp1251", "cp1252", "cp1257", "mac_roman")
    data = name.encode(errors="replace")
    return [data.decode(page, "replace").replace("\ufffd", " ") for page in pages]


def _name_finder(ids: Sequence[str], notes: list[str]) -> Callable[[str], int]:
    """Finds a battery by name, also once a spreadsheet has turned `007` into 7, or garbled it."""
    exact = {name: at for at, name in enumerate(ids)}
    loose: dict[object, set[int]] = defaultdict(set)

    def key(name: str) -> object:
        name = unicodedata.normalize("NFC", name).removeprefix("'")
        return readings(name).get(".", " ".join(name.casefold().split()))

    @cache
    def find(cell: str) -> int:
        # A leading apostrophe marks a name as text for spreadsheets.
        if (at := exact.get(cell.removeprefix("'"), exact.get(cell))) is not None:
            return at
        for at, name in enumerate(() if loose else ids):
            for form in (name, *_garbled(name)):
                loose[key(form)].add(at)
        if len(alike := loose[key(cell)]) != 1:
            raise ValueError(f"there is no battery {cell!r}; write its name as in the fleet list")
        notes.append(f"battery {cell} is taken as {ids[min(alike)]}")
        return min(alike)

    return find


class _Clocks:
    """Matches clock times, in any spelling, to a plan's boundaries."""

    def __init__(self, horizon: Horizon, conflicts: list[str]) -> None:
        self._horizon, self._conflicts, self._matches = horizon, conflicts, cache(self._match)
        self._remedy = f"write it like {horizon.local(0).isoformat()}"

    def boundary(self, table: Headed, row: Row, start: int | None = None) -> int:
        """A row's start; or, given that, its end."""
        key, horizon = "start" if start is None else "end", self._horizon
        if not (shown := table.cell(row, f"{key}_time")):
            return _whole(table, row, key)
        matches = self._matches(shown)
        if table.cell(row, key):
            boundary = _whole(table, row, key)
            if boundary not in matches and 0 <= boundary <= horizon.periods:
                self._conflicts.append(
                    f"row {row.number}: {key}_time says {shown}, but {key} {boundary} is "
                    f"{horizon.local(boundary):%Y-%m-%d %H:%M}, and is what was scored; "
                    "correct one of them, or empty it"
                )
            return boundary
        if len(matches) > 1:  # nothing starts at the plan's end, or ends before its start
            low, high = (
                (-1, horizon.periods - 1) if start is None else (start, start + DAY // horizon.step)
            )
            matches = [at for at in matches if low < at <= high]
        if len(matches) != 1:
            raise ValueError(
                f"{key}_time {shown!r} is not one boundary of the plan; "
                f"{self._remedy}, or fill in {key}"
            )
        return matches[0]

    def _match(self, cell: str) -> list[int]:
        if (found := stamp(cell)) is None:
            raise ValueError(f"{cell!r} is not a time; {self._remedy}")
        horizon, matches = self._horizon, []
        for boundary in range(found.clock == DAY and not found.dated, horizon.periods + 1):
            there = horizon.instant(boundary).astimezone(found.zone or horizon.tz)
            wall = there.replace(tzinfo=None)
            days = filter(None, found.dates) if found.dated else (wall.date(), wall.date() - DAY)
            matches += [boundary] * (wall in map(found.wall, days))
        return matches
