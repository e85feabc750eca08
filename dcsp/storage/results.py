"""A result as a folder of files. docs/formats.md describes them."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcsp.errors import require
from dcsp.problem.battery import rests_at_will, sets_power
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import with_rests
from dcsp.problem.result import Result, Row
from dcsp.problem.schedule import Schedule, covered, spans
from dcsp.storage.atomic import replacing
from dcsp.storage.documents import read_document, reading, write_document
from dcsp.storage.instances import format_of, read_instance, write_instance

_FIGURES = (
    *("status", "stop_reason", "objective", "lower_bound", "gap", "electricity", "switches"),
    *("primal_dual_integral", "gap_integral", "seconds", "iterations", "explanation"),
)
_FURTHER = ("peak_charge", "shortfall")
_OF_BEST_EFFORT = ("shortfall_bound",)
_OF_PLUGINS = ("rule_charges",)
_STAY = ("battery", "port", "start", "end")
_TRACE = ("iteration", "seconds", "dual_value", "lower_bound", "upper_bound")


def write_result(result: Result, folder: str | Path) -> None:
    """Write the folder. result.json comes last, so a folder that has one is complete."""
    folder = Path(folder)
    for name in result.tables:
        _check_table_name(name)
        require(
            name != "charging" or not result.instance.rules, "a table cannot be called 'charging'"
        )
    write_instance(result.instance, folder / "instance.json")
    # Where lines end in \n, the csv module would leave a \r in a name unquoted.
    line_end = "\r\n" if "\r" in "".join(result.instance.ids) else "\n"
    write_csv(folder / "schedule.csv", _STAY, _stays(result), line_end)
    if result.instance.rules:
        write_csv(folder / "charging.csv", (*_STAY, "draw"), _charges(result), line_end)
    write_rows(folder / "trace.csv", result.trace, _TRACE)
    for name, rows in result.tables.items():
        write_rows(folder / f"{name}.csv", rows)
    keys = [*_FIGURES]
    if result.instance.rules:
        keys += _FURTHER
    if result.shortfall_bound is not None:
        keys += _OF_BEST_EFFORT
    if result.instance.rule:
        keys += _OF_PLUGINS
    figures = {key: getattr(result, key) for key in keys}
    if finders := result.found_by:
        figures["found_by"] = {name: finds._asdict() for name, finds in finders.items()}
    figures["tables"] = list(result.tables)
    write_document(folder / "result.json", figures, format_of(result.instance))


def load_result(folder: str | Path) -> Result:
    """Read what `write_result` wrote. Plugins' rules come as their names and settings only."""
    folder = Path(folder)
    fields = read_document(folder / "result.json")
    with reading(folder / "result.json"):
        figures: dict[str, Any] = {key: fields[key] for key in _FIGURES}
        figures |= {key: fields.get(key) for key in (*_FURTHER, *_OF_BEST_EFFORT, *_OF_PLUGINS)}
        names = [_check_table_name(name) for name in fields.get("tables", [])]
    instance = read_instance(folder / "instance.json")
    schedule = None
    if figures["objective"] is not None:
        schedule = _read_schedule(folder / "schedule.csv", instance)
        if rests_at_will(instance):
            charging = _read_charging(folder / "charging.csv", instance)
            schedule = with_rests(instance, schedule, charging)
    return Result(
        instance=instance,
        schedule=schedule,
        trace=read_rows(folder / "trace.csv"),
        tables={name: read_rows(folder / f"{name}.csv") for name in names},
        **figures,
    )


def _check_table_name(name: str) -> str:
    free = re.fullmatch(r"\w[\w-]*", str(name)) and name not in ("trace", "schedule")
    require(free, f"a table cannot be called {name!r}: use a plain word of its own")
    return name


def name_cells(instance: Instance) -> list[str]:
    return [name_cell(name) for name in instance.ids]


def name_cell(name: str) -> str:
    """A battery's name, marked as text where a spreadsheet would run it as a formula."""
    return f"'{name}" if name[:1] in "=+-@\t\r'" else name


def _stays(result: Result) -> Iterable[Sequence[object]]:
    if (stays := result.schedule) is None:
        return []
    names = np.array(name_cells(result.instance), dtype=object)[stays.battery]
    columns = (names, stays.port + 1, stays.start, stays.end)
    return zip(*(column.tolist() for column in columns), strict=True)


def _charges(result: Result) -> Iterable[Sequence[object]]:
    if result.schedule is None:
        return []
    battery, *columns = charging_runs(result.instance, result.schedule)
    names = np.array(name_cells(result.instance), dtype=object)[battery]
    columns[0] = columns[0] + 1
    return zip(*(column.tolist() for column in (names, *columns)), strict=True)


def charging_runs(instance: Instance, schedule: Schedule) -> tuple[np.ndarray, ...]:
    """Battery, port, start, end and draw of each run of periods in one port at one draw."""
    draws = schedule.draws(instance)
    stay = np.zeros((instance.batteries, instance.periods + 1), np.int64)
    stay[schedule.battery, schedule.start] = schedule.start * len(schedule) + np.arange(
        len(schedule)
    )
    stay = np.maximum.accumulate(stay, axis=1)[:, :-1] % max(1, len(schedule))
    # A complex number holds both, so that a change of either ends a run.
    battery, start, end = spans((draws + 1j * stay) * (draws > 0)).T
    return battery, schedule.port[stay[battery, start]], start, end, draws[battery, start]


def power_of(
    instance: Instance, battery: np.ndarray, start: np.ndarray, end: np.ndarray, draw: ArrayLike
) -> np.ndarray:
    """From such runs to batteries × periods. Runs that overlap add up."""
    power = np.zeros((instance.batteries, instance.periods))
    for one, first, last, amount in zip(battery, start, end, np.asarray(draw), strict=True):
        power[one, first:last] += amount
    return power


def _read_charging(path: Path, instance: Instance) -> np.ndarray:
    """As a `Course` has it."""
    runs = _read_schedule(path, instance)
    if not sets_power(instance):
        return covered(instance, runs.battery, runs.start, runs.end)
    with reading(path), path.open(encoding="utf-8-sig", newline="") as file:
        # A plan calls the column `kw`.
        rows = csv.DictReader(file, restval="")
        draws = [float(row["kw"] if "kw" in row else row["draw"]) for row in rows]
    return power_of(instance, runs.battery, runs.start, runs.end, draws)


def _read_schedule(path: Path, instance: Instance) -> Schedule:
    number = {
        name: j for names in (instance.ids, name_cells(instance)) for j, name in enumerate(names)
    }
    with reading(path), path.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.DictReader(file, restval="")
        stays = []
        for row in rows:
            name, port, start, end = (row[key] for key in _STAY)
            require(name in number, f"line {rows.line_num}: there is no battery {name!r}")
            stays.append((number[name], int(port) - 1, int(start), int(end)))
    return Schedule(*np.array(stays, int).reshape(-1, 4).T)


def write_rows(path: Path, rows: list[Row], first: Sequence[str] = ()) -> None:
    header = list(dict.fromkeys([*first, *(key for row in rows for key in row)]))
    write_csv(path, header, ([row.get(key) for key in header] for row in rows))


def write_csv(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], line_end: str = "\n"
) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator=line_end)
        quoted = csv.writer(file, lineterminator=line_end, quoting=csv.QUOTE_ALL)
        writer.writerow(header)
        for row in rows:
            # In quotes, a name stays one cell where a spreadsheet splits at semicolons.
            (quoted if isinstance(row[0], str) and ";" in row[0] else writer).writerow(row)


def read_rows(path: Path) -> list[Row]:
    with reading(path), path.open(encoding="utf-8-sig", newline="") as file:
        return [{key: _number(cell) for key, cell in row.items()} for row in csv.DictReader(file)]


def _number(cell: str) -> float | None:
    if not cell:
        return None
    return int(cell) if cell.isdigit() else float(cell)
