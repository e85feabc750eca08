"""The one shape that every price file is brought into: named columns of text."""

import re
from collections import Counter
from dataclasses import dataclass, field

from dcsp.depot.prices.units import strip_unit
from dcsp.depot.tables.numbers import readings
from dcsp.depot.tables.rows import Row
from dcsp.depot.tables.times import Stamp, stamp

_MISSING = re.compile(r"[-–—−.?*]*|#?n/?[ae]|n\.a\.|nan|null|none|#[a-z/0]+[!?]", re.IGNORECASE)
_DASH = re.compile(r"\s*(?:[-–—/]|\bto\b|\bbis\b)\s*")
_SPACED_DASH = re.compile(" - ")
ORDINAL = re.compile(r"(?:h|hour|hora|q)? ?(\d{1,3})(?:\.0+)?(?: ?q([1-4]))?", re.IGNORECASE)
DATA = ("number", "time")


@dataclass
class Frame:
    """`context` is the text around the table: titles, or a JSON document's other keys."""

    names: list[str]
    rows: list[Row]
    context: list[str] = field(default_factory=list)
    row_word: str = "row"

    def column(self, at: int) -> list[str]:
        return [row.cell(at) for row in self.rows]


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def span(cell: str) -> tuple[Stamp, Stamp] | None:
    """The two ends of `00:00 - 01:00`, with or without dates."""
    for dash in (_SPACED_DASH if " - " in cell else _DASH).finditer(cell[:80]):
        start = stamp(cell[: dash.start()])
        if start and start.clock is not None:
            end = stamp(cell[dash.end() :])
            if end and end.clock is not None and (start.dated or not end.dated):
                return start, end
    return None


def kind(cell: str) -> str:
    """`missing`, `number`, `time` or `text`."""
    if is_missing(cell):
        return "missing"
    if readings(strip_unit(cell)):
        return "number"
    return "time" if stamp(cell) or span(cell) or ORDINAL.fullmatch(cell) else "text"


def sample(cells: list[str]) -> list[str]:
    """Enough filled cells, from all over a column, to tell what it holds."""
    filled = [cell for cell in cells if not is_missing(cell)]
    return filled if len(filled) <= 300 else filled[:150] + filled[150 :: len(filled) // 150]


def column_kind(cells: list[str]) -> str:
    kinds = Counter(map(kind, sample(cells)))
    if kinds["number"] + kinds["time"] >= max(kinds["text"], 1):
        return max(DATA, key=kinds.__getitem__)
    return "text" if kinds else "missing"
