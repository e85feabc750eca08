"""Find the table among a sheet's rows: titles, header, data and footers."""

import itertools
import re

from dcsp.errors import require
from dcsp.readers.series.request import Request
from dcsp.readers.series.table.frame import (
    DATA,
    UNNAMED,
    Frame,
    column_kind,
    is_missing,
    kind,
    ordinal,
)
from dcsp.readers.series.vocabulary import SUMMARY, says
from dcsp.readers.tables.rows import Row
from dcsp.readers.tables.text import MAX_CELLS, listed, require_within
from dcsp.readers.tables.times import dates_in

_LONGEST_PREAMBLE = 20  # rows
_STRAY_SHARE = 0.05  # with more such rows, the columns themselves cannot be trusted


def from_rows(rows: list[Row], request: Request) -> Frame:
    """Columns are told by what most rows hold, and the header by where that begins."""
    rows = _unspaced([row for row in rows if not re.fullmatch(r"[-:=]{4,}", "".join(row.cells))])
    if wide := _from_wide(rows) or (not request.column and _days_across(rows)):
        return wide
    width = max((len(row.cells) for row in rows), default=0)
    require_within(len(rows) * width, MAX_CELLS * 2, "cells, with the empty ones")
    kinds = [column_kind([row.cell(at) for row in rows]) for at in range(width)]
    data = [at for at in range(width) if kinds[at] in DATA]
    times = [at for at in data if kinds[at] == "time"]

    def is_data(row: Row) -> bool:
        return any(kind(row.cell(at)) in DATA for at in data)

    def is_header(row: Row) -> bool:
        return not is_data(row) and any(kind(row.cell(at)) == "text" for at in data)

    first = next((at for at, row in enumerate(rows) if is_data(row)), None)
    subject = request.subject
    require(
        first is not None,
        f"holds no {subject.plural}; give a list, or a time and a {subject.noun} a row",
    )
    first = first or 0
    # Details above the header, such as the date of the export, can pass for data.
    preamble = min(_LONGEST_PREAMBLE, len(rows) // 2)
    lasting = [at for at in data if sum(bool(row.cell(at)) for row in rows[preamble:]) > 1]
    for at, row in enumerate(rows[first:preamble], first):
        if len(lasting) > 1 and all(kind(row.cell(column)) == "text" for column in lasting):
            first = next((n for n in range(at, len(rows)) if is_data(rows[n])), first)
            times = [column for column in times if column in lasting]
    while first and not times and not is_header(rows[first - 1]) and width == 1:
        first -= 1  # a list that opens with a missing figure
    bottom = first
    if bottom and width > 1 and all(map(is_missing, rows[bottom - 1].cells)):
        bottom -= 1  # a row of units that names none
    top = bottom
    short = max(1, width // 3)  # a row as short as this is a title
    while top and is_header(rows[top - 1]) and (top == bottom or len(rows[top - 1].cells) > short):
        top -= 1
    header = rows[top:bottom]
    if width > 1 and len(header) == 1 and len(header[0].cells) == 1:
        header, top = [], first  # a title
    stacked = (dict.fromkeys(row.cell(at) for row in header) for at in range(width))
    names = [" ".join(filter(None, parts)) for parts in stacked]
    body = _body(rows[first:], times or data[:1], data, request.notes)
    return Frame(
        names=names,
        rows=body,
        context=[" ".join(row.cells) for row in rows[:top]],
        faults=_split_figures(header, body, subject.noun),
    )


def _split_figures(header: list[Row], body: list[Row], noun: str) -> dict[int, str]:
    """The fault of each row in which a decimal comma has made two cells of one."""
    named = max((len(row.cells) for row in header), default=0)
    split = [row for row in body if named and row.cell(named).isdigit()]
    fault = f"has more cells than the header; put a {noun} with a decimal comma in quotation marks"
    numbers = [row.number for row in split]
    require(len(split) <= _STRAY_SHARE * len(body), f"row {listed(numbers, 8)} {fault}")
    for row in split:
        del row.cells[named:]  # or they would make a column of their own
    return {number: f"row {number} {fault}" for number in numbers}


def _body(rows: list[Row], keys: list[int], data: list[int], notes: list[str]) -> list[Row]:
    """Leave out totals, remarks and repeated headers. `keys` are the columns of times."""

    def is_aside(row: Row) -> bool:
        texts = [
            cell for cell in map(row.cell, data) if cell[:1].isalpha() and kind(cell) == "text"
        ]
        timed = any(re.search(r"\d", row.cell(at)) for at in keys)
        trailer = len(row.cells) <= keys[0] + 1 and kind(row.cell(keys[0])) == "text"
        return not timed or trailer or any(says(SUMMARY, text) for text in texts)

    if all(len(row.cells) == 1 for row in rows):
        last = max(at for at, row in enumerate(rows) if kind(row.cell(0)) != "text")
        aside = {row.number for row in rows[last + 1 :]}
    else:
        aside = {row.number for row in rows if is_aside(row)}
    if aside:
        notes.append(f"left out, as totals or having no time: row {listed(sorted(aside), 8)}")
    return [row for row in rows if row.number not in aside]


def _unspaced(rows: list[Row]) -> list[Row]:
    """Lines such as `06:00 41.2`, or a whole list on one, copied from a page."""
    if any(len(row.cells) > 1 for row in rows):
        return rows
    if len(rows) == 1:
        return [Row(rows[0].number, rows[0].cells[0].split())]
    parted = [Row(row.number, row.cells[0].rsplit(None, 1)) for row in rows]
    timed = sum(":" in row.cell(0) and kind(row.cell(1)) == "number" for row in parted[:100])
    return parted if timed > len(parted[:100]) / 2 else rows


def _from_wide(rows: list[Row]) -> Frame | None:
    """A table with the hours across the top, or a list on one line."""
    if rows and len(rows) <= 2 and len(rows[-1].cells) > 4 and len(rows[0].cells) in (1, 0):
        titles, rows = rows[0].cells, rows[1:]
    else:
        titles = []
    if len(rows) == 1 and all(kind(cell) in ("number", "missing") for cell in rows[0].cells):
        return Frame([""], [Row(n, [c]) for n, c in enumerate(rows[0].cells, 1)], titles, "entry")
    for at, head in enumerate(rows[:12]):
        hours = [n for n, c in enumerate(head.cells) if ordinal(c) is not None or kind(c) == "time"]
        if len(hours) >= 23:
            return _stacked(rows, at, hours, "period")
    return None


def _days_across(rows: list[Row]) -> Frame | None:
    """A column of figures under each date."""
    for at, (head, below) in enumerate(itertools.pairwise(rows[:12])):
        dated = [n for n, c in enumerate(head.cells) if kind(c) == "time" and dates_in(c)]
        days = [n for n in dated if ":" not in head.cells[n] and kind(below.cell(n)) == "number"]
        if len(days) > 1 and days[0] and kind(head.cell(0)) not in DATA:
            frame = _stacked(rows, at, days, "date")
            frame.rows = _body(frame.rows, [days[0] - 1], [days[0] - 1], [])
            frame.rows.sort(key=lambda row: head.cells.index(row.cells[-2]))
            return frame
    return None


def _stacked(rows: list[Row], at: int, columns: list[int], name: str) -> Frame:
    """A row for each cell in these columns, with their heads, from row `at`, in a new column."""
    head, lead = rows[at], range(columns[0])
    require_within(len(rows) * len(columns) * (len(lead) + 2), MAX_CELLS, "cells")
    long = [
        Row(row.number, [*map(row.cell, lead), head.cells[n], row.cell(n)])
        for row in rows[at + 1 :]
        for n in columns
        if n < len(row.cells)
    ]
    names = [*map(head.cell, lead), name, UNNAMED]
    return Frame(names, long, [cell for row in rows[:at] for cell in row.cells])
