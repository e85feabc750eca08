"""Find a table's named columns, below any titles."""

import difflib
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dcsp.errors import InputError, require
from dcsp.readers.tables.rows import Row, words
from dcsp.readers.tables.text import listed
from dcsp.readers.tables.workbook_scan import describe_unsaved

UNUSED_COLUMNS = "columns not used: "  # how that note begins
_SEARCHED = 50  # rows from the top of a sheet
_TOTAL = re.compile(r"(grand )?(totals?|totalt|sum|summa|summe|gesamt):?", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]?(%|k?wh?|h|hours|hh:mm|time|text|id|units?|-|)[)\]]?", re.IGNORECASE)


class Headed(NamedTuple):
    """`columns` gives the position of each known column that the header has."""

    header: Row
    columns: dict[str, int]
    rows: list[Row]

    def cell(self, row: Row, key: str) -> str:
        return row.cell(self.columns.get(key))

    def name(self, key: str) -> str:
        return self.cell(self.header, key)


def find_header(
    tables: dict[str, list[Row]],
    spellings: Mapping[str, str],
    needed: Sequence[str],
    notes: list[str],
) -> Headed:
    """`spellings` has patterns for each column's name, best first, in lower case without spaces."""
    sheet, at, positions = _locate_header(tables, spellings, needed)
    header = tables[sheet][at]
    for key, places in positions.items():
        require(len(places) == 1, f"row {header.number} names {key} twice; keep one column")
    if len(tables) > 1:
        notes.append(f"read from sheet {sheet!r}")

    columns = {key: places[0] for key, places in positions.items()}
    unused = [cell for n, cell in enumerate(header.cells) if cell and n not in columns.values()]
    absent = {key: forms for key, forms in spellings.items() if key not in columns}
    _refuse_misspelled(header, unused, absent)
    if unused:
        notes.append(f"{UNUSED_COLUMNS}{listed(unused, 12)}")

    rows = [row for row in tables[sheet][at + 1 :] if row.cells != header.cells]
    # A total has its label in the first column, so it shows by an empty second one.
    telling_column = needed[1] if len(needed) > 1 else needed[0]
    table = _without_extras(Headed(header, columns, rows), telling_column, notes)
    _require_values(table, notes)
    return table


def _locate_header(
    tables: dict[str, list[Row]], spellings: Mapping[str, str], needed: Sequence[str]
) -> tuple[str, int, dict[str, list[int]]]:
    """The one sheet with such a header, the header's index there, and its known columns."""
    found = []
    nearest: tuple[int, int, list[str]] = (0, 0, [])  # the most known columns, then the first row
    for sheet, rows in tables.items():
        for at, row in enumerate(rows[:_SEARCHED]):
            positions = _columns(row, spellings)
            if all(key in positions for key in needed):
                found.append((sheet, at, positions))
                break
            nearest = max(nearest, (len(positions), -row.number, row.cells))
    if not found:
        _, _, cells = nearest
        shown = listed([repr(cell[:40]) for cell in cells], 12) or "nothing"
        raise InputError(f"needs a header row that names {listed(needed)}; the nearest has {shown}")
    sheets = [sheet for sheet, _, _ in found]
    require(len(found) == 1, f"sheets {listed(sheets)} each hold such a table; keep one")
    return found[0]


def _refuse_misspelled(header: Row, unused: list[str], absent: Mapping[str, str]) -> None:
    """An optional column that is mistyped must not be passed over."""
    for cell in unused:
        name = "".join(words(cell[:80]))
        for key, forms in absent.items():
            usual = forms.split()[0].rpartition(")")[2]  # the best spelling, less any look-ahead
            require(
                not difflib.get_close_matches(name, [usual], cutoff=0.85),
                f"row {header.number}: column {cell!r} is nearly {key}; "
                "spell it so, or give it a name that is clearly different",
            )


def _without_extras(table: Headed, key: str, notes: list[str]) -> Headed:
    """A row of units joins the header. A last row of totals, with no `key`, is left out."""
    header, rows = table.header, table.rows
    below = {table.cell(row, key) for row in rows[:1] for key in table.columns} - {*header.cells}
    if rows and all(map(_UNIT.fullmatch, below)):
        names = [f"{name} {rows[0].cell(at)}" for at, name in enumerate(header.cells)]
        header, rows = Row(header.number, names), rows[1:]
    if rows and any(map(_TOTAL.fullmatch, rows[-1].cells)):
        cell = table.cell(rows[-1], key)
        if not cell or _TOTAL.fullmatch(cell):
            notes.append(f"row {rows[-1].number} is left out as a total")
            rows = rows[:-1]
    return Headed(header, table.columns, rows)


def _require_values(table: Headed, notes: list[str]) -> None:
    """A formula with no saved value is a fault in a known column, and a note in any other."""
    fault = describe_unsaved(table.cell(row, key) for row in table.rows for key in table.columns)
    require(not fault, fault)
    if unused := describe_unsaved(cell for row in table.rows for cell in row.cells):
        notes.append(f"in a column that is not used, {unused}")


def plain_name(cell: str) -> str:
    """A header as spellings are matched against it."""
    return "".join(word for word in words(cell[:80]) if word not in ("%", "pct"))


def _columns(row: Row, spellings: Mapping[str, str]) -> dict[str, list[int]]:
    names = [*map(plain_name, row.cells)]
    columns = {}
    for key, accepted in spellings.items():
        matches = (name for form in accepted.split() for name in names if re.fullmatch(form, name))
        if best := next(matches, None):
            columns[key] = [at for at, name in enumerate(names) if name == best]
    return columns
