"""Carry an earlier plan's past into a day that has changed."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from dcsp.depot.day.charge import Profile, charge_of, profile_of
from dcsp.depot.day.prepare import Day, demand
from dcsp.depot.plan.remainder import Past, ports_of, schedule_in
from dcsp.depot.replan.changes import depot_changes, fleet_changes, read_anew
from dcsp.depot.replan.record import Earlier
from dcsp.errors import InputError, require
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.result import Result
from dcsp.readers.tables.text import listed, refuse
from dcsp.storage.results import load_result


def first_past(day: Day) -> tuple[Day, Past | None]:
    """A first plan has no past, but it may have ports that are out of order."""
    instance, closed = day.instance, sorted(day.inputs.depot.closed)
    if not closed:
        return day, None
    stuck = np.isin(instance.plugged, closed)
    nowhere = np.full((instance.batteries, instance.periods), -1)
    plugged, staff = np.where(stuck, -1, instance.plugged), instance.staff[0]
    closures: list[tuple[int, int, int | None]] = [(port, 0, None) for port in closed]
    past = Past(0, nowhere, nowhere >= 0, plugged, staff, stuck, closures=closures, again=False)
    return replace(day, instance=_with_staff(instance, 0, int(stuck.sum()))), past


def carry(
    day: Day, before: Day, earlier: Earlier, now: int, reported: dict[str, int]
) -> tuple[Day, Past]:
    """The day with its past as a fact, and that past. `before` has the earlier inputs."""
    lines, notes = fleet_changes(day, before), list(day.notes)
    changes = [*lines.values(), *depot_changes(day, before, earlier)]
    ports, drawn = _as_planned(day, earlier)
    if not changes and not reported and (standing := _standing(earlier)):
        day = replace(day, instance=earlier.instance)
    else:
        standing = None
        notes += _correct(day, ports, drawn, now)
        day = _with_readings(day, before, drawn[:, :now])
        day = replace(day, instance=_with_past(day, ports, drawn, now))
    if now == earlier.setting.now:
        reported = earlier.setting.reported | reported
    instance, closed = day.instance, day.inputs.depot.closed
    held = ports[:, now - 1] if now else instance.plugged
    plugged = _plugged_now(day, held, now, reported, changes)
    # Whoever reports a broken port or a moved battery has seen to it, outside the staff's limit.
    touched = {*held[held != plugged], *plugged[held != plugged]} - {-1}
    changed = np.isin(np.c_[held, ports[:, now:]], [*closed]).sum(axis=1) + (held != plugged) > 0
    changed[[*lines]] = True
    past = Past(
        *(now, ports, drawn > 0, plugged, instance.staff[now], changed, standing, changes),
        closures=_closures(earlier, closed, now),
        reported=reported,
    )
    instance = instance if standing else _with_staff(instance, now, len(touched))
    return replace(day, instance=instance, notes=notes), past


def _standing(earlier: Earlier) -> Result | None:
    """The earlier result, unless an edit of its schedule has broken a rule or changed its score."""
    try:
        result = load_result(earlier.folder)
    except InputError:  # saved by a spreadsheet in its own way
        return None
    score = check(earlier.instance, earlier.schedule)
    same = math.isclose(score.money, result.objective or 0) and score.switches == result.switches
    return replace(result, schedule=earlier.schedule) if same and not earlier.broken else None


def _as_planned(day: Day, earlier: Earlier) -> tuple[np.ndarray, np.ndarray]:
    """Each battery's port and kW in each period, with room for new batteries and periods."""
    old, new = earlier.instance, day.instance
    room = (0, new.batteries - old.batteries), (0, new.periods - old.periods)
    ports = np.pad(ports_of(old, earlier.schedule), room, constant_values=-1)
    kw = 1 if earlier.metered else float(day.inputs.depot.watts[""] / 1000)
    return ports, np.pad(earlier.schedule.draws(old) * kw, room)


def _correct(day: Day, ports: np.ndarray, drawn: np.ndarray, now: int) -> list[str]:
    """Strike from the past what cannot have happened, and say so."""
    instance = day.instance
    periods = np.arange(instance.periods)
    past = (ports >= 0) & (periods < now)
    late = np.count_nonzero(past & (periods < instance.arrival[:, None]), axis=1) > 0
    gone = (periods >= instance.deadline[:, None]) & (periods < now)
    for struck in (past & late[:, None], gone):
        ports[struck], drawn[struck] = -1, 0
    names = [instance.ids[j] for j in np.flatnonzero(late & (instance.arrival < now))]
    if not names:
        return []
    return [
        f"warning: {listed(names, 8)} came too late for the plan, so no charge is counted yet; "
        "if one is in a port, give that in a column port"
    ]


def _with_readings(day: Day, before: Day, drawn: np.ndarray) -> Day:
    """A new state of charge already holds what was charged, which must not count twice."""
    depot, fleet = day.inputs.depot, day.inputs.fleet
    batteries, charges = list(fleet.batteries), list(day.charges)
    for j, old in enumerate(before.inputs.fleet.batteries):
        if (anew := read_anew(batteries[j], old)) or old.gained:
            got = _watt_hours(day, drawn[j])
            new = batteries[j] = batteries[j]._replace(gained=got if anew else min(got, old.gained))
            charges[j] = charge_of(new, depot.watts[new.type], depot.taper)
    inputs = replace(day.inputs, fleet=fleet._replace(batteries=batteries))
    return replace(day, inputs=inputs, charges=charges)


def _watt_hours(day: Day, drawn: np.ndarray) -> Fraction:
    return round(drawn.sum() * 1000) * day.horizon.hours


def _with_past(day: Day, ports: np.ndarray, drawn: np.ndarray, now: int) -> Instance:
    """The instance, with limits that the past keeps, since nothing can change it now."""
    profiles = [_profile(day, j, row[row > 0], now) for j, row in enumerate(drawn[:, :now])]
    instance = day.instance.replace(**demand(profiles, day.metered))
    then = np.arange(instance.periods) < now
    charging = (drawn > 0) & then
    schedule = schedule_in(instance, np.where(then, ports, -1), charging)
    stopped = (schedule.charging(instance) != charging).any(axis=1)
    require(
        not stopped.any(),
        f"{listed([instance.ids[j] for j in np.flatnonzero(stopped)], 8)} has rested in its port "
        "as full, but now needs more; a plain charger would have gone on, so correct the need, "
        "or list the further charge under a new name",
    )
    made = np.bincount(schedule.staff_switches(instance)[1], minlength=instance.periods + 1)
    staff = np.maximum(instance.staff[:-1], made[:-1] * then)
    total = (schedule.draws(instance).sum(axis=0) + instance.site_load) * charging.any(axis=0)
    return instance.replace(
        switch_limit=staff[1:],
        first_switch_limit=int(staff[0]) if np.isfinite(staff[0]) else None,
        site_limit=np.maximum(instance.site_limit, total.round(6)),
    )


def _profile(day: Day, battery: int, drawn: np.ndarray, now: int) -> Profile:
    """What it has drawn, and then what it still takes. One that has left needs no more."""
    charge, hours, done = day.charges[battery], day.horizon.hours, len(drawn)
    profile = profile_of(charge, hours)
    if day.metered and (*drawn,) != profile.draws[:done]:
        rest = profile_of(charge.after(_watt_hours(day, drawn)), hours)
        profile = Profile(done + rest.least, done + rest.most, (*drawn, *rest.draws))
    gone = day.instance.deadline[battery] <= now and not day.instance.best_effort
    least = min(profile.least, done) if gone else profile.least
    return profile._replace(least=least, most=max(profile.most, done))


def _plugged_now(
    day: Day, held: np.ndarray, now: int, reported: dict[str, int], changes: list[str]
) -> np.ndarray:
    """Where the plan has put each battery, unless the fleet list knows better."""
    instance, plugged, faults = day.instance, held.copy(), []
    for name, port in reported.items():
        j = instance.ids.index(name)
        place = f"{day.inputs.fleet.path}: {name} is in port {port + 1} now, but"
        if not instance.arrival[j] <= now <= instance.deadline[j]:
            faults.append(f"{place} is not at the depot then; correct one of them")
        elif [*reported.values()].count(port) > 1:
            faults.append(f"{place} so is another battery; correct one of them")
        elif held[j] != port:
            ousted = [k for k in np.flatnonzero(plugged == port) if instance.ids[k] not in reported]
            so = "".join(f", so {instance.ids[k]} is in none" for k in ousted)
            changes.append(f"{name} is in port {port + 1}{so}")
            plugged[ousted], plugged[j] = -1, port
    refuse(faults)
    return np.where(np.isin(plugged, [*day.inputs.depot.closed]), -1, plugged)


def _with_staff(instance: Instance, boundary: int, more: int) -> Instance:
    staff = instance.staff + more * (np.arange(instance.periods + 1) == boundary)
    first = int(staff[0]) if np.isfinite(staff[0]) else None
    return instance.replace(switch_limit=staff[1:-1], first_switch_limit=first)


def _closures(
    earlier: Earlier, closed: frozenset[int], now: int
) -> list[tuple[int, int, int | None]]:
    closures = [
        (port, since, now if until is None and port not in closed else until)
        for port, since, until in earlier.setting.closures
    ]
    still = {port for port, _, until in closures if until is None}
    return closures + [(port, now, None) for port in sorted(closed - still)]
