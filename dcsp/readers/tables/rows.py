"""Rows of text from a delimited file or a workbook, however it was saved."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dcsp.errors import InputError
from dcsp.readers.tables.numbers import readings
from dcsp.readers.tables.text import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, decode, require_within
from dcsp.readers.tables.workbook import is_workbook, sheets

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")


class Row(NamedTuple):
    """`number` is the one that an editor or a spreadsheet shows."""

    number: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


def read_tables(data: bytes, notes: list[str], scale: int = 1) -> dict[str, list[Row]]:
    """The rows that hold anything, by sheet. A text file is one sheet without a name.

    `scale` multiplies the limits on rows and cells.
    """
    if is_workbook(data):
        tables = ((name, _tidy(enumerate(rows, 1), scale)) for name, rows in sheets(data, scale))
        return {name: _unpacked(rows, scale) for name, rows in tables}
    return {"": split(decode(data, notes), scale)}


def split(text: str, scale: int = 1) -> list[Row]:
    """Cut text into cells, at the separator that it declares or uses."""
    return _unpacked(_parse(text, scale), scale)


def _unpacked(rows: list[Row], scale: int) -> list[Row]:
    """A spreadsheet that expects another separator keeps each line of CSV whole, in one cell."""
    lines = {row.number: row.cell(0) for row in rows if len(row.cells) == 1}
    packed = sum(
        bool(re.search(r"[;|]|,\S", line)) and not readings(line) for line in lines.values()
    )
    if len(lines) < len(rows) or packed <= max(1, len(rows) / 2):
        return rows
    return _parse("\n".join(lines.get(n + 1, "") for n in range(rows[-1].number)), scale)


def _parse(text: str, scale: int) -> list[Row]:
    require_within(text.count("\n"), MAX_ROWS * scale, "rows")
    declared = re.match(r'"?sep=([,;|\t])"?[,;]*(?=\n)', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared else _separator(text)
    require_within(text.count(separator), MAX_CELLS * scale, "cells")
    # A quote left open would swallow the rows below it, so it must be an error.
    text = re.sub(rf'(?m)" +(?={re.escape(separator)}|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    lines_read = 0

    def numbered_rows() -> Iterable[tuple[int, list[str]]]:
        """A row has the number of its first line; a quoted cell may span several."""
        nonlocal lines_read
        for cells in reader:
            yield lines_read + 1, cells
            lines_read = reader.line_num

    try:
        return _tidy(numbered_rows(), scale)
    except csv.Error as error:
        raise InputError(
            f"row {lines_read + 1} is not CSV ({error}); check its quotation marks"
        ) from None


def words(text: str) -> list[str]:
    """A name's words and numbers, without case or accents: `SpotPrisÖre1` has four."""
    text = unicodedata.normalize("NFKD", text).replace("ø", "o").replace("Ø", "O")
    text = re.sub(r"(?i)([km])wh", lambda unit: f" {unit[1].lower()}wh ", text)
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    return re.findall(r"[^\W\d_]+|\d+|[€£$¢%]", text.casefold())


def _separator(text: str) -> str:
    lines = [line for line in text[:100_000].split("\n") if line.strip()]
    lines = [re.sub(r'"[^"]*"', "", line) for line in lines]  # what is quoted separates nothing
    lines_with = {mark: sum(mark in line for line in lines) for mark in "\t;|,"}
    rival = max("\t;|", key=lambda mark: lines_with[mark])

    # Commas also stand in numbers and prose, so they yield to any other mark that is about as
    # common, unless more lines have commas that can be neither: `00:00,BZN|NL,30.5`.
    rival_is_common = lines_with[rival] >= max(0.6 * lines_with[","], 1)
    between_cells = re.compile(rf"[^\d{rival}],\S|,[^\d\s]|,[\d:.-]*[:.]\d*,")
    parted_by_commas = sum(1 for line in lines if between_cells.search(line))
    if lines_with[","] == len(lines):  # with a comma in every line, commas win a tie
        commas_win = parted_by_commas >= lines_with[rival]
    else:
        commas_win = parted_by_commas > lines_with[rival]
    if rival_is_common and not commas_win:
        return rival
    if _is_list_with_decimal_commas(lines):
        return ";"  # which it lacks, so that each line stays one cell
    return ","


def _is_list_with_decimal_commas(lines: list[str]) -> bool:
    """Lines like `41,25` are one number each, unless what comes before the comma counts up."""
    matches = [re.fullmatch(r"\s*([-−]?\d+),\d+\s*", line) for line in lines if "," in line]
    if not matches or not all(matches):
        return False
    wholes = [int(match[1].replace("−", "-")[:9]) for match in matches if match]
    counts_up = len(wholes) > 1 and all(b == a + 1 for a, b in itertools.pairwise(wholes))
    return not counts_up


def _tidy(rows: Iterable[tuple[int, Sequence[str]]], scale: int) -> list[Row]:
    kept, total = [], 0
    for number, raw in rows:
        total += len(raw)
        require_within(number, MAX_ROWS * scale, "rows")
        require_within(total, MAX_CELLS * scale, "cells")
        cells = [_clean(cell) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        require_within(len(cells), MAX_COLUMNS, "columns")
        if cells:
            kept.append(Row(number, cells))
    return kept


def _clean(cell: str) -> str:
    clean = cell.strip()
    if not (clean.isascii() and clean.isprintable()):
        clean = unicodedata.normalize("NFC", _CONTROL.sub(" ", clean)).strip(" \u200b")
    return cell if clean == cell else clean  # an untouched cell keeps its type
