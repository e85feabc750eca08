"""What a plan adds to a run's result.json, and the format that its files need."""

from typing import Any

from dcsp.depot.day.depot import UNTYPED
from dcsp.depot.day.prepare import Day
from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.shortfall import Lack
from dcsp.depot.replan.stored_plan import inputs_format


def with_plan(result: dict[str, Any], plan: Plan) -> dict[str, Any]:
    """`result` is the document as a run writes it, in the format of its instance.

    The plan may need a later one. A reader that knows no losses could read such a day's instance,
    but would hold the needs against the energy at the meter, and miss a shortfall.
    """
    version = max(result["format"], inputs_format(plan))
    return {**result, "format": version, "tables": [], "plan": _plan_fields(plan)}


def _plan_fields(plan: Plan) -> dict[str, Any]:
    """Ports count from 1 here."""
    day = plan.day
    past = plan.past
    curve = day.inputs.curve
    watts_by_type = {name: float(watts) for name, watts in day.inputs.depot.watts.items()}
    closures = past.closures if past else []
    replanned = None
    if plan.again and plan.moves:
        replanned = {
            "boundary": plan.now,
            "changes": plan.again.changes,
            "reported": {name: port + 1 for name, port in plan.again.reported.items()},
            "moved": [day.instance.ids[j] for j in sorted(plan.moves.stays + plan.moves.charging)],
            "new_profiles": [port + 1 for port in plan.moves.ports],
        }
    return {
        **day.horizon.to_fields(),
        "currency": curve.unit.currency or None,
        "cost": plan.cost,
        "bill": plan.bill.in_three_parts(),
        "cost_at_once": plan.baseline_cost,
        "saving": plan.saving,
        "energy_saving": plan.energy_saving,
        "peak_saving": plan.peak_saving,
        "energy_kwh": plan.energy_kwh,
        "bought_kwh": plan.bill.bought_kwh,
        "surplus_kwh": plan.bill.surplus_kwh,
        "surplus_cost": plan.bill.surplus,
        "efficiency": day.efficiency,
        "peak_kw": plan.peak_kw,
        "need_kwh": plan.needs if day.metered else None,
        "short_kwh": plan.short_by_name,
        "short_visits": [_lack_fields(day, lack) for lack in plan.short],
        "charger_watts": watts_by_type.get(UNTYPED, watts_by_type),
        "prices": day.prices,
        "unit": str(curve.unit),
        "unit_assumed": curve.unit.assumed,
        "column": curve.column,
        "zone": curve.zone or None,
        "out_of_order": [
            {"port": port + 1, "start": since, "end": until} for port, since, until in closures
        ],
        "again": replanned,
        "what_if": [row._asdict() for row in plan.what_if],
        "notes": plan.notes,
    }


def _lack_fields(day: Day, lack: Lack) -> dict[str, Any]:
    due = day.visits[lack.battery][lack.visit].due
    return {
        "battery": day.instance.ids[lack.battery],
        "due": due.astimezone(day.horizon.tz).isoformat(),
        "need_kwh": lack.need_kwh,
        "short_kwh": lack.kwh,
    }
