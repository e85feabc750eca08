"""What has changed since the earlier plan: in the options, the prices and the fleet."""

from collections import defaultdict
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

from dcsp.depot.day.arrivals import dated_instant
from dcsp.depot.day.deadlines import next_occurrence
from dcsp.depot.day.depot import Depot, read_depot
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.prepare import Day
from dcsp.depot.day.vehicles import as_vehicles, visit_faults
from dcsp.depot.day.visits import TimedRow
from dcsp.depot.options import Options, flag
from dcsp.depot.plan.shortfall import kwh
from dcsp.depot.replan.stored_plan import STORED_OPTIONS, StoredPlan
from dcsp.depot.replan.visit_changes import update_vehicle
from dcsp.errors import InputError, require
from dcsp.readers.fleet.names import Spellings
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.tables.text import naming, refuse
from dcsp.readers.tables.times import parse_day, stamp
from dcsp.readers.tables.zones import MINUTE, clock, time_zone


class Reports(NamedTuple):
    """What the list says of batteries, by name, `at` an instant that may lie inside a period.

    `ports` count from 0. `socs` are of vehicles with several visits; any other's is in its row.
    """

    at: datetime
    ports: dict[str, int]
    socs: dict[str, Fraction]


def require_same_depot(earlier: StoredPlan, depot: Depot, options: Options) -> None:
    """Refuse a change to what the past was charged under. That holds for the whole day."""
    before = read_depot(earlier.options)
    step = str(earlier.horizon.step // MINUTE)
    zone = str(earlier.horizon.tz)
    differs = {
        # The types' order counts too, since it gives the ports their numbers.
        "ports": list(depot.ports.items()) != list(before.ports.items()),
        "charger": depot.charger != before.charger,
        "charger_watts": depot.watts != before.watts,
        "min_watts": depot.min_watts != before.min_watts,
        "efficiency": depot.efficiency != before.efficiency,
        "taper": depot.taper != before.taper,
        "drivers": depot.drivers != before.drivers,
        "step": options.get("step", step) != step,
        "tz": str(time_zone(options.get("tz", zone))) != zone,
        "day": parse_day(options.get("day")) not in (None, earlier.horizon.first_day),
    }
    faults = []
    for key, is_different in differs.items():
        if is_different:
            remedy = "name broken ports in --out-of-order" if key == "ports" else "leave it out"
            faults.append(
                f"{flag(key)}: differs from the plan in {earlier.folder}, whose past rests on it; "
                f"{remedy}"
            )
    refuse(faults)


def find_now(text: str, earlier: StoredPlan) -> tuple[datetime, int]:
    """The time that is typed, and the first boundary at or after it."""
    horizon = earlier.horizon
    typed = stamp(text)
    if typed is None or typed.clock is None:
        raise InputError(f"--now: cannot read {text!r}; write 21:30 or 2025-01-31 21:30")
    instant = dated_instant(typed, horizon.start, horizon.tz)
    if instant is None:
        # Sought from a minute before the start, so that the start itself can be meant.
        instant = next_occurrence(typed, horizon.start - MINUTE, horizon.tz).instant
    now = max(0, horizon.next_boundary(instant))
    require(
        now < horizon.periods,
        f"--now: no period of the plan, {horizon.label(0)} to {horizon.label(horizon.periods)}, "
        f"is left after {clock(instant, horizon.tz)}; add the date if that is not the day you "
        "mean, or make a new plan",
    )
    made_at = earlier.setting.now or 0
    require(
        now >= made_at,
        f"--now: that plan was made at {horizon.label(made_at)}; "
        "give a later time, or the plan before it",
    )
    return instant, now


def update_fleet(earlier: StoredPlan, changes: Fleet, at: datetime) -> tuple[Fleet, Reports]:
    """The earlier fleet with the changes. New batteries come last; unlisted ones stay as they were.

    A battery's `port` remains the one that it was in at the day's start.
    """
    rows_by_name = defaultdict(list)
    for row in changes.batteries:
        rows_by_name[row.name].append(row)
    with naming(changes.path):
        refuse([fault for rows in rows_by_name.values() for fault in _conflicts(rows, earlier)])

    horizon = earlier.horizon
    is_typed = len(read_depot(earlier.options).ports) > 1
    batteries = dict(earlier.batteries)
    reports = Reports(at, ports={}, socs={})
    for name, rows in rows_by_name.items():
        before = batteries.get(name)
        own = changes._replace(batteries=rows)
        if before is None:
            [battery] = as_vehicles(own, horizon.start, horizon.tz, is_typed).batteries
            port = battery.port
        elif before.later:
            battery, soc, port = update_vehicle(before, own, horizon, at)
            if soc is not None:
                reports.socs[name] = soc
        else:
            [battery] = rows
            port = battery.port if battery.port != before.port else None
        if port:
            reports.ports[name] = port - 1
        batteries[name] = battery._replace(port=before.port if before else None)

    notes = list(changes.notes)
    unlisted = len(batteries) - len(rows_by_name)
    if unlisted == 1:
        notes.append("the one battery that it does not list is needed as before")
    elif unlisted:
        notes.append(f"the {unlisted:,} batteries that it does not list are needed as before")
    return Fleet(changes.path, list(batteries.values()), notes), reports


def fleet_changes(day: Day, before: Day, socs: dict[str, Fraction]) -> dict[int, str]:
    """A line for each battery that is new or differs, by its number. `before` has the old fleet."""
    lines = {}
    for j, battery in enumerate(day.inputs.fleet.batteries):
        if j >= before.instance.batteries:
            need = _need(day, j)
            lines[j] = f"{battery.name} is new: {need} by {day.horizon.moment(day.dues[j])}"
            continue
        if battery.later:
            differences = _vehicle_differences(j, day, before, socs.get(battery.name))
        else:
            differences = _battery_differences(j, day, before)
        if differences:
            lines[j] = f"{battery.name} {'; '.join(differences)}"
    return lines


def has_new_soc(battery: Battery, before: Battery) -> bool:
    """Whether the list gives another state of charge, which is then the one that it has now."""
    return battery.by_soc and before.by_soc and battery.soc != before.soc


def depot_changes(day: Day, before: Day, earlier: StoredPlan) -> list[str]:
    """A line for each change that is not a battery's."""
    lines = _option_changes(day.inputs.options, earlier.options)
    closed = day.inputs.depot.closed
    closed_before = read_depot(earlier.options).closed
    lines += [f"port {port + 1} is out of order" for port in sorted(closed - closed_before)]
    lines += [f"port {port + 1} works again" for port in sorted(closed_before - closed)]
    periods = before.horizon.periods  # a later deadline may have made the day longer
    if day.prices[:periods] != before.prices:
        lines.append("the prices differ")
    if (day.load[:periods] != before.load).any():
        lines.append("the site's other load differs")
    if (day.production[:periods] != before.production).any():
        lines.append("the site's production differs")
    return lines


def _conflicts(rows: list[Battery], earlier: StoredPlan) -> list[str]:
    """Why the rows of one name in the list of changes cannot be taken, if they cannot."""
    first, *further = rows
    name = first.name
    before = earlier.batteries.get(name)
    if before is None and (similar := Spellings(earlier.batteries).similar(name)):
        return [f"{first.place}: is {name!r} the plan's {similar!r}? Spell it so"]
    may_have_visits = bool(before.later) if before else earlier.instance.in_energy
    if further and not may_have_visits:
        return [
            f"{row.place}: battery {name!r} is also in {first.place}; keep one. "
            "To add a visit, make a new plan"
            for row in further
        ]
    if before is None:
        return []
    retyped = [row for row in rows if row.type != before.type]
    faults = [
        f"{row.place}: {name} was planned as {before.type}; keep that type" for row in retyped
    ]
    return faults if before.later else faults + visit_faults(first)


def _battery_differences(j: int, day: Day, before: Day) -> list[str]:
    horizon = day.horizon
    differences = []
    if change := _time_change(day.arrivals[j], before.arrivals[j], horizon):
        differences.append(f"arrives {change}")
    if change := _time_change(day.dues[j], before.dues[j], horizon):
        differences.append(f"is due {change}")
    battery = day.inputs.fleet.batteries[j]
    if has_new_soc(battery, before.inputs.fleet.batteries[j]):
        differences.append(f"is at {float(battery.soc):.0%} now")
    elif day.charges[j] != before.charges[j]:
        need = _need(day, j)
        old_need = _need(before, j)
        if need == old_need:
            differences.append("charges otherwise")
        else:
            differences.append(f"needs {need}, not {old_need}")
    return differences


def _vehicle_differences(j: int, day: Day, before: Day, soc: Fraction | None) -> list[str]:
    """For one with several visits. `soc` is its charge now, if that is reported."""
    differences = []
    for visit, old in zip(day.visits[j], before.visits[j], strict=True):
        differences += _visit_differences(visit, old, day.horizon)
    vehicle = day.inputs.fleet.batteries[j]
    old_vehicle = before.inputs.fleet.batteries[j]
    if (vehicle.capacity, vehicle.watts) != (old_vehicle.capacity, old_vehicle.watts):
        differences.append("charges otherwise")
    if soc is not None:
        differences.append(f"is at {float(soc):.0%} now")
    return differences


def _visit_differences(visit: TimedRow, old: TimedRow, horizon: Horizon) -> list[str]:
    differences = []
    if change := _time_change(visit.arrives, old.arrives, horizon):
        differences.append(f"arrives {change}")
    if change := _time_change(visit.due, old.due, horizon):
        differences.append(f"is due {change}")
    row, old_row = visit.row, old.row
    if (row.used or 0) != (old_row.used or 0):
        used, old_used = kwh(float(row.used or 0)), kwh(float(old_row.used or 0))
        arrives = horizon.moment(visit.arrives or horizon.start)
        differences.append(f"uses {used} before {arrives}, not {old_used}")
    if _stated_need(row) != _stated_need(old_row):
        differences.append(f"needs {_stated_need(row)} by {horizon.moment(visit.due)}")
    return differences


def _stated_need(row: Battery) -> str:
    if row.kwh is not None:
        return f"{float(row.kwh):,.10g} kWh"
    if row.hours is not None:
        return f"{float(row.hours):.6g} h"
    return f"{float(100 * row.target):.6g}%" if "target" in row.filled else ""


def _need(day: Day, battery: int) -> str:
    """In its battery, as the list states it."""
    return kwh(day.charges[battery].wanted_kwh * day.efficiency)


def _time_change(new: datetime | None, old: datetime | None, horizon: Horizon) -> str | None:
    """In words. To the plan, no time at all and any time before its start are the start."""
    new = new or horizon.start
    old = old or horizon.start
    if max(new, horizon.start) == max(old, horizon.start):
        return None
    return f"at {horizon.moment(new)}, not {horizon.moment(old)}"


def _option_changes(options: Options, earlier_options: Options) -> list[str]:
    lines = []
    for key in STORED_OPTIONS:
        if key == "out_of_order":  # that is told port by port
            continue
        # A flag that is off is the same as one that is not given.
        new = options.get(key) or None
        old = earlier_options.get(key) or None
        if new == old:
            continue
        line = f"{flag(key)} is {_in_words(new)}"
        if old:
            line += f", not {_in_words(old)}"
        lines.append(line)
    return lines


def _in_words(value: str | bool | None) -> str:
    if isinstance(value, str):
        return value
    return "on" if value else "off"
