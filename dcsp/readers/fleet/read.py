"""A depot's fleet list, as CSV or xlsx."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from dcsp.errors import require
from dcsp.readers.fleet import cells as read
from dcsp.readers.fleet.columns import SPELLINGS, Wanted, find_columns
from dcsp.readers.tables.header import Headed, plain_name
from dcsp.readers.tables.numbers import decimal_mark
from dcsp.readers.tables.rows import Row, read_tables
from dcsp.readers.tables.text import Source, listed, naming, read_bytes, refuse
from dcsp.readers.tables.times import Stamp

_FIELDS = {"capacity_wh": "capacity", "target_soc": "target"}
Readers = dict[str, Callable[[str], Any]]


class Battery(NamedTuple):
    """It needs `hours` to full, or `kwh`, or else what `capacity` (Wh) and `soc` give.

    `port` counts from 1. `row` is 0 for a battery that only an earlier plan lists. `gained` is
    what it had charged (Wh) under that plan when `soc` was read.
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

    @property
    def label(self) -> str:
        return f"{self.name} (row {self.row})" if self.row else self.name

    @property
    def place(self) -> str:
        return f"row {self.row}" if self.row else f"{self.name}, of the earlier plan"

    @property
    def by_soc(self) -> bool:
        return self.hours is None and self.kwh is None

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


def read_fleet(
    path: str | Source, wanted: Wanted | None = None, known: Mapping[str, Battery] | None = None
) -> Fleet:
    """Read every row, or raise one error that lists every bad one.

    For a battery that is `known`, an empty cell means no change.
    """
    path, wanted = Path(path) if isinstance(path, str) else path, wanted or Wanted()
    notes = list[str]()
    with naming(path):
        table = find_columns(read_tables(read_bytes(path), notes), wanted, notes)
        return Fleet(path, _batteries(table, wanted, known or {}, notes), notes)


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
    batteries, faults, first_row, unused = [], [], dict[object, int](), []
    for row in table.rows:
        name, cells = str(table.cell(row, "battery")), _cells(table, row, readers)
        if "kwh" in cells and _has_need(cells.keys() - {"kwh"}) and not wanted.strict:
            unused.append(row.number)
            del cells["kwh"]
        values, wrong = _values(cells, readers)
        wrong += _lacks(name, cells, wanted, name in known)
        if len(row.cells) > len(table.header.cells):
            wrong = ["has more cells than the header; put a value with a comma in quotation marks"]
        # A list of several days names a battery once for each.
        key = name, values.get("arrives", Stamp()).dates
        if name and first_row.setdefault(key, row.number) != row.number:
            wrong.append(f"battery {name!r} is also in row {first_row[key]}; keep one, or rename")
        if not wrong:
            batteries.append(_battery(name, row.number, values, wanted, known.get(name)))
            wrong += _misplaced(batteries[-1], wanted) + _idle(batteries[-1], cells, name in known)
        faults += [f"row {row.number}: {fault}" for fault in wrong]
    refuse(faults)
    if both := [one.row for one in batteries if one.hours is not None and one.capacity and one.soc]:
        notes.append(f"hours is used, not capacity_wh, in row {listed(both, 8)}")
    if unused:
        notes.append(f"warning: hours or soc is used, not kwh, in row {listed(unused, 8)}")
    return batteries


def _has_need(keys: Any) -> bool:
    return "hours" in keys or "kwh" in keys or ("soc" in keys and "capacity_wh" in keys)


def _readers(table: Headed, wanted: Wanted) -> Readers:
    column = {key: {table.cell(row, key) for row in table.rows} for key in SPELLINGS}
    mark = {key: decimal_mark(column[key]) for key in ("capacity_wh", "kwh", "watts")}
    in_kwh = "kwh" in plain_name(table.name("capacity_wh"))
    energy, power = (plain_name(table.name(key)) for key in ("kwh", "watts"))
    in_wh, in_kw = energy.endswith("wh") and "kwh" not in energy, "kw" in power
    readers: Readers = {
        "due": read.read_due,
        "arrives": read.read_arrival,
        "hours": read.read_hours,
        "soc": read.level_reader(column["soc"], table.name("soc")),
        "target_soc": read.level_reader(column["target_soc"], table.name("target_soc"), True),
        "type": lambda cell: read.read_type(cell, [*wanted.ports]),
        "port": read.read_port,
    }
    # These depend on whether a cell is a workbook's number, which a cache cannot see.
    return {key: cache(reader) for key, reader in readers.items()} | {
        "capacity_wh": lambda cell: read.read_capacity(cell, in_kwh, mark["capacity_wh"]),
        "kwh": lambda cell: read.read_energy(cell, not in_wh, mark["kwh"]),
        "watts": lambda cell: read.read_watts(cell, in_kw, mark["watts"]),
    }


def _cells(table: Headed, row: Row, readers: Readers) -> dict[str, str]:
    cells = {key: table.cell(row, key) for key in readers if table.cell(row, key) not in ("", "-")}
    day = table.cell(row, "date")
    if day and cells.get("due", day) != day:
        cells["due"] = f"{day} {cells['due']}"
    return cells


def _values(cells: dict[str, str], readers: Readers) -> tuple[dict[str, Any], list[str]]:
    values, faults = {}, []
    for key, cell in cells.items():
        try:
            values[_FIELDS.get(key, key)] = readers[key](cell)
        except ValueError as error:
            faults.append(f"{key} {cell[:60]!r} {error}")
    return values, faults


def _lacks(name: str, cells: dict[str, str], wanted: Wanted, known: bool) -> list[str]:
    new = "is not in the earlier plan, so " * wanted.changes
    checks = {
        "battery is empty; give it a name": name,
        f"{new}due is empty; give the time by which the battery must be ready": known
        or "due" in cells,
        f"{new}needs hours, or both soc and capacity_wh, or kwh": known or _has_need(cells),
        f"type is empty; give one of {listed([*wanted.ports])}": known
        or "type" in cells
        or len(wanted.ports) == 1,
        "has kwh as well as hours or soc; empty one, or pass kwh over with --fleet-columns kwh=": (
            "kwh" not in cells or not _has_need(cells.keys() - {"kwh"})
        ),
        "has kwh, the energy to deliver, so target_soc can mean nothing; empty one": (
            not {"kwh", "target_soc"} <= cells.keys()
        ),
    }
    return [fault for fault, holds in checks.items() if not holds]


def _battery(
    name: str, row: int, values: dict[str, Any], wanted: Wanted, before: Battery | None
) -> Battery:
    if before is None:
        return Battery(name, row, **{"type": next(iter(wanted.ports)), **values})
    if values.keys() & {"hours", "kwh"} or {"soc", "capacity"} <= values.keys():
        before = before._replace(hours=None, kwh=None, soc=Fraction(0))
    return before._replace(row=row, **values)


def _idle(battery: Battery, cells: dict[str, str], known: bool) -> list[str]:
    """A change that the battery's earlier need would overrule must not be passed over."""
    if not known or battery.by_soc or cells.keys() & {"hours", "kwh"}:
        return []
    need = "hours" if battery.kwh is None else "kwh"
    idle = [
        key for key in ("soc", "capacity_wh", "target_soc")[: 2 + (need == "kwh")] if key in cells
    ]
    return [f"was planned by {need}, so {key} changes nothing; give {need}" for key in idle]


def _misplaced(battery: Battery, wanted: Wanted) -> list[str]:
    ports = wanted.ports[battery.type]
    if battery.port is None or battery.port in ports:
        return []
    kind = f"{battery.type} ports" if battery.type else "ports"
    return [f"port {battery.port} is not one of the {kind}, {ports.start} to {ports.stop - 1}"]
