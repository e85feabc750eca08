"""A plan as a folder: a run's files with clock times added, the work list, and the page."""

import csv
import json
import re
import tempfile
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from dcsp.depot.outputs import lists, ocpp
from dcsp.depot.outputs.page import render
from dcsp.depot.plan.figures import Plan
from dcsp.depot.replan.record import record
from dcsp.errors import InputError, require
from dcsp.storage.documents import read_document, write_document
from dcsp.storage.results import name_cells, write_result

# result.json is replaced last, so a folder with a new one is complete.
FILES = (
    *("instance.json", "inputs.json", "schedule.csv", "charging.csv", "trace.csv"),
    *("worklist.csv", "plan.html", "result.json"),
)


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


def write_plan(plan: Plan, folder: Path) -> None:
    """Nothing in the folder is replaced until every new file is complete."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".plan-", dir=folder) as name:
            scratch = Path(name)
            _write_files(plan, scratch)
            profiles = [path.relative_to(scratch) for path in scratch.glob(ocpp.PATTERN)]
            targets = [folder / file for file in (*profiles, *map(Path, FILES))]
            for target in targets:  # a file held open by a spreadsheet fails here, not halfway
                target.parent.mkdir(parents=True, exist_ok=True)
                if target.exists():
                    target.open("a").close()
            for stale in {*folder.glob(ocpp.PATTERN)} - {*targets}:
                stale.unlink()  # a charger must not be sent a stay of an earlier plan
            for target in targets:
                (scratch / target.relative_to(folder)).replace(target)
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be written ({error.strerror}); "
            "close it in other programs, or choose another --out"
        ) from None


def _write_files(plan: Plan, folder: Path) -> None:
    instance = plan.day.instance
    write_result(plan.result, folder)
    cells = dict(zip(instance.ids, name_cells(instance), strict=True))
    _write_csv(folder / "schedule.csv", lists.stays(plan), cells, "utf-8")
    _write_csv(folder / "charging.csv", lists.charging(plan), cells, "utf-8")
    # Quotation marks do not stop a split at a semicolon in mid-line, so mark that formula too.
    cells = {name: re.sub(r';(?=[ "]*[=+@-])', ";'", cell) for name, cell in cells.items()}
    # Excel takes a file for UTF-8 only if it is marked so.
    _write_csv(folder / "worklist.csv", lists.tasks(plan), cells, "utf-8-sig")
    (folder / "plan.html").write_text(render(plan), encoding="utf-8", errors="replace")
    for name, request in ocpp.requests(plan):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(json.dumps(request, indent=2) + "\n", encoding="utf-8")
    write_document(folder / "inputs.json", record(plan.day))
    figures = read_document(folder / "result.json")
    write_document(folder / "result.json", {**figures, "tables": [], "plan": _fields(plan)})


def _fields(plan: Plan) -> dict[str, Any]:
    day, past = plan.day, plan.past
    curve, depot = day.inputs.curve, day.inputs.depot
    watts = {name: float(watts) for name, watts in depot.watts.items()}
    again = None
    if past and past.again:
        reported = {name: port + 1 for name, port in past.reported.items()}
        again = {"boundary": past.now, "changes": past.changes, "reported": reported}
    return {
        **day.horizon.to_fields(),
        "currency": curve.unit.currency or None,
        "cost": plan.cost,
        "bill": plan.bill,
        "cost_at_once": plan.at_once,
        "saving": plan.saving,
        "energy_kwh": plan.energy_kwh,
        "peak_kw": plan.peak_kw,
        "need_kwh": plan.needs if day.metered else None,
        "short_kwh": {day.instance.ids[j]: lack for j, lack in plan.short.items()},
        "charger_watts": watts.get("", watts),
        "prices": day.prices,
        "unit": str(curve.unit),
        "unit_assumed": curve.unit.assumed,
        "column": curve.column,
        "zone": curve.zone or None,
        "out_of_order": [
            {"port": port + 1, "start": since, "end": until}
            for port, since, until in (past.closures if past else [])
        ],
        "again": again,
        "what_if": [row._asdict() for row in plan.what_if],
        "notes": plan.notes,
    }


def _write_csv(path: Path, listing: lists.Listing, names: dict[str, str], encoding: str) -> None:
    """`names` has each battery's cell, which marks a name that looks like a formula as text."""
    with path.open("w", encoding=encoding, newline="") as file:
        plain, quoted = csv.writer(file), csv.writer(file, quoting=csv.QUOTE_ALL)
        plain.writerow(listing.header)
        for values in listing.rows:
            row = [
                value.isoformat() if isinstance(value, datetime) else names.get(value, value)
                for value in values
            ]
            # In quotes, a name stays one cell where a spreadsheet splits at semicolons.
            (quoted if ";" in row[0] else plain).writerow(row)
