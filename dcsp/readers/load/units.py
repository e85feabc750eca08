"""Units of power and energy, as headers, cells and titles write them."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple


class MeterUnit(NamedTuple):
    """`scale` turns a figure into kW, or into kWh if it `is_energy`."""

    name: str
    scale: Decimal
    is_energy: bool

    @property
    def is_apparent(self) -> bool:
        return "VA" in self.name


_PREFIXES = {"": Decimal("0.001"), "k": Decimal(1), "M": Decimal(1000)}
_UNITS = {
    f"{prefix}{base}".lower(): MeterUnit(f"{prefix}{base}", scale, is_energy=base.endswith("h"))
    for prefix, scale in _PREFIXES.items()
    for base in ("W", "Wh", "VA", "VAh")
}
KW = _UNITS["kw"]
UNIT = re.compile(
    r"""
      (?<![a-z]) (kilo|mega)? [ ]? watts? ([ _-]? (hours?|stunden?))? (?![a-z])
    | (?<![a-z]) [km][ _]wh? (?![a-z])      # "k W", "k_wh"
    | [km] (w|va) h? (?![a-z])              # "kW", also at a word's end: "loadkw"
    | (?<![a-z]) (wh?|(?-i:VAh?)) (?![a-z/])  # "W" as a word of its own, but not "w/o"
    | (?<![a-z]) wh? (?=/(m|ft|sq|k?w|\d))
    | (?-i: (?<=[a-z]) Wh? (?![a-z]) )      # "powerW"
    """,
    re.IGNORECASE | re.VERBOSE,
)
PER_SIZE = re.compile(
    r"""
      w(h|atts)? [\s_]* (/|per) [\s_(]* (m\^?2|m²|sq|ft|[km]?w[\s_]?p)  # "W/m2", "kWh per kWp"
    | wh? [\s_.·]* m (\^?-?2|⁻?²) (?!\d)                               # "W m-2", "w_m2"
    """,
    re.IGNORECASE | re.VERBOSE,
)
_RESPELLED = [
    (re.compile(written, re.IGNORECASE), usual)
    for written, usual in (
        ("квт", "kW"),
        (r"(?<=w)[ ·⋅*.-]?(ч|h|hr|hrs)\b", "h"),  # "kW·h"
        (r"(?<=w)h ?(/|per) ?(h|hr|hour)\b", ""),  # "kWh/h" is power
    )
]
_SPELLED = {"kilo": "k", "mega": "m", "watts?": "w", "hours?|stunden?": "h", "[ _-]": ""}
# In a title, these are no unit of the table: "limit 50 kW", "12 W Main Street", "Richmond VA".
_INCIDENTAL = re.compile(r"\d ?[kM]?(Wh?|VA)\b|\b[wW]\.? +[^\W\d]{3}|\bVA\b", re.IGNORECASE)


@lru_cache(maxsize=4096)
def unit_in(text: str) -> MeterUnit | None:
    """The unit that a header or a cell names. One in brackets comes first: `Hall W (kWh)`."""
    text = _respelled(text)
    bracketed = " ".join(re.findall(r"[(\[][^)\]]*", text))
    found = UNIT.search(bracketed) or max(UNIT.finditer(text), key=_length, default=None)
    if not found:
        return None
    name = found[0].lower()
    for spelled, short in _SPELLED.items():
        name = re.sub(spelled, short, name)
    return _UNITS[name]


def unit_in_title(text: str) -> MeterUnit | None:
    return unit_in(_INCIDENTAL.sub(" ", text))


def given_unit(text: str) -> MeterUnit | None:
    unit = _UNITS.get(text.strip().lower())
    return None if unit and unit.is_apparent else unit


def without_unit(text: str) -> str:
    return UNIT.sub(" ", _respelled(text))


def _respelled(text: str) -> str:
    text = unicodedata.normalize("NFKC", text)
    for written, usual in _RESPELLED:
        text = written.sub(usual, text)
    return text


def _length(found: re.Match[str]) -> int:
    return len(found[0])
