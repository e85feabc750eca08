"""A DataFrame as the file that it would be, so that it is read with the same care."""

import csv
import io
from datetime import date, time, timedelta
from typing import Any

import pandas as pd

from dcsp.readers.tables.text import InMemoryFile


def as_file(name: str, table: pd.DataFrame | pd.Series) -> InMemoryFile:
    """An index counts as a column if it has a name, or holds anything but whole numbers."""
    frame = table.to_frame(table.name or name) if isinstance(table, pd.Series) else table
    index = frame.index
    if any(index.names) or not pd.api.types.is_integer_dtype(index):
        usual = "battery" if name == "fleet" else "time"
        if (index.name or usual) not in frame.columns:
            frame = frame.rename_axis(index.name or usual) if index.nlevels == 1 else frame
            frame = frame.reset_index()
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", quoting=csv.QUOTE_ALL)
    writer.writerow(frame.columns)
    writer.writerows(map(_cell, row) for row in frame.itertuples(index=False, name=None))
    return InMemoryFile(f"the {name.replace('_', ' ')} table", text.getvalue().encode())


def zone_of(table: pd.DataFrame | pd.Series) -> str | None:
    """The name of the local time zone that the table's times are in, if they are in one."""
    types = [table.index.dtype, *([] if isinstance(table, pd.Series) else table.dtypes)]
    names = (str(getattr(dtype, "tz", "")) for dtype in types)
    return next((name for name in names if name.partition("/")[0].isalpha() and "/" in name), None)


def _cell(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        hours, minutes = divmod(round(value.total_seconds() / 60), 60)
        return f"{hours}:{minutes:02}"
    if isinstance(value, float):
        text = str(float(value)).removesuffix(".0")
        _, _, decimals = text.partition(".")
        # In 1.125 the point could mark thousands; in 1.1250 it cannot.
        return f"{text}0" if len(decimals) == 3 else text
    return str(value)
