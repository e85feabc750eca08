"""The one shape that every file is brought into: named columns of text."""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property

from dcsp.readers.series.money import strip_unit
from dcsp.readers.series.vocabulary import MADE_ON, says
from dcsp.readers.tables.numbers import readings
from dcsp.readers.tables.rows import Row, words
from dcsp.readers.tables.times import Stamp, dates_in, stamp
from dcsp.readers.tables.zones import DAY, HOUR, named_zone

_MISSING = re.compile(
    r"[-–—−.?*]*|#?n/?[ae]|n\.a\.|nan|null|none|unknown|unavailable|#[a-z/\d]+[!?]", re.IGNORECASE
)
_DASH = re.compile(r"\s*(?:[-–—/]|\bto\b|\bbis\b)\s*")
_SPACED_DASH = re.compile(" - ")
_ORDINAL = re.compile(r"(?:he?|hour|hora|qh?)? ?(\d{1,3})(?:\.0+)?(?: ?q([1-4]))?", re.IGNORECASE)
DATA = ("number", "time")
UNNAMED = "(figures)"  # heads those that the file does not name, until their subject does


@dataclass
class Frame:
    """`context` is the text around the table: titles, or a JSON document's other keys.

    `faults` holds what is wrong with a row's cells as a whole, by the row's number.
    """

    names: list[str]
    rows: list[Row]
    context: list[str] = field(default_factory=list)
    row_word: str = "row"
    faults: dict[int, str] = field(default_factory=dict)

    def column(self, at: int) -> list[str]:
        return [row.cell(at) for row in self.rows]

    def where(self, at: int) -> str:
        return f"{self.row_word} {self.rows[at].number}"

    def find(self, wanted: str | None) -> int | None:
        """The one column with this name, or else with this number."""
        named = [
            at for at, name in enumerate(self.names) if wanted and words(name) == words(wanted)
        ]
        numbered = [at for at in range(len(self.names)) if wanted == str(at + 1)]
        return named[0] if len(named) == 1 else next(iter(numbered), None)

    @cached_property
    def remarks(self) -> list[str]:
        """The context, and each name over an empty column: that speaks of the whole table."""
        empty = (name for at, name in enumerate(self.names) if not any(self.column(at)))
        return [*self.context, *empty]

    @cached_property
    def title_dates(self) -> list[Stamp]:
        """The dates in the context, but for a record's time stamps and the file's own date."""
        texts = (
            text for text in self.context if not re.search(r"^[\w ]+: \S+\d[T ]\d\d:\d\d", text)
        )
        return [
            one for text in texts for before, one in dates_in(text) if not says(MADE_ON, before)
        ]

    @cached_property
    def title_zone(self) -> tzinfo | None:
        titles = (text for text in self.context if not says(MADE_ON, text))
        return next(filter(None, map(named_zone, titles)), None)


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def read_time(cell: str) -> Stamp | None:
    """On the day that the clocks go back, an export may count on to 25:00."""
    return stamp(cell, DAY + HOUR)


def ordinal(cell: str) -> int | None:
    """A period's number: `7`, `H7`, or `H2Q3` for the seventh quarter hour."""
    found = _ORDINAL.fullmatch(cell)
    return found and ((int(found[1]) - 1) * 4 + int(found[2]) if found[2] else int(found[1]))


def span(cell: str) -> tuple[Stamp, Stamp] | None:
    """The two ends of `00:00 - 01:00`, with or without dates."""
    for dash in (_SPACED_DASH if " - " in cell else _DASH).finditer(cell[:80]):
        start = read_time(cell[: dash.start()])
        if start and start.clock is not None:
            end = read_time(cell[dash.end() :])
            if end and end.clock is not None and (start.dated or not end.dated):
                return start, end
    return None


def kind(cell: str) -> str:
    """`missing`, `number`, `time` or `text`."""
    if is_missing(cell):
        return "missing"
    if readings(strip_unit(cell)):
        return "number"
    return "time" if read_time(cell) or span(cell) or _ORDINAL.fullmatch(cell) else "text"


def sample(cells: list[str]) -> list[str]:
    """Enough filled cells, from all over a column, to tell what it holds."""
    filled = [cell for cell in cells if not is_missing(cell)]
    return filled if len(filled) <= 300 else filled[:150] + filled[150 :: len(filled) // 150]


def column_kind(cells: list[str]) -> str:
    kinds = Counter(map(kind, sample(cells)))
    if kinds["number"] + kinds["time"] >= max(kinds["text"], 1):
        return max(DATA, key=kinds.__getitem__)
    return "text" if kinds else "missing"
