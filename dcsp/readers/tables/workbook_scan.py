"""What openpyxl's streaming reader does not tell: sizes, merged cells, and unsaved formulas.

All of it is found by searching a workbook's XML as bytes, which takes no memory for its cells.
"""

import itertools
import re
import zipfile
from collections.abc import Iterable, Iterator

from dcsp.errors import require
from dcsp.readers.tables.text import MAX_CELLS, MAX_ROWS, listed, require_within

MAX_UNPACKED = 100_000_000
MAX_TAGS = 150_000  # in one row, or in the styles: openpyxl holds each of these whole
_ROW = re.compile(rb"<(?:\w+:)?row\b")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^<>]*)>\s*<(?:\w+:)?f\b[^<>]*>(?:[^<]*</(?:\w+:)?f>)?"
    rb"\s*(?:<(?:\w+:)?v\b[^<>]*>([^<]*))?"
)


class UnsavedFormula(str):
    """Stands for a formula with no saved value. It reads like an error value: `#E2?`."""


def require_small(archive: zipfile.ZipFile, scale: int) -> None:
    """Refuse a workbook that is past a limit, before any of it is parsed."""
    remedy = "copy the table to a new workbook, or save it as CSV"
    require(
        sum(entry.file_size for entry in archive.infolist()) <= MAX_UNPACKED,
        f"unpacks past the limit of {MAX_UNPACKED // 10**6} MB; {remedy}",
    )
    cells = 0
    for name in archive.namelist():
        if re.search(r"worksheets/[^/]+$", name):
            xml = archive.read(name)
            cells += sum(map(xml.count, (b"<c ", b"<c/", b"<c>", b":c ", b":c/")))
            require_within(cells, MAX_CELLS * scale, "cells")
            require_within(xml.count(b"<row") + xml.count(b":row "), MAX_ROWS * scale, "rows")
            require_within(xml.count(b"<"), 8 * (cells + MAX_ROWS), "XML tags for its cells")
            rows = itertools.chain([0], (row.start() for row in _ROW.finditer(xml)), [len(xml)])
            require(
                all(xml.count(b"<", a, b) <= MAX_TAGS for a, b in itertools.pairwise(rows)),
                f"has a row that is past the limit of {MAX_TAGS:,} XML tags; {remedy}",
            )
        elif re.search(r"(styles|workbook|Strings|Types\]|docProps/\w+)\.xml(\.rels)?$", name):
            most = MAX_TAGS * (10 * scale if "Strings" in name else 1)
            tags = archive.read(name).count(b"<")
            require(tags <= most, f"{name} is past the limit of {most:,} XML tags; {remedy}")


def unsaved_formulas(xml: bytes, archive: zipfile.ZipFile) -> set[str]:
    """The cells whose formula has no value. Programs that cannot calculate may save a 0 instead."""
    settings = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    never_calculated = any(b'fullCalcOnLoad="1"' in part for part in settings)
    cells = set()
    for formula in _FORMULA.finditer(xml) if b"f>" in xml else ():
        attributes, value = formula.groups()
        empty_text = value is not None and b't="str"' in attributes
        if (not value and not empty_text) or (never_calculated and value == b"0"):
            cells.update(re.findall(r'\br="(\w+)"', attributes.decode(errors="replace")))
    return cells


def unmerged(rows: Iterable[list[str]], xml: bytes) -> Iterator[list[str]]:
    """Repeat a merged cell in each row that it spans, if that row holds anything else."""
    from openpyxl.utils import column_index_from_string

    opening: dict[int, dict[int, int]] = {}
    for letters, first, last in _MERGED.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        opening.setdefault(int(first), {})[column] = int(last)
    merged: dict[int, tuple[int, str]] = {}  # by column: the last row, and the text
    for number, cells in enumerate(rows, 1):
        merged = {at: held for at, held in merged.items() if held[0] >= number}
        for at, (_, text) in merged.items() if any(cells) else ():
            cells += [""] * (at + 1 - len(cells))
            cells[at] = text
        begun = opening.get(number, {})
        merged |= {at: (last, cells[at]) for at, last in begun.items() if at < len(cells)}
        yield cells


def describe_unsaved(cells: Iterable[str]) -> str:
    """The fault and its remedy if any of the cells is `UnsavedFormula`; else nothing."""
    names = list(dict.fromkeys(cell[1:-1] for cell in cells if isinstance(cell, UnsavedFormula)))
    return (
        f"cell {listed(names, 8)} holds a formula with no saved value; open the workbook in a "
        "spreadsheet program and save it, or type the value in"
    ) * bool(names)
