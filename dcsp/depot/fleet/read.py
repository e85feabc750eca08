"""A depot's fleet list, as CSV or xlsx."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from dcsp.depot.fleet.cells import level_reader, read_arrival, read_capacity, read_due, read_hours
from dcsp.depot.tables.header import Headed, find_header
from dcsp.depot.tables.numbers import decimal_mark
from dcsp.depot.tables.rows import Row, read_tables
from dcsp.depot.tables.text import listed, naming, read_bytes, refuse
from dcsp.depot.tables.times import Stamp
from dcsp.errors import require

_SPELLINGS = {
    "battery": "battery batteryid batteryname batteryno id",
    "due": "due duetime dueat dueby deadline readyby departure duedate",
    "date": "duedate",
    "arrives": "arrives arrivaltime "
    "(planned|expected)?arriv(al|e[sd]?|ing)(date)?(time|at)?(local)? "
    "eta available(from|at) plug(ged)?in(time|at) notbefore earlieststart (an|aan)k(unf|oms)t",
    "hours": "hours hoursh chargehours charginghours hoursneeded hourstofull",
    "soc": "soc stateofcharge currentsoc",
    "capacity_wh": "capacitywh capacitywhwh capacitykwh capacity",
    "target_soc": "targetsoc soctarget target targetstateofcharge",
}
_FIELDS = {"capacity_wh": "capacity", "target_soc": "target"}


class Battery(NamedTuple):
    """`hours` is the charging time to full; without it, `capacity` (Wh) and `soc` give that."""

    name: str
    row: int
    due: Stamp
    hours: Fraction | None = None
    soc: Fraction = Fraction(0)
    capacity: Fraction = Fraction(0)
    target: Fraction = Fraction(1)
    arrives: Stamp | None = None

    def charge_hours(self, watts: Fraction) -> tuple[Fraction, Fraction]:
        """The time to the target, and to full."""
        full = self.capacity * (1 - self.soc) / watts if self.hours is None else self.hours
        if self.target <= self.soc:
            return Fraction(0), full
        return full * (self.target - self.soc) / (1 - self.soc), full


class Fleet(NamedTuple):
    path: Path
    batteries: list[Battery]
    notes: list[str]


def read_fleet(path: str | Path) -> Fleet:
    """Read every row, or raise one error that lists every bad one."""
    path, notes = Path(path), list[str]()
    with naming(path):
        tables = read_tables(read_bytes(path), notes)
        table = find_header(tables, _SPELLINGS, ("battery", "due"), notes)
        return Fleet(path, _batteries(table, notes), notes)


def _batteries(table: Headed, notes: list[str]) -> list[Battery]:
    require(
        "hours" in table.columns or {"soc", "capacity_wh"} <= table.columns.keys(),
        f"row {table.header.number} needs a column hours, or both soc and capacity_wh; "
        f"it has {listed(table.header.cells, 12)}",
    )
    require(table.rows, "has no battery below its header; add a row for each")
    readers = _readers(table)
    batteries, faults, first_row = [], [], dict[str, int]()
    for row in table.rows:
        values, wrong = _read_row(table, row, readers)
        name = str(table.cell(row, "battery"))
        if name and first_row.setdefault(name, row.number) != row.number:
            wrong.append(f"battery {name!r} is also in row {first_row[name]}; keep one, or rename")
        faults += [f"row {row.number}: {fault}" for fault in wrong]
        if not wrong:
            batteries.append(Battery(name, row.number, **values))
    refuse(faults)
    if both := [one.row for one in batteries if one.hours is not None and one.capacity and one.soc]:
        notes.append(f"hours is used, not capacity_wh, in row {listed(both, 8)}")
    return batteries


def _readers(table: Headed) -> dict[str, Callable[[str], Any]]:
    column = {key: {table.cell(row, key) for row in table.rows} for key in _SPELLINGS}
    in_kwh, mark = "kwh" in table.name("capacity_wh").lower(), decimal_mark(column["capacity_wh"])
    return {
        "due": cache(read_due),
        "arrives": cache(read_arrival),
        "hours": cache(read_hours),
        "soc": cache(level_reader(column["soc"], table.name("soc"))),
        "capacity_wh": lambda cell: read_capacity(cell, in_kwh, mark),
        "target_soc": cache(level_reader(column["target_soc"], table.name("target_soc"), True)),
    }


def _read_row(
    table: Headed, row: Row, readers: dict[str, Callable[[str], Any]]
) -> tuple[dict[str, Any], list[str]]:
    if len(row.cells) > len(table.header.cells):
        return {}, ["has more cells than the header; put a value with a comma in quotation marks"]
    cells = {key: table.cell(row, key) for key in readers if table.cell(row, key) not in ("", "-")}
    day = table.cell(row, "date")
    if day and cells.get("due", day) != day:
        cells["due"] = f"{day} {cells['due']}"
    values, faults = {}, []
    for key, cell in cells.items():
        try:
            values[_FIELDS.get(key, key)] = readers[key](cell)
        except ValueError as error:
            faults.append(f"{key} {cell[:60]!r} {error}")
    if not table.cell(row, "battery"):
        faults.append("battery is empty; give it a name")
    if "due" not in cells:
        faults.append("due is empty; give the time by which the battery must be ready")
    if "hours" not in cells and not {"soc", "capacity_wh"} <= cells.keys():
        faults.append("needs hours, or both soc and capacity_wh")
    return values, faults
