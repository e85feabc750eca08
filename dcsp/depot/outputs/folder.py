"""A plan as a folder: a run's files with clock times added, the work list, and the page."""

import csv
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dcsp.depot.plan.make import Plan
from dcsp.errors import InputError, require
from dcsp.storage.documents import read_document, write_document
from dcsp.storage.results import write_result

# result.json is replaced last, so a folder with a new one is complete.
FILES = ("instance.json", "schedule.csv", "trace.csv", "worklist.csv", "plan.html", "result.json")


def check_folder(folder: Path, inputs: Sequence[Path]) -> None:
    """Refuse, before any solving, a folder where the plan would destroy an input."""
    require(folder.is_dir() or not folder.exists(), f"--out: {folder} is a file; name a folder")
    for target in (folder / name for name in FILES):
        require(not target.is_dir(), f"--out: {target} is a folder; move it, or choose another")
        for source in inputs:
            require(
                not (target.exists() and source.exists() and target.samefile(source)),
                f"--out: the plan would overwrite {source}; choose another folder",
            )


def write_plan(plan: Plan, page: str, folder: Path) -> None:
    """Nothing in the folder is replaced until every new file is complete."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".plan-", dir=folder) as scratch:
            _write_files(plan, page, Path(scratch))
            for name in FILES:  # a file held open by a spreadsheet fails here, not halfway
                if (folder / name).exists():
                    (folder / name).open("a").close()
            for name in FILES:
                (Path(scratch) / name).replace(folder / name)
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be written ({error.strerror}); "
            "close it in other programs, or choose another --out"
        ) from None


def _write_files(plan: Plan, page: str, folder: Path) -> None:
    horizon = plan.day.horizon
    times = [horizon.local(boundary).isoformat() for boundary in range(horizon.periods + 1)]
    write_result(plan.result, folder)
    with (folder / "schedule.csv").open(encoding="utf-8", newline="") as file:
        header, *stays = csv.reader(file)
    timed = [[*stay, times[int(stay[2])], times[int(stay[3])]] for stay in stays]
    _write_csv(folder / "schedule.csv", [*header, "start_time", "end_time"], timed, "utf-8")

    # The names as schedule.csv has them, which marks those that look like formulas as text.
    # Quotation marks do not stop a split at a semicolon in mid-line, so mark that formula too.
    marked = (re.sub(r';(?=[ "]*[=+@-])', ";'", stay[0]) for stay in stays)
    cell = dict(zip((plan.day.instance.ids[j] for j in plan.schedule.battery), marked, strict=True))
    tasks = [
        [times[task.boundary], task.port, cell.get(task.unplug, ""), cell.get(task.plug, "")]
        for task in plan.tasks
    ]
    # Excel takes a file for UTF-8 only if it is marked so.
    _write_csv(folder / "worklist.csv", ["time", "port", "unplug", "plug"], tasks, "utf-8-sig")
    (folder / "plan.html").write_text(page, encoding="utf-8", errors="replace")
    figures = read_document(folder / "result.json")
    write_document(folder / "result.json", {**figures, "tables": [], "plan": _fields(plan)})


def _fields(plan: Plan) -> dict[str, Any]:
    day, curve = plan.day, plan.day.curve
    return {
        **day.horizon.to_fields(),
        "currency": curve.unit.currency or None,
        "cost": plan.cost,
        "cost_at_once": plan.at_once,
        "saving": plan.saving,
        "energy_kwh": plan.energy_kwh,
        "charger_watts": float(day.depot.watts),
        "prices": day.prices,
        "unit": str(curve.unit),
        "unit_assumed": curve.unit.assumed,
        "column": curve.column,
        "zone": curve.zone or None,
        "what_if": [row._asdict() for row in plan.what_if],
        "notes": plan.notes,
    }


def _write_csv(path: Path, header: list[str], rows: list[list[Any]], encoding: str) -> None:
    with path.open("w", encoding=encoding, newline="") as file:
        plain, quoted = csv.writer(file), csv.writer(file, quoting=csv.QUOTE_ALL)
        for row in (header, *rows):
            # In quotes, a name stays one cell where a spreadsheet splits at semicolons.
            (quoted if ";" in row[0] else plain).writerow(row)
