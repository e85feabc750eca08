"""What has changed since the earlier plan: in the options, the prices and the fleet."""

import re
from datetime import datetime
from typing import NamedTuple

from dcsp.depot.day.arrivals import dated_instant
from dcsp.depot.day.deadlines import next_occurrence
from dcsp.depot.day.depot import Depot, read_depot
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.prepare import Day
from dcsp.depot.options import Options, flag
from dcsp.depot.plan.shortfall import kwh
from dcsp.depot.replan.stored_plan import STORED_OPTIONS, StoredPlan
from dcsp.errors import InputError, require
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.tables.text import naming, refuse
from dcsp.readers.tables.times import parse_day, stamp
from dcsp.readers.tables.zones import MINUTE, clock, time_zone

_SEPARATORS_AND_LEADING_ZEROS = re.compile(r"[\s_-]|(?<!\d)0+(?=\d)")


class UpdatedFleet(NamedTuple):
    """`reported_ports` has, by name, the port (from 0) that the list says a battery is in now."""

    fleet: Fleet
    reported_ports: dict[str, int]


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


def find_now(text: str, earlier: StoredPlan) -> int:
    """The first boundary at or after the time that is typed."""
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
    return now


def update_fleet(earlier: StoredPlan, changes: Fleet) -> UpdatedFleet:
    """The earlier fleet with the changes. New batteries come last; unlisted ones stay as they were.

    A battery's `port` remains the one that it was in at the day's start.
    """
    batteries = dict(earlier.batteries)
    reported_ports = {}
    faults = []
    for battery in changes.batteries:
        before = batteries.get(battery.name)
        if fault := _conflict(battery, before, earlier):
            faults.append(f"{battery.place}: {fault}")
        port_at_start = before.port if before else None
        if battery.port and battery.port != port_at_start:
            reported_ports[battery.name] = battery.port - 1
        batteries[battery.name] = battery._replace(port=port_at_start)
    with naming(changes.path):
        refuse(faults)
    notes = list(changes.notes)
    if unlisted := len(batteries) - len(changes.batteries):
        notes.append(f"the {unlisted:,} batteries that it does not list are needed as before")
    return UpdatedFleet(Fleet(changes.path, list(batteries.values()), notes), reported_ports)


def fleet_changes(day: Day, before: Day) -> dict[int, str]:
    """A line for each battery that is new or differs, by its number. `before` has the old fleet."""
    lines = {}
    for j, battery in enumerate(day.inputs.fleet.batteries):
        if j >= before.instance.batteries:
            need = kwh(day.charges[j].wanted_kwh)
            lines[j] = f"{battery.name} is new: {need} by {day.horizon.moment(day.dues[j])}"
        elif differences := _battery_differences(j, day, before):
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
    if (day.instance.site_load[:periods] != earlier.instance.site_load).any():
        lines.append("the site's other load differs")
    return lines


def _conflict(battery: Battery, before: Battery | None, earlier: StoredPlan) -> str | None:
    """Why a row of the list of changes cannot be taken, if it cannot."""
    if before is None:
        if similar := _similar_name(battery.name, earlier):
            return f"is {battery.name!r} the plan's {similar!r}? Spell it so"
    elif before.row:  # only a battery from this very list has a row
        return f"battery {battery.name!r} is also in {before.place}; keep one"
    elif before.type != battery.type:
        return f"{battery.name} was planned as {before.type}; keep that type"
    return None


def _similar_name(name: str, earlier: StoredPlan) -> str | None:
    """A known name that differs only in case, separators or leading zeros: `Van 7` for `van-07`."""

    def simplified(text: str) -> str:
        return _SEPARATORS_AND_LEADING_ZEROS.sub("", text.casefold())

    wanted = simplified(name)
    return next((known for known in earlier.batteries if simplified(known) == wanted), None)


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
        need = kwh(day.charges[j].wanted_kwh)
        old_need = kwh(before.charges[j].wanted_kwh)
        if need == old_need:
            differences.append("charges otherwise")
        else:
            differences.append(f"needs {need}, not {old_need}")
    return differences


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
