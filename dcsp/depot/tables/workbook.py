"""The cells of an xlsx file, as text that says what the spreadsheet shows."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from dcsp.depot.tables.numbers import Exact
from dcsp.errors import InputError, require

MAX_UNPACKED = 100_000_000


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def sheets(data: bytes, path: Path) -> Iterator[tuple[str, Iterator[list[str]]]]:
    """Each visible sheet's name and rows. A formula gives the value that was last saved."""
    import openpyxl  # slow to import; it parses with defusedxml, which expands no entities

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
        require(
            size <= MAX_UNPACKED,
            f"{path}: unpacks past the limit of {MAX_UNPACKED // 10**6} MB; save one sheet as CSV",
        )
        with warnings.catch_warnings(action="ignore"):  # about styles, which play no part here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in many ways
        raise _unreadable(path, error) from None
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            yield sheet.title, _rows(sheet, path)


def _rows(sheet: Any, path: Path) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some exporters state a wrong size
    try:
        with warnings.catch_warnings(action="ignore"):
            for row in sheet.iter_rows():
                yield [_text(cell.value, cell.number_format or "") for cell in row]
    except Exception as error:
        raise _unreadable(path, error) from None


def _text(value: object, style: str) -> str:
    if isinstance(value, datetime):
        if value.year <= 1900:  # how 24:00 is stored
            return _clock(value - datetime(1899, 12, 31))
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        timed = "h" in style.lower() or value.time() != time()
        return str(value if timed else value.date())
    if isinstance(value, time):
        return _clock(datetime.combine(datetime.min, value) - datetime.min)
    if isinstance(value, timedelta):
        return _clock(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if "%" in re.sub(r'"[^"]*"|\\.', "", style):
        return Exact(f"{value * 100:.12g}%")
    if re.fullmatch("0+", style) and value == int(value):
        return Exact(f"{int(value):0{len(style)}}")
    if style == "0.00" and value == round(value, 2):
        return Exact(f"{value:.2f}")  # perhaps a clock time
    return Exact(f"{value:.15g}" if isinstance(value, float) else value)


def _clock(elapsed: timedelta) -> str:
    minutes = round(elapsed.total_seconds() / 60)
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path}: is not a readable .xlsx workbook ({type(error).__name__}); "
        "unpack it if it is an archive, or save it again as .xlsx or CSV"
    )
