"""A depot's fleet list, as CSV or xlsx."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from dcsp.errors import require
from dcsp.readers.fleet import cells as read
from dcsp.readers.fleet.columns import SPELLINGS, Wanted, find_columns
from dcsp.readers.fleet.names import Spellings
from dcsp.readers.tables.header import Headed, plain_name
from dcsp.readers.tables.numbers import decimal_mark
from dcsp.readers.tables.rows import Row, read_tables
from dcsp.readers.tables.text import Source, listed, naming, read_bytes, refuse
from dcsp.readers.tables.times import Stamp

# Where `Battery` differs from the columns.
_FIELDS = {"capacity_wh": "capacity", "target_soc": "target", "used_kwh": "used"}
COLUMNS = {field: column for column, field in _FIELDS.items()}
Readers = dict[str, Callable[[str], Any]]


class Battery(NamedTuple):
    """It needs `hours` to full, or `kwh`, or else what `capacity` (Wh) and `soc` give.

    `port` counts from 1. `row` is 0 for a battery that only an earlier plan lists. `gained` is
    what it had charged (Wh) under that plan when `soc` was read; with several visits, it is
    whatever a reading on the first has taken off that `soc`. `lost` is the same for a later visit.
    `held_to` is the watts that the planner holds its smart charger to. `stated_due` and
    `stated_kwh` are what was said on arrival, in a list that also has what happened.

    A row is one visit. The planner gathers a vehicle's `later` rows in its first. Each of those
    has the kWh `used` since the one before. `filled` names the fields that the row itself gives.
    """

    name: str
    row: int
    due: Stamp
    hours: Fraction | None = None
    soc: Fraction = Fraction(0)
    capacity: Fraction = Fraction(0)
    target: Fraction = Fraction(1)
    arrives: Stamp | None = None
    kwh: Fraction | None = None
    watts: Fraction | None = None
    type: str = ""
    port: int | None = None
    gained: Fraction = Fraction(0)
    lost: Fraction = Fraction(0)
    held_to: Fraction | None = None
    used: Fraction | None = None
    read_at: Stamp | None = None
    filled: frozenset[str] = frozenset()
    later: tuple["Battery", ...] = ()
    stated_due: Stamp | None = None
    stated_kwh: Fraction | None = None

    @property
    def rows(self) -> tuple["Battery", ...]:
        return (self, *self.later)

    @property
    def dated(self) -> bool:
        """Whether the row itself says which day it is about."""
        return self.due.dated or (self.arrives is not None and self.arrives.dated)

    @property
    def label(self) -> str:
        return f"{self.name} (row {self.row})" if self.row else self.name

    @property
    def place(self) -> str:
        return f"row {self.row}" if self.row else f"{self.name}, of the earlier plan"

    @property
    def by_soc(self) -> bool:
        return self.hours is None and self.kwh is None

    def as_stated(self) -> "Battery":
        """With what was stated in the place of what happened."""
        stated = self._replace(due=self.stated_due or self.due, stated_due=None, stated_kwh=None)
        if self.stated_kwh is None:
            return stated
        return stated._replace(kwh=self.stated_kwh, hours=None, target=Fraction(1))

    def charge_hours(self, watts: Fraction) -> tuple[Fraction, Fraction]:
        """The time to the target, and to full."""
        if self.kwh is not None:
            return 1000 * self.kwh / watts, 1000 * self.kwh / watts
        full = self.capacity * (1 - self.soc) / watts if self.hours is None else self.hours
        if self.target <= self.soc:
            return Fraction(0), full
        return full * (self.target - self.soc) / (1 - self.soc), full


class Fleet(NamedTuple):
    path: Source
    batteries: list[Battery]
    notes: list[str]


class _BadRow(NamedTuple):
    number: int
    faults: list[str]
    is_of_another_day: bool


def read_fleet(
    path: str | Source, wanted: Wanted | None = None, known: Mapping[str, Battery] | None = None
) -> Fleet:
    """Read every row as a battery, or raise one error that lists every bad one.

    For a battery that is `known`, an empty cell means no change.
    """
    source = Path(path) if isinstance(path, str) else path
    wanted = wanted or Wanted()
    notes: list[str] = []
    with naming(source):
        table = find_columns(read_tables(read_bytes(source), notes), wanted, notes)
        return Fleet(source, _batteries(table, wanted, known or {}, notes), notes)


def _batteries(
    table: Headed, wanted: Wanted, known: Mapping[str, Battery], notes: list[str]
) -> list[Battery]:
    require(
        known or _has_need(table.columns),
        f"row {table.header.number} needs a column hours, or both soc and capacity_wh, or kwh; "
        f"it has {listed(table.header.cells, 12)}. Name yours with --fleet-columns",
    )
    require(known or table.rows, "has no battery below its header; add a row for each")
    readers = _readers(table, wanted)
    batteries = []
    bad_rows = []
    rows_with_unused_kwh = []
    first_row: dict[object, int] = {}
    row_count = Counter(str(table.cell(row, "battery")) for row in table.rows)
    spellings = Spellings([*known, *row_count])
    for row in table.rows:
        name = str(table.cell(row, "battery"))
        cells = _filled_cells(table, row, readers, stated_will_do=wanted.stated == "instead")
        if _has_kwh_and_another_need(cells) and not wanted.strict:
            rows_with_unused_kwh.append(row.number)
            del cells["kwh"]
        values, row_faults = _read_cells(cells, readers, table)
        if name not in known:
            may_be_later = "arrives" in table.columns and row_count[name] > 1
            lacking = _incomplete(name, cells, wanted, may_be_later)
            row_faults += _with_likely_name(lacking, name, spellings)
        row_faults += _conflicting(cells)
        if len(row.cells) > len(table.header.cells):  # the likely cause of any other fault
            row_faults = [
                "has more cells than the header; put a value with a comma in quotation marks"
            ]
        # A name may stand once for each visit. A list of changes may tell one by its due.
        visit = (name, cells.get("arrives"), cells.get("due") if name in known else None)
        first = first_row.setdefault(visit, row.number)
        if name and first != row.number:
            row_faults.append(
                f"battery {name!r} is also in row {first}; keep one, or rename. "
                "If it comes back, say when in arrives"
            )
        if not row_faults:
            battery = _battery(name, row.number, values, wanted, known.get(name))
            row_faults += _unknown_port(battery, wanted)
            if name in known:
                row_faults += _changes_without_effect(battery, cells)
        if row_faults:
            is_of_another_day = name not in known and _is_of_another_day(values, wanted.day)
            bad_rows.append(_BadRow(row.number, row_faults, is_of_another_day))
        else:
            batteries.append(battery)
    _refuse_or_note(bad_rows, batteries, wanted.day, notes)
    notes += _unused_need_notes(batteries, rows_with_unused_kwh)
    return batteries


def _refuse_or_note(
    bad_rows: list[_BadRow], batteries: list[Battery], day: date | None, notes: list[str]
) -> None:
    """In a log of several days, only a bad row of the day itself stops the reading."""
    is_log = not all(_is_of_another_day(battery._asdict(), day) for battery in batteries)
    blocking = (row for row in bad_rows if not (is_log and row.is_of_another_day))
    refuse([f"row {row.number}: {fault}" for row in blocking for fault in row.faults])
    if bad_rows:
        rows = listed([row.number for row in bad_rows], 8)
        notes.append(f"row {rows} cannot be read, but is of another day and is left out")


def _is_of_another_day(values: Mapping[str, Any], day: date | None) -> bool:
    """By its arrival, or else by its deadline. A time in another zone may be a day off."""
    arrives, due = values.get("arrives"), values.get("due")
    when = arrives if arrives and arrives.dated else due
    if day is None or when is None or not when.dated:
        return False
    slack = timedelta(days=1 if when.zone else 0)
    longest_stay = timedelta(days=0 if when is arrives else 7)
    dates = [own for own in when.dates if own]
    return not any(day - slack <= own <= day + longest_stay + slack for own in dates)


def _unused_need_notes(batteries: list[Battery], rows_with_unused_kwh: list[int]) -> list[str]:
    notes = []
    rows_with_unused_capacity = [
        battery.row
        for battery in batteries
        if battery.hours is not None and battery.capacity and battery.soc
    ]
    if rows_with_unused_capacity:
        rows = listed(rows_with_unused_capacity, 8)
        notes.append(f"hours is used, not capacity_wh, in row {rows}")
    if rows_with_unused_kwh:
        rows = listed(rows_with_unused_kwh, 8)
        notes.append(f"warning: hours or soc is used, not kwh, in row {rows}")
    return notes


def _has_need(columns: Collection[str]) -> bool:
    """Whether these columns are enough to tell what a battery needs."""
    return "hours" in columns or "kwh" in columns or ("soc" in columns and "capacity_wh" in columns)


def _has_kwh_and_another_need(cells: dict[str, str]) -> bool:
    return "kwh" in cells and _has_need(cells.keys() - {"kwh"})


def _readers(table: Headed, wanted: Wanted) -> Readers:
    """For each column, the function that reads a cell, given what the whole column shows."""
    column = {key: {table.cell(row, key) for row in table.rows} for key in SPELLINGS}
    energies = ("kwh", "used_kwh", "stated_kwh")
    mark = {key: decimal_mark(column[key]) for key in (*energies, "capacity_wh", "watts")}
    in_kwh = "kwh" in plain_name(table.name("capacity_wh"))
    in_kw = "kw" in plain_name(table.name("watts"))
    readers: Readers = {
        "due": read.read_due,
        "arrives": read.read_arrival,
        "hours": read.read_hours,
        "soc": read.level_reader(column["soc"], table.name("soc")),
        "target_soc": read.level_reader(
            column["target_soc"], table.name("target_soc"), target=True
        ),
        "type": lambda cell: read.read_type(cell, [*wanted.ports]),
        "port": read.read_port,
        "read_at": read.read_due,
        "stated_due": read.read_due,
    }

    def energy_reader(key: str) -> Callable[[str], Fraction]:
        is_in_kwh = not _says_wh(table.name(key))
        return lambda cell: read.read_energy(cell, is_in_kwh, mark[key])

    # These depend on whether a cell is a workbook's number, which a cache cannot see.
    return {key: cache(reader) for key, reader in readers.items()} | {
        "capacity_wh": lambda cell: read.read_capacity(cell, in_kwh, mark["capacity_wh"]),
        **{key: energy_reader(key) for key in energies},
        "watts": lambda cell: read.read_watts(cell, in_kw, mark["watts"]),
    }


def _says_wh(header: str) -> bool:
    name = plain_name(header)
    return name.endswith("wh") and "kwh" not in name


def _filled_cells(
    table: Headed, row: Row, readers: Readers, stated_will_do: bool
) -> dict[str, str]:
    cells = {key: table.cell(row, key) for key in readers if table.cell(row, key) not in ("", "-")}
    day = table.cell(row, "date")  # a deadline's date may stand in a column of its own
    if day and "due" in cells and cells["due"] != day:
        cells["due"] = f"{day} {cells['due']}"
    if stated_will_do and "stated_due" in cells:
        cells.setdefault("due", cells["stated_due"])
    if stated_will_do and "stated_kwh" in cells and not _has_need(cells):
        cells["kwh"] = cells["stated_kwh"]
    return cells


def _read_cells(
    cells: dict[str, str], readers: Readers, table: Headed
) -> tuple[dict[str, Any], list[str]]:
    """The values by their field in `Battery`, and the faults of the cells that cannot be read."""
    values = {}
    faults = {}
    for key, cell in cells.items():
        try:
            values[_FIELDS.get(key, key)] = readers[key](cell)
        except ValueError as error:
            header = table.name(key)
            column = "" if plain_name(header) == plain_name(key) else f" in column {header!r}"
            faults[key] = f"{key} {cell[:60]!r}{column} {error}"
    if 0 in (values.get("kwh"), values.get("hours")):
        faults.pop("watts", None)  # an export gives a session without charge a power of 0
    return values, list(faults.values())


def _incomplete(name: str, cells: dict[str, str], wanted: Wanted, may_be_later: bool) -> list[str]:
    """The cells that a row lacks. A later visit takes its need and type from the first."""
    faults = []
    if not name:
        faults.append("battery is empty; give it a name")
    why = "is not in the earlier plan, so " if wanted.changes else ""
    if "due" not in cells:
        faults.append(f"{why}due is empty; give the time by which the battery must be ready")
    if name and may_be_later:
        return faults
    if not _has_need(cells):
        faults.append(f"{why}needs hours, or both soc and capacity_wh, or kwh")
    if "type" not in cells and len(wanted.ports) > 1:
        faults.append(f"type is empty; give one of {listed(list(wanted.ports))}")
    return faults


def _with_likely_name(lacking: list[str], name: str, spellings: Spellings) -> list[str]:
    """A row that lacks cells may be a later visit, or a change, under a misspelt name."""
    similar = spellings.similar(name) if lacking and name else None
    if not similar:
        return lacking
    return [*lacking[:-1], f"{lacking[-1]}; or, if {name!r} is {similar!r}, spell it so"]


def _conflicting(cells: dict[str, str]) -> list[str]:
    faults = []
    if _has_kwh_and_another_need(cells):
        faults.append(
            "has kwh as well as hours or soc; empty one, or pass kwh over with --fleet-columns kwh="
        )
    if "kwh" in cells and "target_soc" in cells:
        faults.append("has kwh, the energy to deliver, so target_soc can mean nothing; empty one")
    return faults


def _battery(
    name: str, row: int, values: dict[str, Any], wanted: Wanted, before: Battery | None
) -> Battery:
    if before is None:
        only_type = next(iter(wanted.ports))  # with several, the row has named its own
        return Battery(name, row, filled=frozenset(values), **{"type": only_type, **values})
    states_need_anew = values.keys() & {"hours", "kwh"} or {"soc", "capacity"} <= values.keys()
    if states_need_anew:
        before = before._replace(hours=None, kwh=None, soc=Fraction(0))
    return before._replace(row=row, filled=frozenset(values), **values)


def _changes_without_effect(battery: Battery, cells: dict[str, str]) -> list[str]:
    """A change that the battery's earlier need would overrule must not be passed over."""
    if battery.by_soc or cells.keys() & {"hours", "kwh"}:
        return []
    need = "hours" if battery.kwh is None else "kwh"
    overruled = ["soc", "capacity_wh"]
    if need == "kwh":  # of hours, a target is a share
        overruled.append("target_soc")
    return [
        f"was planned by {need}, so {column} changes nothing; give {need}"
        for column in overruled
        if column in cells
    ]


def _unknown_port(battery: Battery, wanted: Wanted) -> list[str]:
    if len(wanted.ports) > 1 and "type" not in battery.filled and not wanted.changes:
        return []  # a later visit, whose port must be that of the first
    ports = wanted.ports[battery.type]
    if battery.port is None or battery.port in ports:
        return []
    kind = f"{battery.type} ports" if battery.type else "ports"
    return [f"port {battery.port} is not one of the {kind}, {ports.start} to {ports.stop - 1}"]
