"""A day that is stated in energy, with what each vehicle has drawn so far as a fact.

`drawn_kw` is batteries × the periods that have passed, or one battery's row of that.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import accumulate

import numpy as np

from dcsp.depot.day.least_power import least_draws, lowered_notes
from dcsp.depot.day.needs import (
    Needs,
    charge_of_visits,
    energy_arguments,
    needs_of,
    target_before_trip,
)
from dcsp.depot.day.prepare import Day
from dcsp.depot.day.visits import Window, windows_of
from dcsp.depot.plan.shortfall import kwh
from dcsp.depot.replan.changes import Reports
from dcsp.errors import require
from dcsp.problem import battery
from dcsp.problem.instance import Instance
from dcsp.readers.fleet.read import Battery
from dcsp.readers.tables.text import listed

_ROUNDING_WH = Fraction(1, 2)  # a solver meets a need only so closely, and a file holds it so
_SECOND = timedelta(seconds=1)
_NEW_PLAN = "make a new plan from now, with the charge that each vehicle has"


def watt_hours(day: Day, kw: np.ndarray) -> Fraction:
    """The energy of these periods' draws. It is exact where they are whole watts."""
    microwatts = round(float(kw.sum()) * 10**9)
    return Fraction(microwatts, 10**6) * day.horizon.hours


def drawn_after_reading(
    day: Day, vehicle: Battery, soc: Fraction, read_at: datetime, drawn_kw: np.ndarray
) -> Fraction:
    """The Wh that the plan in force still gives until the next boundary, as far as they fit."""
    until_boundary = day.horizon.instant(len(drawn_kw)) - read_at
    share_of_period = Fraction(until_boundary // _SECOND, day.horizon.step // _SECOND)
    room = (1 - soc) * vehicle.capacity / day.inputs.depot.efficiency
    return min(share_of_period * watt_hours(day, drawn_kw[-1:]), room)


def with_reported_socs(day: Day, reports: Reports, drawn_kw: np.ndarray) -> Day:
    """For vehicles with several visits: each came in with what it takes to have its `soc` now."""
    vehicles = list(day.inputs.fleet.batteries)
    charges = list(day.charges)
    for name, soc in reports.socs.items():
        j = day.instance.ids.index(name)
        vehicles[j] = _with_soc(day, j, soc, reports.at, drawn_kw[j])
        charges[j] = charge_of_visits(vehicles[j], day.inputs.depot)
    visits = [
        [visit._replace(row=row) for visit, row in zip(own, vehicle.rows, strict=True)]
        for own, vehicle in zip(day.visits, vehicles, strict=True)
    ]
    inputs = replace(day.inputs, fleet=day.inputs.fleet._replace(batteries=vehicles))
    return replace(day, inputs=inputs, visits=visits, charges=charges)


def with_needs_after(day: Day, drawn_kw: np.ndarray) -> Day:
    """The day with needs that its past keeps, and a warning for each that it has missed."""
    depot = day.inputs.depot
    windows = _windows(day)
    warnings: list[str] = []
    fleet = [_needs_after(day, j, own, drawn_kw[j], warnings) for j, own in enumerate(windows)]
    arguments = energy_arguments(fleet, windows, depot, day.horizon.hours)
    instance = day.instance.replace(**arguments, least_draw=0)
    notes = day.notes + warnings
    if depot.min_watts:
        instance = instance.replace(least_draw=least_draws(instance, fleet, depot, drawn_kw))
        outdated = lowered_notes(day.instance, depot)
        notes = [note for note in notes if note not in outdated] + lowered_notes(instance, depot)
    _require_same_past(instance, drawn_kw)
    return replace(day, instance=instance, notes=notes)


def _windows(day: Day) -> list[list[Window]]:
    return windows_of(day.visits, day.horizon.start, day.horizon.step, day.inputs.depot.drivers)


def _with_soc(day: Day, j: int, soc: Fraction, read_at: datetime, drawn_kw: np.ndarray) -> Battery:
    """On its first visit, that changes what it came with; on a later one, what the trip used."""
    vehicle = day.inputs.fleet.batteries[j]
    windows = _windows(day)[j]
    now = len(drawn_kw)
    current = sum(visit.due < read_at for visit in day.visits[j][:-1])
    needs = needs_of(vehicle, day.inputs.depot)
    held = _held_when_due(day, needs, windows, drawn_kw)
    efficiency = day.inputs.depot.efficiency
    still_to_come = efficiency * drawn_after_reading(day, vehicle, soc, read_at, drawn_kw)
    surplus = soc * vehicle.capacity + still_to_come - held[current]
    if current == 0:
        # Its `soc` stays as typed, so that the same first row in a later list is no news.
        return vehicle._replace(gained=vehicle.gained - surplus / efficiency)

    claim = f"{day.inputs.fleet.path}: {vehicle.name} is at {float(soc):.0%} now"
    require(
        windows[current].arrival <= now,
        f"{claim}, but is on a trip then; give the trip's used_kwh, or say when it came back",
    )
    used = needs.visits[current].used - surplus
    require(
        used >= 0,
        f"{claim}, which is more than it could hold even without its last trip; correct that, "
        f"or {_NEW_PLAN}",
    )
    require(
        used <= held[current - 1],
        f"{claim}, which is less than the plan has given it since it came back; take the charge "
        f"that it did not get out of charging.csv, or {_NEW_PLAN}",
    )
    later = list(vehicle.later)
    later[current - 1] = later[current - 1]._replace(used=used / 1000)
    return vehicle._replace(later=tuple(later))


def _held_when_due(
    day: Day, needs: Needs, windows: list[Window], drawn_kw: np.ndarray
) -> list[Fraction]:
    """The Wh in its battery at each deadline, if it got no more than it has by now."""
    used_until = accumulate(need.used for need in needs.visits)
    efficiency = day.inputs.depot.efficiency
    return [
        needs.charge + efficiency * watt_hours(day, drawn_kw[: window.deadline]) - used
        for window, used in zip(windows, used_until, strict=True)
    ]


def _needs_after(
    day: Day, j: int, windows: list[Window], drawn_kw: np.ndarray, warnings: list[str]
) -> Needs:
    vehicle = day.inputs.fleet.batteries[j]
    needs = needs_of(vehicle, day.inputs.depot)
    held = _held_when_due(day, needs, windows, drawn_kw)
    require(
        not vehicle.by_soc or max(held) <= vehicle.capacity + _ROUNDING_WH,
        f"{vehicle.name} would hold more than its capacity with what the plan has given it; "
        f"give its soc now, or {_NEW_PLAN}",
    )
    # It keeps what it has drawn, even if it now needs less.
    visits = [
        need._replace(most=max(need.most, has))
        for need, has in zip(needs.visits, held, strict=True)
    ]
    if vehicle.by_soc:  # then only rounding has passed its capacity
        visits = [need._replace(most=max(vehicle.capacity, *held)) for need in visits]
    needs = needs._replace(visits=tuple(visits))

    if battery.sets_power(day.instance) and vehicle.gained and not vehicle.later:
        needs = _tapering_from(needs, held[0])
    over = sum(window.deadline <= len(drawn_kw) for window in windows)
    for visit in range(over):
        needs = _having_left(day, j, needs, visit, held[visit], warnings)
    return needs


def _tapering_from(needs: Needs, held: Fraction) -> Needs:
    """For one visit: below the charge `held` now, a taper could only contradict a new `soc`."""
    passed = [(held, share) for level, share in needs.taper if level <= held]
    to_come = [(level, share) for level, share in needs.taper if level > held]
    return needs._replace(taper=(*passed[-1:], *to_come))


def _having_left(
    day: Day, j: int, needs: Needs, visit: int, held: Fraction, warnings: list[str]
) -> Needs:
    """The needs, given what it `held` as it left that visit.

    Under best effort, what it lacked of its target or its trip stays a shortfall. Anything else
    is only warned of, or the day could have no plan.
    """
    vehicle = day.inputs.fleet.batteries[j]
    left = f"{vehicle.name} left at {day.horizon.moment(day.visits[j][visit].due)}"
    visits = list(needs.visits)
    has_trip = vehicle.by_soc and visit + 1 < len(visits)
    trip = visits[visit + 1].used if has_trip else Fraction(0)
    target = visits[visit].least
    if has_trip:
        target = target_before_trip(vehicle.rows[visit]) * vehicle.capacity

    if day.instance.best_effort:
        least = max(target, trip)
    else:
        require(
            trip <= held + _ROUNDING_WH,
            f"{left} with {_in_kwh(held)}, but its trip uses {_in_kwh(trip)}; "
            "correct used_kwh, or add --best-effort",
        )
        if target > held + _ROUNDING_WH:
            warnings.append(f"warning: {left} with {_in_kwh(target - held)} too little")
        least = min(target, held)
    visits[visit] = visits[visit]._replace(least=max(least, Fraction(0)))
    if not has_trip:
        return needs._replace(visits=tuple(visits))

    if held < trip <= held + _ROUNDING_WH:
        visits[visit + 1] = visits[visit + 1]._replace(used=max(held, Fraction(0)))
    on_return = max(held - trip, Fraction(0))
    if on_return + _ROUNDING_WH < day.inputs.depot.reserve * vehicle.capacity:
        warnings.append(f"warning: {left}, and comes back with less than the reserve")
    # The leasts of the visits to come still hold the whole reserve.
    return needs._replace(visits=tuple(visits), reserve=min(needs.reserve, on_return))


def _require_same_past(instance: Instance, drawn_kw: np.ndarray) -> None:
    """An instance has one curve and one most for a visit, which a change must not put at odds."""
    to_come = ((0, 0), (0, instance.periods - drawn_kw.shape[1]))
    draws = np.pad(drawn_kw, to_come)
    energy = instance.energy
    if battery.sets_power(instance):
        at_odds = energy.faults(battery.EVERYONE, draws).too_fast > 0
    else:
        restated = energy.draws_when_on(battery.EVERYONE, draws > 0)
        at_odds = abs(restated - draws) > energy.tolerance[:, None]
    names = [instance.ids[j] for j in np.flatnonzero(at_odds.any(axis=1))]
    require(
        not names,
        f"with these changes, {listed(names, 8)} would have charged at another power than "
        f"planned until now, which --again cannot follow; {_NEW_PLAN}",
    )


def _in_kwh(wh: Fraction) -> str:
    return kwh(float(wh / 1000))
