"""What the page says of each battery: its visits, its charge, and its stays in ports."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.visits import TimedRow
from dcsp.depot.outputs.charts.charge import ChargeChart, charge_chart
from dcsp.depot.outputs.charts.shapes import stretches
from dcsp.depot.outputs.shortfalls import Shortfalls
from dcsp.depot.plan.charge_curves import ChargeCurve, VisitLevels, charge_curves
from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.work_list import each_stay
from dcsp.depot.wording import kwh
from dcsp.problem.battery import sets_power

MAX_CHARTS = 1_000  # past this many batteries, their charts would make the page slow
_MAX_RUNS = 4  # of charging within a stay, to list one by one; charging.csv has them all


class StayLine(NamedTuple):
    """`runs` says when it charges, unless that is all of the stay or none of it.

    `power` is the range of a variable charger's power, or says that the battery only rests.
    """

    port_and_times: str
    runs: list[str]
    power: str


class VisitLine(NamedTuple):
    """`lacks` is empty unless it falls short."""

    times: str
    charge: str
    lacks: str
    stays: list[StayLine]


class Card(NamedTuple):
    """`scale` says what the chart measures."""

    name: str
    scale: str
    chart: ChargeChart | None
    visits: list[VisitLine]


def battery_cards(plan: Plan, shortfalls: Shortfalls) -> list[Card]:
    day = plan.day
    reserve = float(day.inputs.depot.reserve)
    with_charts = day.instance.batteries <= MAX_CHARTS
    lacks: dict[int, dict[int, str]] = defaultdict(dict)  # by battery and visit
    for line in shortfalls.lines:
        lacks[line.lack.battery][line.lack.visit] = line.lacks
    stays = _stay_lines(plan)

    cards = []
    for j, levels in enumerate(charge_curves(plan)):
        lines = [
            VisitLine(
                times=_times(day.horizon, typed),
                charge=_charge(plan, j, levels, visit),
                lacks=lacks[j].get(number, ""),
                stays=[line for start, line in stays[j] if visit.arrival <= start < visit.deadline],
            )
            for number, (typed, visit) in enumerate(zip(day.visits[j], levels.visits, strict=True))
        ]
        cards.append(
            Card(
                name=day.instance.ids[j],
                scale=f"of {levels.capacity:,g} kWh" if levels.capacity else "kWh delivered",
                chart=charge_chart(levels, reserve, short=lacks[j]) if with_charts else None,
                visits=lines,
            )
        )
    return cards


def _times(horizon: Horizon, visit: TimedRow) -> str:
    due = horizon.moment(visit.due)
    return f"{horizon.moment(visit.arrives)} to {due}" if visit.arrives else f"due {due}"


def _charge(plan: Plan, battery: int, levels: ChargeCurve, visit: VisitLevels) -> str:
    """What the visit gives the battery."""
    on_arrival = levels.held[visit.arrival]
    on_leaving = levels.held[visit.deadline]
    if plan.day.metered:
        drawn = plan.draws[battery, visit.arrival : visit.deadline].sum()
        amount = kwh(drawn * plan.day.stored_kwh) if drawn else ""
    else:
        periods = int((plan.draws[battery] > 0).sum())
        amount = plan.day.horizon.duration(periods) if periods else ""
    if not levels.capacity:
        return amount
    first = _level(on_arrival, levels.capacity)
    last = _level(on_leaving, levels.capacity)
    return f"{first} → {last}, {amount}" if amount else first


def _level(held: float, capacity: float) -> str:
    """A plan that falls short may leave too little for a trip."""
    if round(held, 3) < 0:
        return f"ran out ({kwh(-held)} short)"
    return f"{round(100 * held / capacity)}%"


def _stay_lines(plan: Plan) -> dict[int, list[tuple[int, StayLine]]]:
    """By battery, in order of time, each with the boundary at which it starts."""
    labels = plan.day.horizon.labels()
    times = [re.sub(r"^\D+", "", label) for label in labels]  # without the weekday
    lines = defaultdict(list)
    for stay in sorted(each_stay(plan.schedule), key=lambda stay: stay.start):
        port_and_times = f"port {stay.port + 1}, {labels[stay.start]}–{labels[stay.end]}"
        draws = plan.draws[stay.battery, stay.start : stay.end]
        runs = [] if draws.all() else _runs(draws, times[stay.start :])
        line = StayLine(port_and_times, runs, _power(plan, draws))
        lines[stay.battery].append((stay.start, line))
    return lines


def _runs(draws: np.ndarray, times: list[str]) -> list[str]:
    runs = stretches(draws > 0)
    if len(runs) > _MAX_RUNS:
        return [f"{len(runs)} times from {times[runs[0][0]]} to {times[runs[-1][1]]}"]
    return [f"{times[start]}–{times[end]}" for start, end in runs]


def _power(plan: Plan, draws: np.ndarray) -> str:
    if not draws.any():
        return "rests"
    if not sets_power(plan.day.rules):
        return ""
    least = _kw(draws[draws > 0].min())
    most = _kw(draws.max())
    return f"at {most} kW" if least == most else f"at {least} to {most} kW"


def _kw(power: float) -> str:
    return f"{round(power, 1 if power >= 10 else 2):,g}"
