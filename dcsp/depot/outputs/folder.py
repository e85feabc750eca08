"""A plan as a folder: a run's files with clock times added, the work list, and the page."""

import csv
import json
import re
import tempfile
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from dcsp.depot.outputs import lists, ocpp
from dcsp.depot.outputs.page import render
from dcsp.depot.outputs.record import with_plan
from dcsp.depot.plan.figures import Plan
from dcsp.depot.replan.stored_plan import inputs_document, inputs_format
from dcsp.errors import InputError, require
from dcsp.storage.documents import read_document, write_document
from dcsp.storage.results import name_cells, write_result

# result.json is replaced last, so a folder with a new one is complete.
FILES = (
    "instance.json",
    "inputs.json",
    "schedule.csv",
    "charging.csv",
    "trace.csv",
    "worklist.csv",
    "plan.html",
    "result.json",
)
_SEMICOLON_BEFORE_FORMULA = re.compile(r';(?=[ "]*[=+@-])')


def check_folder(folder: Path, inputs: Sequence[Path]) -> None:
    """Refuse, before any solving, a folder where the plan would destroy an input."""
    require(folder.is_dir() or not folder.exists(), f"--out: {folder} is a file; name a folder")
    for target in (folder / name for name in FILES):
        require(not target.is_dir(), f"--out: {target} is a folder; move it, or choose another")
        for source in inputs:
            is_input = target.exists() and source.exists() and target.samefile(source)
            require(
                not is_input, f"--out: the plan would overwrite {source}; choose another folder"
            )


def write_plan(plan: Plan, folder: Path) -> None:
    """Nothing in the folder is replaced until every new file is complete."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".plan-", dir=folder) as name:
            _write_files(plan, Path(name))
            _move_into_place(Path(name), folder)
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be written ({error.strerror}); "
            "close it in other programs, or choose another --out"
        ) from None


def _move_into_place(scratch: Path, folder: Path) -> None:
    names = [path.relative_to(scratch) for path in ocpp.files_in(scratch)]
    names += [Path(name) for name in FILES]
    targets = [folder / name for name in names]
    for target in targets:
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists():
            target.open("a").close()  # a file held open by a spreadsheet fails here, not halfway
    for stale in set(ocpp.files_in(folder)) - set(targets):
        stale.unlink()  # a charger must not be sent a stay of an earlier plan
    for name in names:
        (scratch / name).replace(folder / name)


def _write_files(plan: Plan, folder: Path) -> None:
    """A run's files first. Its schedule.csv and result.json are then written anew, with more."""
    write_result(plan.result, folder)
    _write_lists(plan, folder)
    (folder / "plan.html").write_text(render(plan), encoding="utf-8", errors="replace")
    for name, request in ocpp.requests(plan):
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(request, indent=2) + "\n", encoding="utf-8")
    write_document(folder / "inputs.json", inputs_document(plan), inputs_format(plan))
    result = read_document(folder / "result.json")
    write_document(folder / "result.json", with_plan(result, plan))


def _write_lists(plan: Plan, folder: Path) -> None:
    instance = plan.day.instance
    cells = dict(zip(instance.ids, name_cells(instance), strict=True))
    _write_csv(folder / "schedule.csv", lists.stays(plan), cells, "utf-8")
    _write_csv(folder / "charging.csv", lists.charging(plan), cells, "utf-8")
    # In the work list a name stands in mid-line, where quotation marks do not stop a spreadsheet
    # that splits at semicolons. What follows one must not be run as a formula either.
    cells = {name: _SEMICOLON_BEFORE_FORMULA.sub(";'", cell) for name, cell in cells.items()}
    # Excel takes a file for UTF-8 only if it has a byte-order mark.
    _write_csv(folder / "worklist.csv", lists.tasks(plan), cells, "utf-8-sig")


def _write_csv(path: Path, listing: lists.Listing, cells: dict[str, str], encoding: str) -> None:
    """`cells` has the cell for each battery's name, which marks a would-be formula as text."""
    with path.open("w", encoding=encoding, newline="") as file:
        plain = csv.writer(file)
        quoted = csv.writer(file, quoting=csv.QUOTE_ALL)
        plain.writerow(listing.header)
        for values in listing.rows:
            row = [
                value.isoformat() if isinstance(value, datetime) else cells.get(value, value)
                for value in values
            ]
            # In quotes, a name stays one cell where a spreadsheet splits at semicolons.
            writer = quoted if ";" in row[0] else plain
            writer.writerow(row)
