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
from dcsp.depot.options import DEPOT, PRICES, SITE, Options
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

# The options that hold for a later plan too. Of `site_load`, the content is stored, not the path.
STORED_OPTIONS = [
    key
    for key in (*DEPOT, *SITE, *PRICES, "fleet_columns", "step", "best_effort")
    if key != "site_load"
]
# These fields of a `Battery` are written as text, such as `7/20`, so that they come back exactly.
_FRACTIONS = ("hours", "soc", "capacity", "target", "kwh", "watts", "gained")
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
    metered: bool

    @property
    def fleet(self) -> Fleet:
        return Fleet(self.folder, list(self.batteries.values()), notes=[])


def inputs_document(day: Day) -> dict[str, Any]:
    """The content of inputs.json."""
    inputs = day.inputs
    fleet = zip(inputs.fleet.batteries, day.arrivals, day.dues, strict=True)
    return {
        "options": _stored_options(inputs.options),
        "metered": day.metered,
        "fleet": [_battery_fields(battery, arrival, due) for battery, arrival, due in fleet],
        "prices": _curve_fields(inputs.curve, inputs.start),
        "site_load": _curve_fields(inputs.load, inputs.start) if inputs.load else None,
    }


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
        metered=metered,
    )


def _require_possible(checked: Audit, folder: Path) -> None:
    impossible = [as_line(one) for one in checked.broken if one.rule in _PHYSICAL_RULES]
    require(
        not impossible, f"--again: {folder} cannot have happened; correct {listed(impossible, 3)}"
    )


def _stored_options(options: Options) -> Options:
    return {key: options[key] for key in STORED_OPTIONS if key in options}


def _battery_fields(battery: Battery, arrival: datetime | None, due: datetime) -> dict[str, str]:
    fields = {
        "battery": battery.name,
        "due": due,
        "arrives": arrival,
        "type": battery.type or None,
        "port": battery.port,
        **{key: getattr(battery, key) for key in _FRACTIONS},
    }
    return {key: str(value) for key, value in fields.items() if value is not None}


def _battery_from(fields: dict[str, Any]) -> Battery:
    amounts: dict[str, Any] = {key: Fraction(fields[key]) for key in _FRACTIONS if key in fields}
    times: dict[str, Any] = {
        key: _stamp_from(fields[key]) for key in ("due", "arrives") if key in fields
    }
    return Battery(
        name=fields["battery"],
        row=0,  # it is in no list's row
        type=fields.get("type", ""),
        port=int(fields["port"]) if "port" in fields else None,
        **times,
        **amounts,
    )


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


def _stamp_from(text: str) -> Stamp:
    """A stored instant as a fleet list's cell, whose date has only one reading."""
    instant = _instant_from(text)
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
