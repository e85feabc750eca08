"""Rows of text from a delimited file or a workbook, however it was saved."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from dcsp.depot.tables.text import decode
from dcsp.depot.tables.workbook import is_workbook, sheets
from dcsp.errors import InputError, require

MAX_ROWS = 200_000
MAX_COLUMNS = 500
MAX_CELLS = 3_000_000
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")


class Row(NamedTuple):
    """`number` is the one that an editor or a spreadsheet shows."""

    number: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


def read_tables(data: bytes, path: Path, notes: list[str], scale: int = 1) -> dict[str, list[Row]]:
    """The rows that hold anything, by sheet. A text file is one sheet without a name.

    `scale` multiplies the limits on rows and cells.
    """
    if is_workbook(data):
        return {name: _tidy(enumerate(rows, 1), path, scale) for name, rows in sheets(data, path)}
    return {"": split(decode(data, path, notes), path, scale)}


def split(text: str, path: Path, scale: int = 1) -> list[Row]:
    """Cut text into cells, at the separator that it declares or uses."""
    require(text.count("\n") <= MAX_ROWS * scale, _too_many(path, MAX_ROWS * scale, "rows"))
    declared = re.match(r'"?sep=([,;|\t])"?[,;]*(?=\n)', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared else _separator(text)
    # A quote left open would swallow the rows below it, so it must be an error.
    text = re.sub(rf'(?m)" +(?={re.escape(separator)}|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    done = [0]

    def rows() -> Iterable[tuple[int, list[str]]]:
        for cells in reader:
            yield done[0] + 1, cells
            done[0] = reader.line_num

    try:
        return _tidy(rows(), path, scale)
    except csv.Error as error:
        raise InputError(
            f"{path}: row {done[0] + 1} is not CSV ({error}); check its quotation marks"
        ) from None


def words(text: str) -> list[str]:
    """A name's words and numbers, without case or accents: `SpotPrisÖre1` has four."""
    text = re.sub(r"(?i)([km])wh", lambda unit: f" {unit[1].lower()}wh ", text)
    text = unicodedata.normalize("NFKD", text).replace("ø", "o").replace("Ø", "O")
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    return re.findall(r"[^\W\d_]+|\d+|[€£$¢%]", text.casefold())


def _separator(text: str) -> str:
    lines = [re.sub(r'"[^"]*"', "", line) for line in text[:100_000].split("\n") if line.strip()]
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;|,"}
    best = max("\t;|", key=counts.__getitem__)
    # Commas also stand in numbers and titles, so they yield to any other mark that is as common.
    if counts[best] >= max(0.6 * counts[","], 1):
        return best
    pairs = [re.fullmatch(r"\s*([-−]?\d+),\d+\s*", line) for line in lines if "," in line]
    if pairs and all(pairs):
        firsts = [int(pair[1].replace("−", "-")[:9]) for pair in pairs if pair]
        if len(firsts) < 2 or any(b - a != 1 for a, b in itertools.pairwise(firsts)):
            return ";"  # one column, with decimal commas
    return ","


def _tidy(rows: Iterable[tuple[int, Sequence[str]]], path: Path, scale: int) -> list[Row]:
    kept, total = [], 0
    most_rows, most_cells = MAX_ROWS * scale, MAX_CELLS * scale
    for number, raw in rows:
        total += len(raw)
        if number > most_rows or total > most_cells:
            limit, what = (most_rows, "rows") if number > most_rows else (most_cells, "cells")
            raise InputError(_too_many(path, limit, what))
        cells = [_clean(cell) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise InputError(_too_many(path, MAX_COLUMNS, f"columns in row {number}"))
        if cells:
            kept.append(Row(number, cells))
    return kept


def _clean(cell: str) -> str:
    clean = cell.strip()
    if not (clean.isascii() and clean.isprintable()):
        clean = unicodedata.normalize("NFC", _CONTROL.sub(" ", clean)).strip(" \u200b")
    return cell if clean == cell else clean  # an untouched cell keeps its type


def _too_many(path: Path, limit: int, what: str) -> str:
    return f"{path}: is past the limit of {limit:,} {what}; keep only those that you need"
