"""The cells of an xlsx file, as text that says what the spreadsheet shows."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from typing import Any

from dcsp.errors import InputError
from dcsp.readers.tables.numbers import MachineNumber
from dcsp.readers.tables.workbook_scan import (
    UnsavedFormula,
    require_small,
    unmerged,
    unsaved_formulas,
)


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def sheets(data: bytes, scale: int) -> Iterator[tuple[str, Iterator[list[str]]]]:
    """Each visible sheet's name and rows. A formula gives the value that was last saved."""
    import openpyxl  # slow to import; it parses with defusedxml, which expands no entities

    with _reading():
        archive = zipfile.ZipFile(io.BytesIO(data))
        require_small(archive, scale)
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            yield sheet.title, _rows(sheet, archive)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which play no part here
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in many ways
        raise InputError(
            f"is not a readable .xlsx workbook ({type(error).__name__}); "
            "unpack it if it is an archive, or save it again as .xlsx or CSV"
        ) from None


def _rows(sheet: Any, archive: zipfile.ZipFile) -> Iterator[list[str]]:
    def text(cell: Any) -> str:
        if unsaved and (name := getattr(cell, "coordinate", "")) in unsaved:
            return UnsavedFormula(f"#{name}?")
        return _text(cell.value, cell.number_format or "")

    sheet.reset_dimensions()  # some exporters state a wrong size
    with _reading():
        xml = archive.read(sheet._worksheet_path)
        unsaved = unsaved_formulas(xml, archive)
        yield from unmerged(([*map(text, row)] for row in sheet.iter_rows()), xml)


def _text(value: object, style: str) -> str:
    if isinstance(value, datetime):
        if value.year <= 1904:  # 24:00 is stored as day 1, counted from 1900 or from 1904
            zero = datetime(1904, 1, 1) if value.year == 1904 else datetime(1899, 12, 31)
            return _text(value - zero, style)
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        timed = "h" in style.lower() or value.time() != time()
        return str(value if timed else value.date())
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if "%" in re.sub(r'"[^"]*"|\\.', "", style):
        return MachineNumber(f"{value * 100:.12g}%")
    if re.fullmatch("0+", style) and value == int(value):
        return MachineNumber(f"{int(value):0{len(style)}}")
    if style == "0.00" and value == round(value, 2):
        return MachineNumber(f"{value:.2f}")  # perhaps a clock time
    return MachineNumber(f"{value:.15g}" if isinstance(value, float) else value)
