"""ENTSO-E's price document (IEC 62325-451-3, type A44), as a table."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from xml.etree.ElementTree import Element

from dcsp.errors import InputError, require
from dcsp.readers.series.markets import zone_of_code
from dcsp.readers.series.table.frame import Frame
from dcsp.readers.tables.numbers import MachineNumber
from dcsp.readers.tables.rows import Row
from dcsp.readers.tables.text import MAX_ROWS

_CONTRACTS = {"A01": "", "A07": "intraday"}


def is_entsoe(root: Element) -> bool:
    return root.tag.endswith("MarketDocument") or bool(
        _text(root, "TimeSeries/Period/resolution") or _text(root, "Reason/text")
    )


def from_xml(root: Element) -> Frame:
    """A row for each position, with a label that keeps zones, auctions and resolutions apart."""
    require(_all(root, "TimeSeries"), f"ENTSO-E sent no prices: {_text(root, 'Reason/text')}")
    require(
        _text(root, "type") in ("A44", ""),
        f"is an ENTSO-E document of type {_text(root, 'type')}; download the prices (A44)",
    )
    rows: list[Row] = []
    for number, series in enumerate(_all(root, "TimeSeries"), 1):
        area = _text(series, "in_Domain.mRID")
        contract = _text(series, "contract_MarketAgreement.type") or "A01"
        sequence = _text(series, "classificationSequence_AttributeInstanceComponent.position")
        label = [zone_of_code(area), _CONTRACTS.get(contract, contract)]
        zone = " ".join(filter(None, [*label, sequence and f"sequence {sequence}"]))
        unit = f"{_text(series, 'currency_Unit.name')}/{_text(series, 'price_Measure_Unit.name')}"
        try:
            for period in _all(series, "Period"):
                resolution = _text(period, "resolution")
                for cells in _positions(period, _text(series, "curveType"), MAX_ROWS - len(rows)):
                    rows.append(Row(len(rows) + 1, [*cells, zone, unit, resolution]))
        except (ValueError, OverflowError) as error:
            raise InputError(f"TimeSeries {number}: {error}; download it again") from None
    return Frame(["start", "end", "price.amount", "zone", "unit", "step"], rows, [], "point")


def _positions(period: Element, curve: str, room: int) -> Iterator[list[str]]:
    """Under curve type A03 a price holds until the next point; otherwise a gap is a gap."""
    edges = (datetime.fromisoformat(_text(period, f"timeInterval/{k}")) for k in ("start", "end"))
    start, end = (edge.replace(tzinfo=edge.tzinfo or UTC).astimezone(UTC) for edge in edges)
    resolution = _text(period, "resolution")
    found = re.fullmatch(r"PT([1-9]\d{0,3})([MH])", resolution)
    if not found or curve not in ("A01", "A03", ""):
        raise ValueError(f"resolution {resolution!r} with curve type {curve!r} is not supported")
    step = timedelta(minutes=int(found[1]) * (60 if found[2] == "H" else 1))
    count = (end - start) // step
    if count > room:
        raise ValueError(f"past the limit of {MAX_ROWS:,} prices, so ask for fewer days")
    points = _all(period, "Point")
    prices = {int(_text(point, "position")): _text(point, "price.amount") for point in points}
    if len(prices) < len(points) or not all(1 <= position <= count for position in prices):
        raise ValueError(f"positions must be distinct and from 1 to {count}")
    price = ""
    for at in range(count):
        price = prices.get(at + 1, price if curve == "A03" else "")
        yield [
            (start + at * step).isoformat(),
            (start + (at + 1) * step).isoformat(),
            MachineNumber(price),
        ]


def _all(element: Element, name: str) -> list[Element]:
    return element.findall("{*}" + name)


def _text(element: Element, route: str) -> str:
    return (element.findtext("{*}" + route.replace("/", "/{*}")) or "").strip()
