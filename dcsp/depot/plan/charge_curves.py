"""The charge in each battery over the day, and what each visit does for it."""

from typing import NamedTuple

import numpy as np

from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.needs import Needs
from dcsp.depot.day.prepare import Day
from dcsp.depot.plan.figures import Plan
from dcsp.depot.replan.log import Log
from dcsp.problem import energy


class VisitLevels(NamedTuple):
    """A visit's boundaries, and the kWh that the battery must hold when it ends."""

    arrival: int
    deadline: int
    target: float


class ChargeCurve(NamedTuple):
    """One battery's day, in kWh.

    Attributes:
        held: by boundary. Without a `capacity`, it counts from 0 and is what has been delivered.
    """

    capacity: float | None
    held: np.ndarray
    visits: list[VisitLevels]


def charge_curves(plan: Plan) -> list[ChargeCurve]:
    """By battery."""
    # Batteries × boundaries: the kWh that have reached each since the start.
    delivered = energy.levels_of(plan.draws) * plan.day.stored_kwh
    over_visits = _over_visits if plan.day.instance.in_energy else _over_one_visit
    curves = over_visits(plan, delivered)
    if plan.again:
        for name, curve in zip(plan.day.instance.ids, curves, strict=True):
            _begin_as_listed(curve, plan.again.log, name, plan.day.horizon)
    return curves


def _begin_as_listed(curve: ChargeCurve, log: Log, name: str, horizon: Horizon) -> None:
    """A reading shifts the whole curve. Until it was made, show what the list had said."""
    listed = log.fleet[name]
    read = [report.at for report in log.about(name) if report.field == "soc"]
    first_visit = curve.visits[0]
    if not (curve.capacity and listed.by_soc and read):
        return
    until = min(horizon.next_boundary(read[-1]), first_visit.deadline)
    if until > first_visit.arrival:
        shift = float(listed.soc) * curve.capacity - curve.held[0]
        curve.held[:until] = (curve.held[:until] + shift).clip(max=curve.capacity)


def _over_visits(plan: Plan, delivered: np.ndarray) -> list[ChargeCurve]:
    day = plan.day
    table = day.instance.energy
    held = table.held(plan.draws) * day.period_kwh
    for j, needs in enumerate(day.needs):
        held[j] -= _lost_kwh(needs, table.arrival[table.first[j] :], delivered[j])
    at_deadlines = (table.battery, table.deadline)
    above_target = delivered[at_deadlines] - table.least * plan.day.stored_kwh
    targets = held[at_deadlines] - above_target

    levels = [
        ChargeCurve(capacity=capacity, held=row, visits=[])
        for capacity, row in zip(_capacities(day), held, strict=True)
    ]
    columns = (table.battery, table.arrival, table.deadline, targets)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for battery, arrival, deadline, target in rows:
        levels[battery].visits.append(VisitLevels(arrival, deadline, target))
    return levels


def _lost_kwh(needs: Needs, arrivals: np.ndarray, delivered: np.ndarray) -> np.ndarray:
    """By boundary: what the battery counts as holding, but a reading has not found."""
    lost = np.zeros(len(delivered))
    for need, arrival in zip(needs.visits, arrivals, strict=False):
        since_arrival = delivered[arrival:] - delivered[arrival]
        lost[arrival:] = np.minimum(float(need.lost) / 1000, lost[arrival] + since_arrival)
    return lost


def _over_one_visit(plan: Plan, delivered: np.ndarray) -> list[ChargeCurve]:
    day = plan.day
    instance = day.instance
    levels = []
    for j, capacity in enumerate(_capacities(day)):
        battery = day.inputs.fleet.batteries[j]
        at_first = 0.0
        if capacity:
            # After planning again, `soc` may have been read when it had charged for a while.
            gained_wh = battery.gained * day.efficiency
            at_first = float(battery.soc * battery.capacity - gained_wh) / 1000
        # A simple depot books whole periods, but its chargers stop at full.
        room = float(day.charges[j].wh_to_full * day.efficiency) / 1000
        visit = VisitLevels(
            arrival=max(int(instance.arrival[j]), 0),
            deadline=int(instance.deadline[j]),
            target=at_first + plan.needs[j],
        )
        held = at_first + delivered[j].clip(max=room)
        levels.append(ChargeCurve(capacity=capacity, held=held, visits=[visit]))
    return levels


def _capacities(day: Day) -> list[float | None]:
    """In kWh, for the batteries whose need is given as a state of charge."""
    return [
        float(battery.capacity) / 1000 if battery.by_soc and battery.capacity else None
        for battery in day.inputs.fleet.batteries
    ]
