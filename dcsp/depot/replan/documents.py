"""The parts of inputs.json, to JSON's terms and back. Ports count from 1 there."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import UTC, datetime, tzinfo
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from dcsp.depot.plan.limits import Limits
from dcsp.depot.plan.remainder import TakenBack
from dcsp.depot.replan.log import KNOWN_SPAN, OptionChange, Report, instant_of, stamp_at
from dcsp.readers.fleet.read import Battery
from dcsp.readers.prices.curve import Period, PriceCurve
from dcsp.readers.prices.units import Unit

# These fields of a `Battery` are written as text, such as `7/20`, so that they come back exactly.
_FRACTIONS = ("hours", "soc", "capacity", "target", "kwh", "watts", "gained", "used")
_LATER_FRACTIONS = ("hours", "target", "kwh", "used")  # the rest stand on a vehicle's first visit
_TIMES = ("due", "arrives")


def battery_fields(battery: Battery) -> dict[str, Any]:
    """Its first visit, with any others under `later`."""
    fields: dict[str, Any] = {"battery": battery.name}
    fields |= _visit_fields(battery, _FRACTIONS, is_only=not battery.later)
    if battery.type:
        fields["type"] = battery.type
    if battery.port:
        fields["port"] = str(battery.port)
    if battery.later:
        later = battery.later
        fields["later"] = [_visit_fields(row, _LATER_FRACTIONS, is_only=False) for row in later]
    return fields


def battery_from(fields: dict[str, Any]) -> Battery:
    name = fields["battery"]
    return _row_from(name, fields)._replace(
        type=fields.get("type", ""),
        port=int(fields["port"]) if "port" in fields else None,
        later=tuple(_row_from(name, visit) for visit in fields.get("later", [])),
    )


def report_fields(report: Report) -> dict[str, Any]:
    return {
        "at": str(report.at),
        "battery": report.battery,
        "visit": report.visit + 1,
        "field": report.field,
        "value": _as_text(report.field, report.value),
    }


def report_from(fields: dict[str, Any]) -> Report:
    return Report(
        at=_instant_from(fields["at"]),
        battery=fields["battery"],
        visit=fields["visit"] - 1,
        field=fields["field"],
        value=_from_text(fields["field"], fields["value"]),
    )


def change_fields(change: OptionChange) -> dict[str, Any]:
    return change._asdict() | {"at": str(change.at)}


def change_from(fields: dict[str, Any]) -> OptionChange:
    return OptionChange(_instant_from(fields["at"]), fields["option"], fields["value"])


def cell_fields(cell: TakenBack, names: Sequence[str]) -> dict[str, Any]:
    return cell._asdict() | {"battery": names[cell.battery], "port": cell.port + 1}


def cell_from(fields: dict[str, Any], names: Sequence[str]) -> TakenBack:
    return TakenBack(
        battery=names.index(fields["battery"]),
        period=int(fields["period"]),
        port=int(fields["port"]) - 1,
        kw=float(fields["kw"]),
    )


def limits_fields(limits: Limits) -> dict[str, list[list[Any]]]:
    return {
        str(port + 1): [[second, str(watts)] for second, watts in steps]
        for port, steps in limits.items()
    }


def limits_from(fields: dict[str, list[list[Any]]]) -> Limits:
    return {
        int(port) - 1: [(int(second), Fraction(watts)) for second, watts in steps]
        for port, steps in fields.items()
    }


def curve_fields(curve: PriceCurve, start: datetime) -> dict[str, Any]:
    periods = curve.between(start, start + KNOWN_SPAN)
    return {
        "file": curve.path.name,
        "column": curve.column,
        "zone": curve.zone,
        "unit": asdict(curve.unit),
        "warnings": curve.warnings,
        "periods": [[str(period.start), str(period.end), str(period.price)] for period in periods],
    }


def curve_from(fields: dict[str, Any], tz: tzinfo) -> PriceCurve:
    periods = [
        Period(_instant_from(start), _instant_from(end), Decimal(price))
        for start, end, price in fields["periods"]
    ]
    return PriceCurve(
        path=Path(fields["file"]),
        periods=periods,
        extent=(periods[0].start, periods[-1].end),
        column=fields["column"],
        zone=fields["zone"],
        unit=Unit(**fields["unit"]),
        tz=tz,
        tz_reason="as in the earlier plan",
        notes=[],
        warnings=fields["warnings"],
    )


def _instant_from(text: str) -> datetime:
    return datetime.fromisoformat(text).astimezone(UTC)


def _visit_fields(row: Battery, amounts: tuple[str, ...], is_only: bool) -> dict[str, str | None]:
    fields = {key: _as_text(key, getattr(row, key)) for key in (*_TIMES, *amounts)}
    if not is_only and "target" not in row.filled:
        del fields["target"]  # before a trip, no target is not the same as 100%
    return {key: text for key, text in fields.items() if text is not None}


def _row_from(name: str, fields: dict[str, Any]) -> Battery:
    values = {key: _from_text(key, fields[key]) for key in (*_TIMES, *_FRACTIONS) if key in fields}
    return Battery(name=name, row=0, filled=frozenset(values), **values)  # it is in no list's row


def _as_text(key: str, value: Any) -> str | None:
    if value is None:
        return None
    return str(instant_of(value) if key in _TIMES else value)


def _from_text(key: str, text: str | None) -> Any:
    if text is None:
        return None
    if key in _TIMES:
        return stamp_at(_instant_from(text))
    return int(text) if key == "port" else Fraction(text)
