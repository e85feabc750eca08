"""inputs.json: what a plan was made from, so that it can be made again without its files."""

from dataclasses import asdict
from datetime import UTC, datetime, tzinfo
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from dcsp.depot.check.audit import Setting, audit, read_setting
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.prepare import Day
from dcsp.depot.options import DEPOT, PRICES, SITE, Options
from dcsp.errors import InputError, require
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.readers.fleet.read import Battery
from dcsp.readers.prices.curve import Period, PriceCurve
from dcsp.readers.prices.units import Unit, find_unit
from dcsp.readers.tables.text import listed
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, time_of_day
from dcsp.storage.documents import read_document, reading
from dcsp.storage.instances import read_instance

CARRIED = [key for key in (*DEPOT, *SITE, *PRICES) if key != "site_load"]
CARRIED += ["fleet_columns", "step", "best_effort"]
_EXACT = ("hours", "soc", "capacity", "target", "kwh", "watts", "gained")
_KEPT = 8 * DAY  # of prices and load: as far as a later deadline could reach
_CANNOT_BE = ("stay", "port", "battery", "kind", "clock", "charging")


class Earlier(NamedTuple):
    """A stored plan. `schedule` is as its files stand, edits included."""

    folder: Path
    horizon: Horizon
    setting: Setting
    instance: Instance
    schedule: Schedule
    broken: bool
    options: Options
    fleet: dict[str, Battery]
    curve: PriceCurve
    load: PriceCurve | None
    metered: bool


def record(day: Day) -> dict[str, Any]:
    """Fractions are written as text, such as `7/20`, so that they come back exactly."""
    inputs, fleet = day.inputs, []
    for one, arrival, due in zip(inputs.fleet.batteries, day.arrivals, day.dues, strict=True):
        fields = {"battery": one.name, "due": due, "arrives": arrival, "type": one.type or None}
        fields |= {"port": one.port} | {key: getattr(one, key) for key in _EXACT}
        fleet.append({key: str(value) for key, value in fields.items() if value is not None})
    return {
        "options": {key: inputs.options[key] for key in CARRIED if key in inputs.options},
        "metered": day.metered,
        "fleet": fleet,
        "prices": _curve_fields(inputs.curve, inputs.start),
        "site_load": inputs.load and _curve_fields(inputs.load, inputs.start),
    }


def read_earlier(folder: Path) -> Earlier:
    source = folder / "instance.json"
    require(source.is_file(), f"--again: {folder} holds no plan; name the --out of the earlier one")
    instance = read_instance(source)
    setting = read_setting(source, instance)
    if (horizon := setting.horizon) is None:
        raise InputError(f"--again: {folder} holds a run without clock times, not a plan")
    checked = audit(folder / "schedule.csv", instance, setting, folder)
    broken = [line for line in checked.broken if line.partition(":")[0] in _CANNOT_BE]
    require(not broken, f"--again: {folder} cannot have happened; correct {listed(broken, 3)}")
    path = folder / "inputs.json"
    fields = read_document(path) if path.is_file() else None
    with reading(path):
        try:
            fields = fields or _implied(instance, horizon, read_document(folder / "result.json"))
            fleet = {one["battery"]: _battery(one) for one in fields["fleet"]}
            prices, load = _curve(fields["prices"], horizon.tz), fields["site_load"]
            given = {key: fields["options"][key] for key in CARRIED if key in fields["options"]}
            load = load and _curve(load, horizon.tz)
        except (TypeError, AttributeError, ArithmeticError, IndexError):
            raise InputError("is damaged; make the plan anew") from None
        require((*fleet,) == instance.ids, f"does not match {source}; make the plan anew")
        stored = given, fleet, prices, load, bool(fields["metered"])
    return Earlier(
        folder, horizon, setting, instance, checked.schedule, bool(checked.broken), *stored
    )


def _implied(instance: Instance, horizon: Horizon, result: dict[str, Any]) -> dict[str, Any]:
    """What a plan of format 1 without inputs.json tells of its inputs."""
    plan, limits = result["plan"], instance.switch_limit.tolist()
    shifts = {f"{horizon.local(at):%H:%M}": limit for at, limit in enumerate(limits, 1)}
    unit = find_unit([plan["unit"]])
    return {
        "options": {
            "ports": str(instance.ports),
            "switches": ",".join(f"{at}={limit}" for at, limit in shifts.items())
            if len({*limits}) > 1
            else str(max(limits, default=instance.ports)),
            "charger_watts": str(plan["charger_watts"]),
            "step": str(plan["step_minutes"]),
        },
        "metered": False,
        "fleet": [
            {
                "battery": name,
                "due": str(horizon.instant(due)),
                "hours": int(most) * horizon.hours,
                "target": Fraction(int(least), int(most)) if most else 1,
            }
            for name, due, least, most in zip(
                instance.ids, instance.deadline, instance.least, instance.most, strict=True
            )
        ],
        "prices": {
            "file": "the earlier plan's",
            "column": plan["column"],
            "zone": plan["zone"] or "",
            "unit": asdict(unit)
            | {"currency": plan["currency"] or "", "assumed": plan["unit_assumed"]},
            "warnings": [],
            "periods": [
                [str(horizon.instant(at)), str(horizon.instant(at + 1)), str(price)]
                for at, price in enumerate(plan["prices"])
            ],
        },
        "site_load": None,
    }


def _battery(fields: dict[str, Any]) -> Battery:
    values: dict[str, Any] = {key: Fraction(fields[key]) for key in _EXACT if key in fields}
    for key in fields.keys() & {"due", "arrives"}:
        at = _instant(fields[key])
        values[key] = Stamp((at.date(), at.date()), time_of_day(at), UTC)
    port = int(fields["port"]) if "port" in fields else None
    return Battery(fields["battery"], 0, type=fields.get("type", ""), port=port, **values)


def _curve_fields(curve: PriceCurve, start: datetime) -> dict[str, Any]:
    return {
        "file": curve.path.name,
        "column": curve.column,
        "zone": curve.zone,
        "unit": asdict(curve.unit),
        "warnings": curve.warnings,
        "periods": [[*map(str, period)] for period in curve.between(start, start + _KEPT)],
    }


def _curve(fields: dict[str, Any], tz: tzinfo) -> PriceCurve:
    periods = [Period(_instant(a), _instant(b), Decimal(p)) for a, b, p in fields["periods"]]
    names = fields["column"], fields["zone"], Unit(**fields["unit"]), tz, "as in the earlier plan"
    extent = periods[0].start, periods[-1].end
    return PriceCurve(Path(fields["file"]), periods, extent, *names, [], fields["warnings"])


def _instant(text: str) -> datetime:
    return datetime.fromisoformat(text).astimezone(UTC)
