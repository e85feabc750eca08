"""A playback as a folder of files. docs/formats.md describes them."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from dcsp.simulation.playback import TABLES, Playback
from dcsp.storage.documents import read_document, reading, write_document
from dcsp.storage.results import name_cell, read_rows, write_csv, write_rows

FORMAT = 6
FILES = ("result.json", "trace.csv", *(f"{name}.csv" for name in TABLES))
_FIGURES = [field.name for field in fields(Playback) if field.name not in ("trace", *TABLES)]


def write_playback(playback: Playback, folder: str | Path) -> None:
    """result.json comes last, so a folder that has one is complete."""
    folder = Path(folder)
    for name in TABLES:
        table = getattr(playback, name)
        if "battery" in table:
            table = table.assign(battery=[name_cell(battery) for battery in table.battery])
        write_csv(folder / f"{name}.csv", list(table), list(table.itertuples(index=False)))
    write_rows(folder / "trace.csv", playback.trace, first=("iteration", "seconds"))
    figures = {"kind": "playback"} | {key: getattr(playback, key) for key in _FIGURES}
    write_document(folder / "result.json", figures, FORMAT)


def holds_playback(folder: str | Path) -> bool:
    return read_document(Path(folder) / "result.json").get("kind") == "playback"


def load_playback(folder: str | Path) -> Playback:
    import pandas as pd  # slow to import

    folder = Path(folder)
    document = read_document(folder / "result.json")
    with reading(folder / "result.json"):
        parts: dict[str, Any] = {key: document[key] for key in _FIGURES}
    for name in TABLES:
        with reading(path := folder / f"{name}.csv"):
            as_typed = {"battery": lambda cell: cell.removeprefix("'")}
            parts[name] = pd.read_csv(path, converters=as_typed)
    return Playback(**parts, trace=read_rows(folder / "trace.csv"))
