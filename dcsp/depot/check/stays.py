"""A schedule.csv as it comes back from an editor or a spreadsheet."""

import unicodedata
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dcsp.depot.day.horizon import Horizon
from dcsp.depot.tables.header import Headed, find_header
from dcsp.depot.tables.numbers import readings
from dcsp.depot.tables.rows import Row, read_tables
from dcsp.depot.tables.text import read_bytes, refuse
from dcsp.depot.tables.times import stamp
from dcsp.depot.tables.zones import DAY
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule

_SPELLINGS = {key: key for key in ("battery", "port", "start", "end")} | {
    "start_time": "starttime",
    "end_time": "endtime",
}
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
    needed = ("battery", "port") if horizon else ("battery", "port", "start", "end")
    table = find_header(tables, _SPELLINGS, needed, [])
    names, clocks = _Names(instance), horizon and _Clocks(horizon, conflicts)
    stays = []
    for row in table.rows:
        try:
            battery = names.find(table.cell(row, "battery"))
            port = _whole(table, row, "port") - 1
            start = clocks.boundary(table, row) if clocks else _whole(table, row, "start")
            end = clocks.boundary(table, row, start) if clocks else _whole(table, row, "end")
            stays.append((battery, port, start, end))
        except ValueError as error:
            faults.append(f"row {row.number}: {error}")
    refuse(faults, 200)
    schedule = Schedule(*np.array(stays, int).reshape(-1, 4).T)
    return Stays(schedule, [row.number for row in table.rows], conflicts, notes + names.notes())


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


class _Names:
    """Finds a battery by name, also once a spreadsheet has turned `007` into 7, or garbled it."""

    def __init__(self, instance: Instance) -> None:
        self._ids = instance.ids
        self._exact = {name: at for at, name in enumerate(instance.ids)}
        self._loose: dict[object, list[int]] = defaultdict(list)
        self._taken: dict[str, str] = {}

    def find(self, cell: str) -> int:
        # A leading apostrophe marks a name as text for spreadsheets.
        for name in (cell.removeprefix("'"), cell):
            if name in self._exact:
                return self._exact[name]
        if not self._loose:
            for at, name in enumerate(self._ids):
                for key in {self._key(form) for form in (name, *_garbled(name))}:
                    self._loose[key].append(at)
        alike = self._loose.get(self._key(cell), [])
        if len(alike) != 1:
            raise ValueError(f"there is no battery {cell!r}; write its name as in the fleet list")
        self._taken[cell] = self._ids[alike[0]]
        return alike[0]

    def notes(self) -> list[str]:
        return [f"battery {cell} is taken as {name}" for cell, name in self._taken.items()][:10]

    @staticmethod
    def _key(name: str) -> object:
        name = unicodedata.normalize("NFC", name).removeprefix("'")
        return readings(name).get(".", " ".join(name.casefold().split()))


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
        if len(matches) > 1 and start is None:  # nothing starts at the plan's end
            matches = [at for at in matches if at < horizon.periods]
        elif len(matches) > 1 and start is not None:
            matches = [at for at in matches if 0 < at - start <= DAY // horizon.step]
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
            wall = (
                horizon.instant(boundary).astimezone(found.zone or horizon.tz).replace(tzinfo=None)
            )
            days = filter(None, found.dates) if found.dated else (wall.date(), wall.date() - DAY)
            matches += [boundary] * (wall in map(found.wall, days))
        return matches
