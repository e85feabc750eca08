"""A plan's folder read back, so that the day can be planned again without its input files.

What the plan was made from is in inputs.json, which is written here too.
"""

from dataclasses import asdict, dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from dcsp.depot.check.audit import Audit, Setting, as_line, audit, read_setting
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.prepare import Day
from dcsp.depot.options import DEPOT, INPUT_FILES, METERS, PRICES, PROFILES, SITE, Options
from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.limits import Limits, mean_limits
from dcsp.depot.plan.remainder import TakenBack
from dcsp.depot.replan import documents
from dcsp.depot.replan.log import Log, digest, with_instants_stamped
from dcsp.errors import InputError, require
from dcsp.problem.battery import rests_at_will
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.readers.prices.curve import PriceCurve
from dcsp.readers.prices.units import find_unit
from dcsp.readers.tables.text import listed
from dcsp.storage.documents import read_document, reading
from dcsp.storage.instances import read_instance

# The options that hold for a later plan too. Of a file, the content is stored, not the path.
STORED_OPTIONS = [
    key
    for key in (*DEPOT, *PROFILES, *SITE, *PRICES, *METERS, "fleet_columns", "step", "best_effort")
    if key not in INPUT_FILES
]
_FORMAT_4_OPTIONS = ("efficiency", "reserve", "export_price", "peak_hours", *METERS)
_CURVES = ("prices", "site_load", "site_production")
# An edited schedule may have gone past a limit. One that breaks these rules cannot have happened.
_PHYSICAL_RULES = ("stay", "port", "battery", "kind", "clock", "charging")


@dataclass(frozen=True, eq=False)
class StoredPlan:
    """`schedule` is as its files stand, edits included. `curves` are by their options.

    `limits` are those that the chargers were given, and `taken_back` is what the past lacks of
    the plans that were in force.
    """

    folder: Path
    horizon: Horizon
    setting: Setting
    instance: Instance
    schedule: Schedule
    breaks_a_rule: bool
    metered: bool
    log: Log
    curves: dict[str, PriceCurve]
    limits: Limits
    has_port_profiles: bool
    taken_back: list[TakenBack]


def inputs_format(plan: Plan) -> int:
    """The earliest format in which no reader passes over any of the day's inputs."""
    inputs = plan.day.inputs
    if plan.again or PROFILES.keys() & inputs.options.keys():
        return 5
    has_new_option = any(key in inputs.options for key in _FORMAT_4_OPTIONS)
    return 4 if has_new_option or inputs.production or plan.day.instance.in_energy else 1


def inputs_document(plan: Plan) -> dict[str, Any]:
    """The content of inputs.json."""
    day, inputs = plan.day, plan.day.inputs
    log = plan.again.log if plan.again else _first_log(day)
    document = {
        "options": log.options,
        "metered": day.metered,
        "fleet": [documents.battery_fields(battery) for battery in log.fleet.values()],
        "site_load": None,
    }
    for key, curve in zip(_CURVES, (inputs.curve, inputs.load, inputs.production), strict=True):
        if curve:
            document[key] = documents.curve_fields(curve, inputs.start)
    if inputs.depot.takes_profiles:
        document["limits"] = documents.limits_fields(plan.limits)
    if plan.again:
        document |= {
            "first_listed": log.first_listed,
            "files": log.files,
            "reports": [documents.report_fields(report) for report in log.reports],
            "changes": [documents.change_fields(change) for change in log.changes],
            "taken_back": [
                documents.cell_fields(cell, day.instance.ids) for cell in plan.again.taken_back
            ],
        }
    return document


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
            stored = (key for key in _CURVES if key == "prices" or fields.get(key))
            curves = {key: documents.curve_from(fields[key], horizon.tz) for key in stored}
            log = _log_from(fields, curves, horizon)
            limits = documents.limits_from(fields.get("limits", {}))
            taken_back = [
                documents.cell_from(cell, instance.ids) for cell in fields.get("taken_back", [])
            ]
        except (TypeError, AttributeError, ArithmeticError, IndexError):
            raise InputError("is damaged; make the plan anew") from None
        require(tuple(log.fleet) == instance.ids, f"does not match {source}; make the plan anew")
        metered = bool(fields["metered"])
    if "limits" not in fields and rests_at_will(instance):
        limits = mean_limits(Layout.of(instance, checked.schedule), horizon)
    return StoredPlan(
        folder=folder,
        horizon=horizon,
        setting=setting,
        instance=instance,
        schedule=checked.schedule,
        breaks_a_rule=bool(checked.broken),
        metered=metered,
        log=log,
        curves=curves,
        limits=limits,
        has_port_profiles="limits" in fields,
        taken_back=taken_back,
    )


def _first_log(day: Day) -> Log:
    fleet = {own[0].row.name: with_instants_stamped(own) for own in day.visits}
    options = _stored_options(day.inputs.options)
    return Log(options=options, fleet=fleet, first_listed=len(fleet), files={})


def _log_from(fields: dict[str, Any], curves: dict[str, PriceCurve], horizon: Horizon) -> Log:
    """A plan that has no log of its own begins one."""
    fleet = {entry["battery"]: documents.battery_from(entry) for entry in fields["fleet"]}
    first_files = {key: [digest(curve, horizon.start)] for key, curve in curves.items()}
    return Log(
        options=_stored_options(fields["options"]),
        fleet=fleet,
        first_listed=fields.get("first_listed", len(fleet)),
        files=fields.get("files", first_files),
        reports=[documents.report_from(entry) for entry in fields.get("reports", [])],
        changes=[documents.change_from(entry) for entry in fields.get("changes", [])],
    )


def _require_possible(checked: Audit, folder: Path) -> None:
    impossible = [as_line(one) for one in checked.broken if one.rule in _PHYSICAL_RULES]
    require(
        not impossible, f"--again: {folder} cannot have happened; correct {listed(impossible, 3)}"
    )


def _stored_options(options: Options) -> Options:
    return {key: options[key] for key in STORED_OPTIONS if key in options}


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
