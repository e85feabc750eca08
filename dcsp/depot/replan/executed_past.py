"""What has happened under an earlier plan, as a fact of a day that has changed since.

The result is one instance for the whole day, in which the past breaks no limit, and a `Past`.
"""

import math
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from dcsp.depot.check.audit import Closure
from dcsp.depot.day.charge import Profile, charge_of, profile_of
from dcsp.depot.day.prepare import NO_PORT, Day, demand_arguments, kw_per_draw
from dcsp.depot.plan.remainder import Past, ports_of, schedule_in
from dcsp.depot.replan.changes import Reports, depot_changes, fleet_changes, has_new_soc
from dcsp.depot.replan.charge_so_far import (
    drawn_after_reading,
    watt_hours,
    with_needs_after,
    with_reported_socs,
)
from dcsp.depot.replan.stored_plan import StoredPlan
from dcsp.errors import InputError, require
from dcsp.problem.battery import sets_power
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.remainder import raised_to_fit_past
from dcsp.problem.result import Result
from dcsp.problem.rules.staff import with_staff
from dcsp.readers.tables.text import listed, refuse
from dcsp.storage.results import load_result


class _Planned(NamedTuple):
    """The earlier plan, as batteries × periods: each one's port or `NO_PORT`, and its kW."""

    ports: np.ndarray
    kw: np.ndarray


class _Placement(NamedTuple):
    """By battery: the port that the plan has it in just before now, and the one that it is in."""

    expected: np.ndarray
    actual: np.ndarray
    notes: list[str]

    @property
    def displaced(self) -> np.ndarray:
        return self.actual != self.expected

    @property
    def ports_visited(self) -> int:
        """How many ports someone has changed, to get from the one to the other."""
        ports = {*self.expected[self.displaced], *self.actual[self.displaced]}
        return len(ports - {NO_PORT})


def with_closed_ports(day: Day) -> tuple[Day, Past | None]:
    """A first plan has no past. If ports are out of order, an empty `Past` says which."""
    instance = day.instance
    closed = sorted(day.inputs.depot.closed)
    if not closed:
        return day, None
    in_closed_port = np.isin(instance.plugged, closed)  # by battery
    shape = (instance.batteries, instance.periods)
    past = Past(
        now=0,
        ports=np.full(shape, NO_PORT),
        charging=_as_charging(instance, np.zeros(shape)),
        plugged=np.where(in_closed_port, NO_PORT, instance.plugged),
        switch_limit=instance.staff[0],
        changed=in_closed_port,
        closures=[(port, 0, None) for port in closed],
        is_replan=False,
    )
    instance = _allow_more_switches(instance, boundary=0, count=int(in_closed_port.sum()))
    return replace(day, instance=instance), past


def with_executed_past(
    day: Day, before: Day, earlier: StoredPlan, now: int, reports: Reports
) -> tuple[Day, Past]:
    """The day with its past until boundary `now` as a fact, and that past.

    `before` is the day with the earlier fleet, prices and load.
    """
    reported_ports = reports.ports
    battery_changes = fleet_changes(day, before, reports.socs)
    changes = [*battery_changes.values(), *depot_changes(day, before, earlier)]
    planned = _as_planned(day, earlier)

    standing = None if changes or reported_ports else _result_if_it_stands(earlier, day.instance)
    if standing:
        day = replace(day, instance=earlier.instance)
    else:
        planned, warnings = _without_absent_batteries(day.instance, before.instance, planned, now)
        day = _as_executed(replace(day, notes=day.notes + warnings), before, planned, now, reports)

    if now == earlier.setting.now:
        # What was reported at this same moment is not yet in the schedule's past.
        reported_ports = earlier.setting.reported | reported_ports
    placement = _placement(day, planned, now, reported_ports)

    closed = sorted(day.inputs.depot.closed)
    meant_for_closed_port = np.isin(planned.ports[:, now:], closed).any(axis=1)
    changed = placement.displaced | meant_for_closed_port
    changed[list(battery_changes)] = True
    past = Past(
        now=now,
        ports=planned.ports,
        charging=_as_charging(day.instance, planned.kw),
        plugged=placement.actual,
        switch_limit=day.instance.staff[now],
        changed=changed,
        standing=standing,
        change_notes=changes + placement.notes,
        closures=_update_closures(earlier.setting.closures, set(closed), now),
        reported=reported_ports,
    )
    if not standing:
        # Whoever reports a broken port or a moved battery has seen to it, outside the limit.
        instance = _allow_more_switches(day.instance, boundary=now, count=placement.ports_visited)
        day = replace(day, instance=instance)
    return day, past


def _as_executed(day: Day, before: Day, planned: _Planned, now: int, reports: Reports) -> Day:
    """The day with what was charged until now as a fact, and with limits that the past keeps."""
    drawn_kw = planned.kw[:, :now]
    day = _with_new_soc(day, before, drawn_kw, reports.at)
    if day.instance.in_energy:
        day = with_needs_after(with_reported_socs(day, reports, drawn_kw), drawn_kw)
    else:
        profiles = [
            _profile_with_past(day, j, drawn_kw=kw[kw > 0], now=now)
            for j, kw in enumerate(drawn_kw)
        ]
        day = replace(day, instance=day.instance.replace(**demand_arguments(profiles, day.metered)))
    return replace(day, instance=_raised_to_fit(day.instance, planned, now))


def _as_charging(instance: Instance, kw: np.ndarray) -> np.ndarray:
    """Draws in kW, as a `Course` has them."""
    return kw if sets_power(instance) else kw > 0


def _placement(day: Day, planned: _Planned, now: int, reported_ports: dict[str, int]) -> _Placement:
    """Batteries are where they are reported, or else as planned, but in no broken port."""
    expected = planned.ports[:, now - 1] if now else day.instance.plugged
    actual, notes = _apply_reported_ports(day, expected, now, reported_ports)
    in_closed_port = np.isin(actual, sorted(day.inputs.depot.closed))
    return _Placement(expected, actual=np.where(in_closed_port, NO_PORT, actual), notes=notes)


def _result_if_it_stands(earlier: StoredPlan, instance: Instance) -> Result | None:
    """The earlier result, unless an edit of its schedule has broken a rule or changed its score.

    Nor does it stand if an older version has billed the site otherwise than `instance` does.
    """
    old = earlier.instance
    if (old.has_surplus, old.peak_so_far) != (instance.has_surplus, instance.peak_so_far):
        return None
    try:
        result = load_result(earlier.folder)
    except InputError:  # a spreadsheet has saved schedule.csv in its own way
        return None
    score = check(earlier.instance, earlier.schedule)
    same_cost = math.isclose(score.money, result.objective or 0)
    if earlier.breaks_a_rule or not same_cost or score.switches != result.switches:
        return None
    return replace(result, schedule=earlier.schedule)


def _as_planned(day: Day, earlier: StoredPlan) -> _Planned:
    """With empty rows and columns for the batteries and periods that are new."""
    old = earlier.instance
    new_batteries = day.instance.batteries - old.batteries
    new_periods = day.instance.periods - old.periods
    padding = ((0, new_batteries), (0, new_periods))
    kw = earlier.schedule.draws(old) * float(kw_per_draw(day.inputs.depot, earlier.metered))
    return _Planned(
        ports=np.pad(ports_of(old, earlier.schedule), padding, constant_values=NO_PORT),
        kw=np.pad(kw, padding),
    )


def _without_absent_batteries(
    instance: Instance, before: Instance, planned: _Planned, now: int
) -> tuple[_Planned, list[str]]:
    """The plan without what cannot have happened, and a warning if someone may need one.

    A battery that came after its first stay began loses all of that visit's past. One that was
    called early loses what lay after that. `before` has the visits as they were planned.
    """
    period = np.arange(instance.periods)
    is_past = period < now
    # Batteries × periods.
    was_in_port = (planned.ports != NO_PORT) & is_past
    visit = _planned_visits(instance, before)
    energy = instance.energy
    not_yet_here = period < energy.arrival[visit]
    had_left = (period >= energy.deadline[visit]) & is_past

    came_late = np.unique(visit[was_in_port & not_yet_here])  # the numbers of those visits
    void = (was_in_port & np.isin(visit, came_late)) | had_left
    planned = _Planned(
        ports=np.where(void, NO_PORT, planned.ports), kw=np.where(void, 0.0, planned.kw)
    )

    begun = came_late[energy.arrival[came_late] < now]
    here_by_now = [instance.ids[j] for j in np.unique(energy.battery[begun])]
    if not here_by_now:
        return planned, []
    warning = (
        f"warning: {listed(here_by_now, 8)} came too late for the plan, so no charge is counted "
        "yet; if one is in a port, give that in a column port"
    )
    return planned, [warning]


def _planned_visits(instance: Instance, before: Instance) -> np.ndarray:
    """Batteries × periods: the number of the visit that the period was in, or led up to.

    A battery keeps the number of its visits, and new ones come last, so both instances count alike.
    """
    visit = np.repeat(instance.energy.first[:-1, None], instance.periods, axis=1)
    planned = before.energy
    is_followed = planned.battery[:-1] == planned.battery[1:]
    for earlier in np.flatnonzero(is_followed):
        visit[planned.battery[earlier], planned.deadline[earlier] :] += 1
    return visit


def _with_new_soc(day: Day, before: Day, drawn_kw: np.ndarray, read_at: datetime) -> Day:
    """A new state of charge includes what was charged until then, which must not count twice.

    So that energy is kept as the battery's `gained`, and comes on top of what it lacks now.
    """
    depot = day.inputs.depot
    batteries = list(day.inputs.fleet.batteries)
    charges = list(day.charges)
    for j, old in enumerate(before.inputs.fleet.batteries):
        battery = batteries[j]
        if has_new_soc(battery, old):
            since = drawn_after_reading(day, battery, battery.soc, read_at, drawn_kw[j])
            gained = watt_hours(day, drawn_kw[j]) - since
        elif old.gained and not old.later:
            # An earlier reading holds, unless the past has since lost some of that charge.
            gained = min(old.gained, watt_hours(day, drawn_kw[j]))
        else:
            continue
        batteries[j] = battery._replace(gained=gained)
        charges[j] = charge_of(batteries[j], depot)
    fleet = day.inputs.fleet._replace(batteries=batteries)
    return replace(day, inputs=replace(day.inputs, fleet=fleet), charges=charges)


def _raised_to_fit(instance: Instance, planned: _Planned, now: int) -> Instance:
    """The instance with limits that the past keeps."""
    is_past = np.arange(instance.periods) < now
    drawn_kw = np.where(is_past, planned.kw, 0.0)  # batteries × periods
    charged = drawn_kw > 0
    ports = np.where(is_past, planned.ports, NO_PORT)
    executed = schedule_in(instance, ports, _as_charging(instance, drawn_kw))
    would_have_gone_on = _names(instance, (executed.charging(instance) != charged).any(axis=1))
    require(
        not would_have_gone_on,
        f"{listed(would_have_gone_on, 8)} has rested in its port "
        "as full, but now needs more; a plain charger would have gone on, so correct the need, "
        "or list the further charge under a new name",
    )
    return raised_to_fit_past(instance, executed, now)


def _profile_with_past(day: Day, battery: int, drawn_kw: np.ndarray, now: int) -> Profile:
    """What it has drawn in its periods of charging so far, and then what it still takes."""
    charge = day.charges[battery]
    done = len(drawn_kw)
    least, most, draws = profile_of(charge, day.horizon.hours)
    if day.metered and tuple(drawn_kw) != draws[:done]:
        # It has drawn otherwise than its present need would make it, as in a part-filled period.
        rest = profile_of(charge.after(watt_hours(day, drawn_kw)), day.horizon.hours)
        least = done + rest.least
        most = done + rest.most
        draws = (*drawn_kw, *rest.draws)
    has_left = day.instance.deadline[battery] <= now
    if has_left and not day.instance.best_effort:
        least = min(least, done)  # or else the day could have no plan
    return Profile(least=least, most=max(most, done), draws=draws)


def _apply_reported_ports(
    day: Day, expected: np.ndarray, now: int, reported_ports: dict[str, int]
) -> tuple[np.ndarray, list[str]]:
    """Each battery's port now, and a line for each that is not where the plan `expected` it."""
    instance = day.instance
    plugged = expected.copy()
    moves = []
    faults = []
    for name, port in reported_ports.items():
        j = instance.ids.index(name)
        claim = f"{day.inputs.fleet.path}: {name} is in port {port + 1} now"
        if not _is_at_depot(instance, j, now):
            faults.append(f"{claim}, but is not at the depot then; correct one of them")
        elif list(reported_ports.values()).count(port) > 1:
            faults.append(f"{claim}, but so is another battery; correct one of them")
        elif expected[j] != port:
            move = f"{name} is in port {port + 1}"
            for other in np.flatnonzero(plugged == port):
                if instance.ids[other] not in reported_ports:
                    plugged[other] = NO_PORT
                    move += f", so {instance.ids[other]} is in none"
            plugged[j] = port
            moves.append(move)
    refuse(faults)
    return plugged, moves


def _is_at_depot(instance: Instance, battery: int, boundary: int) -> bool:
    """It is, too, at the very moment of arriving or leaving."""
    energy = instance.energy
    is_then = (energy.arrival <= boundary) & (boundary <= energy.deadline)
    return bool(is_then[energy.battery == battery].any())


def _allow_more_switches(instance: Instance, boundary: int, count: int) -> Instance:
    staff = instance.staff.copy()
    staff[boundary] += count
    return with_staff(instance, staff)


def _update_closures(earlier: list[Closure], closed: set[int], now: int) -> list[Closure]:
    """End the closures of ports that work again, and begin those of newly broken ones."""
    closures = []
    for port, since, until in earlier:
        is_mended = until is None and port not in closed
        closures.append((port, since, now if is_mended else until))
    still_closed = {port for port, _, until in closures if until is None}
    return closures + [(port, now, None) for port in sorted(closed - still_closed)]


def _names(instance: Instance, which: np.ndarray) -> list[str]:
    """The names of the batteries for which this is true."""
    return [instance.ids[j] for j in np.flatnonzero(which)]
