"""A Green Button feed (NAESB ESPI), as a table with a row for each interval reading."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import cache
from typing import NamedTuple
from xml.etree.ElementTree import Element

from dcsp.errors import InputError, require
from dcsp.readers.series.table.frame import Frame
from dcsp.readers.tables.numbers import MachineNumber
from dcsp.readers.tables.rows import Row
from dcsp.readers.tables.text import MAX_ROWS, require_within

# A ReadingType's codes, in the words that a table's header would use.
_UNITS = {"72": "Wh", "38": "W", "71": "VAh", "61": "VA", "73": "varh", "63": "var", "": ""}
_WORDS = {
    "flowDirection": {"1": "import", "19": "export", "4": "net"},
    "accumulationBehaviour": dict.fromkeys(("1", "2", "3", "9"), "cumulative"),
    "dataQualifier": {"8": "maximum", "9": "minimum"},
    "commodity": {"7": "gas", "8": "gas", "9": "water"},
}
_SERVICES = {"1": "gas", "2": "water"}
_MAX_POWER_OF_TEN = 12


class _Entry(NamedTuple):
    """An entry of the feed. `addresses` are its own and its folder's."""

    element: Element
    addresses: list[str]
    related: list[str]

    def holds(self, tag: str) -> bool:
        return self.element.find(f".//{{*}}{tag}") is not None

    def text(self, route: str) -> str:
        return _text(self.element, route)

    def owns(self, other: "_Entry") -> bool:
        """Whether it links to the other entry, or has it below its own address."""
        below = tuple(f"{address}/" for address in self.addresses[:1])
        return any(one in self.related or one.startswith(below) for one in other.addresses)


class _Reading(NamedTuple):
    kind: str
    unit: str
    start: datetime
    length: timedelta
    value: str


def is_green_button(root: Element) -> bool:
    return root.find(".//{*}IntervalReading/{*}timePeriod") is not None


def from_xml(root: Element) -> Frame:
    """Each row says what it measures, so that directions, meters and fuels stay apart."""
    entries = [_entry(element) for element in root.findall(".//{*}entry") or [root]]
    points, meter_readings, types = (
        [entry for entry in entries if entry.holds(tag)]
        for tag in ("UsagePoint", "MeterReading", "ReadingType")
    )
    take_turns = _types_and_blocks_take_turns(entries)
    readings: list[_Reading] = []
    latest_type = None
    for entry in entries:
        if entry in types:
            latest_type = entry
        if not entry.holds("IntervalReading"):
            continue
        owners = [one for one in meter_readings if one.owns(entry)]
        linked = [one for one in types if any(owner.owns(one) for owner in owners)]
        # Without links, a block has the only type, or else the one above it.
        possible = linked or types
        require(
            len(possible) <= 1 or take_turns,
            "does not say which of its reading types each block has; download it as CSV",
        )
        its_type = possible[0] if len(possible) == 1 else latest_type
        readings += _readings(entry, its_type, _point_name(points, [entry, *owners]))
        require_within(len(readings), MAX_ROWS, "readings")
    rows = [
        Row(number, [start.isoformat(), (start + length).isoformat(), kind, value, unit])
        for number, (kind, unit, start, length, value) in enumerate(_finest(readings), 1)
    ]
    return Frame(["start", "end", "kind", "value", "unit"], rows, row_word="reading")


def _entry(element: Element) -> _Entry:
    def links(relation: str) -> list[str]:
        found = element.findall(f"{{*}}link[@rel='{relation}']")
        return [link.get("href", "").strip("/") for link in found]

    return _Entry(element, addresses=[*links("self"), *links("up")], related=links("related"))


def _types_and_blocks_take_turns(entries: list[_Entry]) -> bool:
    order = "".join(
        "T" * entry.holds("ReadingType") + "B" * entry.holds("IntervalReading") for entry in entries
    )
    return bool(re.fullmatch("(TB+)+", order))


def _point_name(points: list[_Entry], parts: list[_Entry]) -> str:
    """What tells the meter that has these entries from the feed's others, if there are any."""
    for number, point in enumerate(points, 1):
        if len(points) == 1 or any(map(point.owns, parts)):
            service = _SERVICES.get(point.text("ServiceCategory/kind"), "")
            return f"meter {number} {service}" if len(points) > 1 else service
    return ""


def _readings(block: _Entry, reading_type: _Entry | None, point: str) -> Iterator[_Reading]:
    @cache
    def code(field: str) -> str:
        return reading_type.text(f"ReadingType/{field}") if reading_type else ""

    said = [point, *(meanings.get(code(field), "") for field, meanings in _WORDS.items())]
    if code("uom") not in _UNITS:
        said.append(f"uom {code('uom')}")
    elif not code("uom"):
        said.append("energy")  # nearly all feeds count that, so it must not pass for kW
    kind = " ".join(dict.fromkeys(" ".join(said).split()))
    for element in block.element.findall(".//{*}IntervalReading"):
        try:
            power_of_ten = int(code("powerOfTenMultiplier") or 0)
            if abs(power_of_ten) > _MAX_POWER_OF_TEN:
                raise ValueError
            start = datetime.fromtimestamp(float(_text(element, "timePeriod/start")), UTC)
            seconds = _text(element, "timePeriod/duration") or code("intervalLength")
            length = (start + timedelta(seconds=float(seconds))) - start  # its end must exist too
        except (ValueError, OverflowError, OSError):
            raise InputError(
                "has a reading whose start, duration or multiplier cannot be read; "
                "download it again"
            ) from None
        value = _scaled(_text(element, "value"), power_of_ten)
        yield _Reading(kind, _UNITS.get(code("uom"), ""), start, length, value)


def _scaled(value: str, power_of_ten: int) -> str:
    """What is no number stays as it is, to be refused on its own day."""
    try:
        return MachineNumber(Decimal(value).scaleb(power_of_ten))
    except ArithmeticError:
        return value


def _finest(readings: list[_Reading]) -> list[_Reading]:
    """A feed may give the same energy by the day or month too. The short readings hold peaks."""

    def key(reading: _Reading) -> tuple[str, str, datetime]:
        return reading.kind, reading.unit, reading.start

    shortest: dict[tuple[str, str, datetime], timedelta] = {}
    for reading in readings:
        shortest[key(reading)] = min(reading.length, shortest.get(key(reading), reading.length))
    return [reading for reading in readings if reading.length == shortest[key(reading)]]


def _text(element: Element, route: str) -> str:
    return (element.findtext(".//{*}" + route.replace("/", "/{*}")) or "").strip()
