"""A plan's folder read back, so that the day can be planned again without its input files.

What the plan was made from is in inputs.json, which is written here too.
"""

from dataclasses import asdict, dataclass
from datetime import UTC, datetime, tzinfo
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from dcsp.depot.check.audit import Audit, Setting, as_line, audit, read_setting
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.prepare import Day
from dcsp.depot.day.visits import TimedRow
from dcsp.depot.options import DEPOT, INPUT_FILES, METERS, PRICES, SITE, Options
from dcsp.errors import InputError, require
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.prices.curve import Period, PriceCurve
from dcsp.readers.prices.units import Unit, find_unit
from dcsp.readers.tables.text import listed
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, time_of_day
from dcsp.storage.documents import read_document, reading
from dcsp.storage.instances import read_instance

# The options that hold for a later plan too. Of a file, the content is stored, not the path.
STORED_OPTIONS = [
    key
    for key in (*DEPOT, *SITE, *PRICES, *METERS, "fleet_columns", "step", "best_effort")
    if key not in INPUT_FILES
]
_FORMAT_4_OPTIONS = ("efficiency", "reserve", "export_price", "peak_hours", *METERS)
# These fields of a `Battery` are written as text, such as `7/20`, so that they come back exactly.
_FRACTIONS = ("hours", "soc", "capacity", "target", "kwh", "watts", "gained", "used")
_LATER_FRACTIONS = ("hours", "target", "kwh", "used")  # the rest stand on a vehicle's first visit
_STORED_SPAN = 8 * DAY  # of prices and load: as far as a later deadline could reach
# An edited schedule may have gone past a limit. One that breaks these rules cannot have happened.
_PHYSICAL_RULES = ("stay", "port", "battery", "kind", "clock", "charging")


@dataclass(frozen=True, eq=False)
class StoredPlan:
    """`schedule` is as its files stand, edits included. `batteries` are by name, in order."""

    folder: Path
    horizon: Horizon
    setting: Setting
    instance: Instance
    schedule: Schedule
    breaks_a_rule: bool
    options: Options
    batteries: dict[str, Battery]
    curve: PriceCurve
    load: PriceCurve | None
    production: PriceCurve | None
    metered: bool

    @property
    def fleet(self) -> Fleet:
        return Fleet(self.folder, list(self.batteries.values()), notes=[])


def inputs_document(day: Day) -> dict[str, Any]:
    """The content of inputs.json."""
    inputs = day.inputs
    fleet = zip(inputs.fleet.batteries, day.visits, strict=True)
    document = {
        "options": _stored_options(inputs.options),
        "metered": day.metered,
        "fleet": [_battery_fields(battery, visits) for battery, visits in fleet],
        "prices": _curve_fields(inputs.curve, inputs.start),
        "site_load": _curve_fields(inputs.load, inputs.start) if inputs.load else None,
    }
    if inputs.production:
        document["site_production"] = _curve_fields(inputs.production, inputs.start)
    return document


def has_new_inputs(day: Day) -> bool:
    """Whether a reader of formats before 4 would pass over some of inputs.json."""
    inputs = day.inputs
    has_new_option = any(key in inputs.options for key in _FORMAT_4_OPTIONS)
    return has_new_option or inputs.production is not None or day.instance.in_energy


def read_stored_plan(folder: Path) -> StoredPlan:
    source = folder / "instance.json"
    require(source.is_file(), f"--again: {folder} holds no plan; name the --out of the earlier one")
    instance = read_instance(source)
    setting = read_setting(source, instance)
    horizon = setting.horizon
    if horizon is None:
        raise InputError(f"--again: {folder} holds a run without clock times, not a plan")
    checked = audit(folder / "schedule.csv", instance, setting, folder)
    _require_possible(checked, folder)

    path = folder / "inputs.json"
    fields = read_document(path) if path.is_file() else None
    with reading(path):
        try:
            if not fields:
                plan_fields = read_document(folder / "result.json")["plan"]
                fields = _implied_inputs(instance, horizon, plan_fields)
            batteries = {entry["battery"]: _battery_from(entry) for entry in fields["fleet"]}
            curve = _curve_from(fields["prices"], horizon.tz)
            load = _curve_from(fields["site_load"], horizon.tz) if fields["site_load"] else None
            produced = fields.get("site_production")
            production = _curve_from(produced, horizon.tz) if produced else None
            options = _stored_options(fields["options"])
        except (TypeError, AttributeError, ArithmeticError, IndexError):
            raise InputError("is damaged; make the plan anew") from None
        require(tuple(batteries) == instance.ids, f"does not match {source}; make the plan anew")
        metered = bool(fields["metered"])
    return StoredPlan(
        folder=folder,
        horizon=horizon,
        setting=setting,
        instance=instance,
        schedule=checked.schedule,
        breaks_a_rule=bool(checked.broken),
        options=options,
        batteries=batteries,
        curve=curve,
        load=load,
        production=production,
        metered=metered,
    )


def _require_possible(checked: Audit, folder: Path) -> None:
    impossible = [as_line(one) for one in checked.broken if one.rule in _PHYSICAL_RULES]
    require(
        not impossible, f"--again: {folder} cannot have happened; correct {listed(impossible, 3)}"
    )


def _stored_options(options: Options) -> Options:
    return {key: options[key] for key in STORED_OPTIONS if key in options}


def _battery_fields(battery: Battery, visits: list[TimedRow]) -> dict[str, Any]:
    """Its first visit, with any others under `later`."""
    fields: dict[str, Any] = {"battery": battery.name}
    fields |= _visit_fields(battery, visits[0], _FRACTIONS, is_only=not battery.later)
    if battery.type:
        fields["type"] = battery.type
    if battery.port:
        fields["port"] = str(battery.port)
    if battery.later:
        fields["later"] = [
            _visit_fields(row, visit, _LATER_FRACTIONS, is_only=False)
            for row, visit in zip(battery.later, visits[1:], strict=True)
        ]
    return fields


def _visit_fields(
    row: Battery, visit: TimedRow, amounts: tuple[str, ...], is_only: bool
) -> dict[str, str]:
    fields: dict[str, Any] = {"due": visit.due, "arrives": visit.arrives}
    fields |= {key: getattr(row, key) for key in amounts}
    if not is_only and "target" not in row.filled:
        del fields["target"]  # before a trip, no target is not the same as 100%
    return {key: str(value) for key, value in fields.items() if value is not None}


def _battery_from(fields: dict[str, Any]) -> Battery:
    name = fields["battery"]
    return _row_from(name, fields)._replace(
        type=fields.get("type", ""),
        port=int(fields["port"]) if "port" in fields else None,
        later=tuple(_row_from(name, visit) for visit in fields.get("later", [])),
    )


def _row_from(name: str, fields: dict[str, Any]) -> Battery:
    values: dict[str, Any] = {key: Fraction(fields[key]) for key in _FRACTIONS if key in fields}
    for key in fields.keys() & {"due", "arrives"}:
        values[key] = stamp_at(_instant_from(fields[key]))
    return Battery(name=name, row=0, filled=frozenset(values), **values)  # it is in no list's row


def _curve_fields(curve: PriceCurve, start: datetime) -> dict[str, Any]:
    periods = curve.between(start, start + _STORED_SPAN)
    return {
        "file": curve.path.name,
        "column": curve.column,
        "zone": curve.zone,
        "unit": asdict(curve.unit),
        "warnings": curve.warnings,
        "periods": [[str(period.start), str(period.end), str(period.price)] for period in periods],
    }


def _curve_from(fields: dict[str, Any], tz: tzinfo) -> PriceCurve:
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


def stamp_at(instant: datetime) -> Stamp:
    """An instant as a fleet list's cell, whose date has only one reading."""
    instant = instant.astimezone(UTC)
    return Stamp(dates=(instant.date(), instant.date()), clock=time_of_day(instant), zone=UTC)


def _implied_inputs(instance: Instance, horizon: Horizon, plan: dict[str, Any]) -> dict[str, Any]:
    """A stand-in for inputs.json, which a plan of format 1 may lack. Its depot is a simple one.

    `plan` is that key of its result.json.
    """
    return {
        "options": {
            "ports": str(instance.ports),
            "switches": _implied_switches(instance, horizon),
            "charger_watts": str(plan["charger_watts"]),
            "step": str(plan["step_minutes"]),
        },
        "metered": False,
        "fleet": _implied_fleet(instance, horizon),
        "prices": _implied_prices(plan, horizon),
        "site_load": None,
    }


def _implied_switches(instance: Instance, horizon: Horizon) -> str:
    limits = instance.switch_limit.tolist()
    if len(set(limits)) <= 1:
        return str(limits[0] if limits else instance.ports)
    shifts = {
        f"{horizon.local(boundary):%H:%M}": limit for boundary, limit in enumerate(limits, start=1)
    }
    return ",".join(f"{time}={limit}" for time, limit in shifts.items())


def _implied_fleet(instance: Instance, horizon: Horizon) -> list[dict[str, Any]]:
    columns = (instance.ids, instance.deadline, instance.least.tolist(), instance.most.tolist())
    return [
        {
            "battery": name,
            "due": str(horizon.instant(deadline)),
            "hours": most * horizon.hours,
            "target": Fraction(least, most) if most else 1,
        }
        for name, deadline, least, most in zip(*columns, strict=True)
    ]


def _implied_prices(plan: dict[str, Any], horizon: Horizon) -> dict[str, Any]:
    unit = asdict(find_unit([plan["unit"]]))
    unit["currency"] = plan["currency"] or ""
    unit["assumed"] = plan["unit_assumed"]
    return {
        "file": "the earlier plan's",
        "column": plan["column"],
        "zone": plan["zone"] or "",
        "unit": unit,
        "warnings": [],
        "periods": [
            [str(horizon.instant(period)), str(horizon.instant(period + 1)), str(price)]
            for period, price in enumerate(plan["prices"])
        ],
    }
