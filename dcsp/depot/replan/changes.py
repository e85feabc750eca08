"""What has changed since the earlier plan: in the options, the prices and the fleet."""

import re
from datetime import datetime
from typing import NamedTuple

from dcsp.depot.day.arrivals import dated_arrival
from dcsp.depot.day.deadlines import next_time
from dcsp.depot.day.depot import Depot, read_depot
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.prepare import Day
from dcsp.depot.options import Options, flag
from dcsp.depot.plan.shortfall import kwh
from dcsp.depot.replan.record import CARRIED, Earlier
from dcsp.errors import InputError, require
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.tables.text import naming, refuse
from dcsp.readers.tables.times import parse_day, stamp
from dcsp.readers.tables.zones import MINUTE, clock, time_zone

# The past was charged under these, so they hold for the whole day.
_FIXED = {"ports": "ports", "charger": "charger", "charger_watts": "watts"}
_FIXED |= {"taper": "taper", "drivers": "drivers"}


class Update(NamedTuple):
    """The earlier fleet with the changes, and the ports that the list says batteries are in now."""

    fleet: Fleet
    reported: dict[str, int]


def require_same_depot(earlier: Earlier, depot: Depot, options: Options) -> None:
    before, step = read_depot(earlier.options), str(earlier.horizon.step // MINUTE)
    differ = [key for key, name in _FIXED.items() if getattr(before, name) != getattr(depot, name)]
    differ += ["ports"] * ([*before.ports] != [*depot.ports] and "ports" not in differ)
    differ += ["step"] * (options.get("step", step) != step)
    zone, today = str(earlier.horizon.tz), earlier.horizon.local(0).date()
    differ += ["tz"] * (str(time_zone(options.get("tz", zone))) != zone)
    differ += ["day"] * (parse_day(options.get("day")) not in (None, today))
    refuse(
        [
            f"{flag(key)}: differs from the plan in {earlier.folder}, whose past rests on it; "
            + ("name broken ports in --out-of-order" if key == "ports" else "leave it out")
            for key in differ
        ]
    )


def find_now(text: str, earlier: Earlier) -> int:
    """The first boundary at or after the time that is typed."""
    horizon, found = earlier.horizon, stamp(text)
    if found is None or found.clock is None:
        raise InputError(f"--now: cannot read {text!r}; write 21:30 or 2025-01-31 21:30")
    instant = dated_arrival(found, horizon.start, horizon.tz)
    instant = instant or next_time(found, horizon.start - MINUTE, horizon.tz)[1]
    now = max(0, -((horizon.start - instant) // horizon.step))
    require(
        now < horizon.periods,
        f"--now: no period of the plan, {horizon.label(0)} to {horizon.label(horizon.periods)}, "
        f"is left after {clock(instant, horizon.tz)}; add the date if that is not the day you "
        "mean, or make a new plan",
    )
    require(
        now >= (earlier.setting.now or 0),
        f"--now: that plan was made at {horizon.label(earlier.setting.now or 0)}; "
        "give a later time, or the plan before it",
    )
    return now


def update_fleet(earlier: Earlier, changes: Fleet | None) -> Update:
    """A battery that the list leaves out stays as it was, and so does its port at the start."""
    fleet, reported, faults = dict(earlier.fleet), {}, []
    if changes is None:
        return Update(Fleet(earlier.folder, [*fleet.values()], []), {})
    for one in changes.batteries:
        before = fleet.get(one.name)
        if before and before.row:
            faults.append(f"{one.place}: battery {one.name!r} is also in {before.place}; keep one")
        elif before and before.type != one.type:
            faults.append(f"{one.place}: {one.name} was planned as {before.type}; keep that type")
        elif not before and (twin := _twin(one.name, earlier)):
            faults.append(f"{one.place}: is {one.name!r} the plan's {twin!r}? Spell it so")
        start = before.port if before else None
        if one.port and one.port != start:
            reported[one.name] = one.port - 1
        fleet[one.name] = one._replace(port=start)
    with naming(changes.path):
        refuse(faults)
    notes = list(changes.notes)
    if left := len(fleet) - len(changes.batteries):
        notes.append(f"the {left:,} batteries that it does not list are needed as before")
    return Update(Fleet(changes.path, [*fleet.values()], notes), reported)


def fleet_changes(day: Day, before: Day) -> dict[int, str]:
    """A line for each battery that is new or differs. `before` has the earlier fleet."""
    lines, horizon = {}, day.horizon
    for j, one in enumerate(day.inputs.fleet.batteries):
        arrives, due = day.arrivals[j] or horizon.start, day.dues[j]
        need = kwh(float(day.charges[j].wanted / 1000))
        if j >= before.instance.batteries:
            lines[j] = f"{one.name} is new: {need} by {horizon.moment(due)}"
            continue
        parts = [
            *_moved("arrives", arrives, before.arrivals[j] or horizon.start, horizon),
            *_moved("is due", due, before.dues[j], horizon),
        ]
        if read_anew(one, before.inputs.fleet.batteries[j]):
            parts.append(f"is at {float(one.soc):.0%} now")
        elif day.charges[j] != before.charges[j]:
            was = kwh(float(before.charges[j].wanted / 1000))
            parts.append(f"needs {need}, not {was}" if need != was else "charges otherwise")
        if parts:
            lines[j] = f"{one.name} {'; '.join(parts)}"
    return lines


def read_anew(battery: Battery, before: Battery) -> bool:
    """Whether the list gives another state of charge, which is then the one that it has now."""
    return battery.by_soc and before.by_soc and battery.soc != before.soc


def depot_changes(day: Day, before: Day, earlier: Earlier) -> list[str]:
    options, periods = day.inputs.options, before.horizon.periods
    lines = [
        f"{flag(key)} is {_shown(new)}, not {_shown(old)}"
        if old
        else f"{flag(key)} is {_shown(new)}"
        for key in CARRIED
        if key != "out_of_order"
        if (new := options.get(key) or None) != (old := earlier.options.get(key) or None)
    ]
    closed, was = day.inputs.depot.closed, read_depot(earlier.options).closed
    lines += [f"port {port + 1} is out of order" for port in sorted(closed - was)]
    lines += [f"port {port + 1} works again" for port in sorted(was - closed)]
    lines += ["the prices differ"] * (day.prices[:periods] != before.prices)
    same_load = (day.instance.site_load[:periods] == earlier.instance.site_load).all()
    return lines + ["the site's other load differs"] * (not same_load)


def _shown(value: str | bool | None) -> str:
    return value if isinstance(value, str) else "on" if value else "off"


def _moved(verb: str, new: datetime, old: datetime, horizon: Horizon) -> list[str]:
    same = max(new, horizon.start) == max(old, horizon.start)
    return [] if same else [f"{verb} at {horizon.moment(new)}, not {horizon.moment(old)}"]


def _twin(name: str, earlier: Earlier) -> str | None:
    """A known name that differs only as a spreadsheet or a hurried hand would make it."""

    def loose(text: str) -> str:
        return re.sub(r"[\s_-]|(?<!\d)0+(?=\d)", "", text.casefold())

    return next((known for known in earlier.fleet if loose(known) == loose(name)), None)
