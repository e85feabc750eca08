"""Numbers as people write them, kept exact."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

_PLAIN = re.compile(r"[+-]?(\d{1,20}\.?|\d{0,20}\.\d{1,40})(e[+-]?\d{1,2})?", re.ASCII | re.I)
_SPELLING = str.maketrans({"−": "-", "–": "-", "’": " ", "'": " "})


class MachineNumber(str):
    """A number from a workbook or JSON: its point is a decimal point, whatever the language."""


def readings(text: str) -> dict[str, Decimal]:
    """What the text means under each decimal mark that fits it. `1,234` has two meanings."""
    found = _readings(text)
    return {".": found["."]} if isinstance(text, MachineNumber) and "." in found else found


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that these cells use, if any shows it and none contradicts it."""
    shown = (readings(cell) for cell in cells if not isinstance(cell, MachineNumber))
    marks = {mark for found in shown if len(found) == 1 for mark in found}
    return marks.pop() if len(marks) == 1 else None


def number(text: str, mark: str | None = None) -> Decimal:
    """The one meaning of the text, given its column's decimal mark. Raises `ValueError`."""
    found = readings(text)
    values = set(found.values())
    if len(values) == 1:
        return values.pop()
    if not values:
        raise ValueError("is not a number")
    if mark is None:
        low, high = sorted(values, key=abs)
        raise ValueError(
            f"could be {low} or {high}; write it without a thousands mark, "
            "and with other than three decimals"
        )
    return found[mark]


def small_number(text: str) -> Decimal:
    """A number that cannot reach a thousand, so that any mark in it is a decimal mark."""
    return number(text, "," if "," in text else ".")


@lru_cache(maxsize=65536)
def _readings(text: str) -> dict[str, Decimal]:
    if len(text) > 64:
        return {}
    text = unicodedata.normalize("NFKC", text).translate(_SPELLING).strip()
    found = {}
    for mark, other in (".,", ",."):
        whole, point, rest = text.partition(mark)
        if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([ {other}])\d{{3}}(\1\d{{3}})*", whole):
            whole = whole.replace(other, "").replace(" ", "")
        plain = whole + ("." if point else "") + rest
        if other not in whole + rest and _PLAIN.fullmatch(plain):
            found[mark] = Decimal(plain)
    return found
