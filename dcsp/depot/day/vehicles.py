"""The rows that share a name, as the visits of one vehicle."""

from collections import defaultdict
from datetime import datetime, tzinfo

from dcsp.depot.day.visits import with_instants
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.tables.text import listed, naming, refuse

# The fields that describe the vehicle and not one visit, with their columns.
VEHICLE_FIELDS = {
    "soc": "soc",
    "capacity": "capacity_wh",
    "type": "type",
    "port": "port",
    "watts": "watts",
}


def as_vehicles(rows: Fleet, start: datetime, tz: tzinfo, typed: bool) -> Fleet:
    """A battery for each name: its first visit, with the `later` ones. Ports may be `typed`."""
    by_name = defaultdict(list)
    for row in rows.batteries:
        by_name[row.name].append(row)
    vehicles = []
    faults = []
    passed_over = []
    for own in by_name.values():
        first, *later = _in_order(rows._replace(batteries=own), start, tz)
        vehicle = first._replace(later=tuple(later))
        if first.used and not later:  # as on one day of a longer log
            passed_over.append(first.label)
            vehicle = vehicle._replace(used=None)
        vehicles.append(vehicle)
        faults += _first_row_faults(vehicle, typed) or visit_faults(vehicle)
    with naming(rows.path):
        refuse(faults, 200)
    notes = list(rows.notes)
    if passed_over:
        notes.append(f"warning: used_kwh is passed over on an only visit: {listed(passed_over, 5)}")
    return rows._replace(batteries=vehicles, notes=notes)


def _in_order(rows: Fleet, start: datetime, tz: tzinfo) -> list[Battery]:
    """One vehicle's rows by time. Without dates, the list's order may be all that tells it."""
    if len(rows.batteries) == 1 or not all(row.dated for row in rows.batteries):
        return rows.batteries
    visits = with_instants(rows, start, tz, notes=[])
    return [visit.row for visit in sorted(visits, key=lambda visit: visit.due)]


def visit_faults(vehicle: Battery) -> list[str]:
    """What the rows of a vehicle say that cannot be, or that would be passed over."""
    faults = []
    if vehicle.used:
        faults.append(
            f"{vehicle.place}: has used_kwh, but is the first visit of {vehicle.name} in this "
            "plan; empty it, or pass the column over with --fleet-columns used_kwh="
        )
    if vehicle.later and not vehicle.by_soc and "target" in vehicle.filled:
        faults.append(f"{vehicle.place}: {_needs_capacity('target_soc')}")
    for row in vehicle.later:
        check = _fault_by_soc if vehicle.by_soc else _fault_by_amount
        if fault := check(row, vehicle) or _conflict(row, vehicle):
            faults.append(f"{row.place}: {fault}")
    return faults


def _first_row_faults(vehicle: Battery, typed: bool) -> list[str]:
    """The reader lets these pass on a name that stands twice, as the row may be a later one."""
    first_visit = f"{vehicle.place}: is the first visit of {vehicle.name} in this plan"
    if not states_need(vehicle):
        fault = f"{first_visit}, so it needs hours, or both soc and capacity_wh, or kwh"
        if vehicle.used:
            fault += "; if --day has left out an earlier one, give the date in --start instead"
        return [fault]
    if typed and "type" not in vehicle.filled:
        return [f"{first_visit}, so it needs a type"]
    return []


def states_need(row: Battery) -> bool:
    return not row.by_soc or {"soc", "capacity"} <= row.filled


def _fault_by_soc(row: Battery, vehicle: Battery) -> str | None:
    """On a later visit of a vehicle whose charge is followed through the day."""
    if not row.by_soc:
        column = "hours" if row.kwh is None else "kwh"
        return (
            f"has {column}, but {vehicle.label} is planned by its soc; give used_kwh in its "
            f"place, or {column} on every visit"
        )
    if row.used is None:
        return (
            f"is a later visit of {vehicle.label}, so it needs used_kwh: the energy used since "
            "the last. Add it, or give another battery another name, or choose a day with --day"
        )
    return None


def _fault_by_amount(row: Battery, vehicle: Battery) -> str | None:
    """On a later visit of a vehicle that is given so much `kwh`, or so many `hours`, each time."""
    if row.used:
        return _needs_capacity("used_kwh")
    if "target" in row.filled:
        return _needs_capacity("target_soc")
    if row.by_soc:
        return f"needs kwh or hours, as the first visit of {vehicle.label} has"
    return None


def _needs_capacity(column: str) -> str:
    return (
        f"on several visits, {column} needs soc and capacity_wh on the first, and no kwh or "
        "hours; give those, or empty it"
    )


def _conflict(row: Battery, vehicle: Battery) -> str | None:
    """A later row may repeat the first, as cells that are merged or filled down do."""
    for field, column in VEHICLE_FIELDS.items():
        is_unused = field in ("soc", "capacity") and not vehicle.by_soc
        if is_unused or field not in row.filled:
            continue
        if getattr(row, field) != getattr(vehicle, field):
            return (
                f"its {column} is not that of {vehicle.label}; {column} belongs on a vehicle's "
                "first visit, so empty it here"
            )
    return None
