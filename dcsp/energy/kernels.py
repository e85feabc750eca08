"""The compiled loops behind `EnergyRouter`. Importing this loads Numba, which takes a moment.

A battery's states are a boundary, a level and a place: in a port or idle. Its arcs are far too many
to store for a fleet, so the shortest path works them out from the levels as it goes.
"""

from typing import NamedTuple

import numpy as np

from dcsp.energy.levels import Levels
from dcsp.energy.resources import DRAW, PLUG, SHORT, STAY, TOP, UNPLUG
from dcsp.energy.routes import OUT
from dcsp.flow.kernels import with_toll
from dcsp.flow.tables import UsageTable
from dcsp.runtime.jit import compiled


class FleetTables(NamedTuple):
    """The batteries' own rules.

    Attributes:
        kind, plugged, tolerance, first_visit: per battery. The last has one more entry.
        driver_plugs, driver_unplugs: batteries × boundaries.
        visit_at: batteries × periods: the visit, or below 0 where it may be in no port.
        required: batteries × periods: whether it must be in one.
        arrival, deadline, least, spent: per visit.
        edges, rates: batteries × stages, as `Energy` has them.
    """

    kind: np.ndarray
    plugged: np.ndarray
    tolerance: np.ndarray
    first_visit: np.ndarray
    driver_plugs: np.ndarray
    driver_unplugs: np.ndarray
    visit_at: np.ndarray
    required: np.ndarray
    arrival: np.ndarray
    deadline: np.ndarray
    least: np.ndarray
    spent: np.ndarray
    edges: np.ndarray
    rates: np.ndarray
    counts_top_draws: bool
    may_fall_short: bool
    kinds: int
    unit: float


class Charges(NamedTuple):
    """What a battery pays. Each array has an entry for each resource.

    Beside the `price`, it pays the toll of `flow.tables.Tolls` on the `room` that is left, and
    `rise` for what it takes beyond `until_bend`.
    """

    price: np.ndarray
    room: np.ndarray
    multiplier: np.ndarray
    curvature: np.ndarray
    penalty: np.ndarray
    until_bend: np.ndarray
    rise: np.ndarray


class Trail(NamedTuple):
    """Boundaries × levels: how the shortest path reaches each state.

    That is the level before a period in a port, and whether the battery was in a port just before
    the boundary: if it is in one after it, and if it is idle.
    """

    level_before: np.ndarray
    stays_on: np.ndarray
    comes_out: np.ndarray


@compiled(inline="always")
def _step(fleet: FleetTables, action: int, one: int, boundary: int) -> int:
    """`EnergyResources.step`, compiled."""
    boundaries = fleet.driver_plugs.shape[1]
    return (action * fleet.kinds + fleet.kind[one]) * boundaries + boundary


@compiled(inline="always")
def _paid(usage: UsageTable, charges: Charges, step: int, units: float) -> float:
    """The cost of so many units of a step."""
    cost = 0.0
    for entry in range(usage.begins[step], usage.begins[step + 1]):
        resource, amount = usage.resource[entry], units * usage.amount[entry]
        cost += amount * charges.price[resource]
        cost += charges.rise[resource] * max(0.0, amount - charges.until_bend[resource])
        left = charges.room[resource]
        if left < np.inf:
            multiplier, curvature = charges.multiplier[resource], charges.curvature[resource]
            cost = with_toll(cost, amount, left, multiplier, curvature, charges.penalty[resource])
    return cost


@compiled()
def _cost(usage: UsageTable, charges: Charges, step: int, units: float) -> float:
    """`_paid` for the outer loops, in which each copy would only take time to compile."""
    return _paid(usage, charges, step, units)


@compiled()
def _top_units(fleet: FleetTables, one: int, period: int, level: float) -> float:
    """`Energy.top_rate`, compiled, and in units."""
    position = level - fleet.spent[fleet.visit_at[one, period]] + fleet.tolerance[one]
    rate = 0.0
    for stage in range(fleet.rates.shape[1]):
        if fleet.edges[one, stage] > position:
            rate = max(rate, fleet.rates[one, stage])
    return rate / fleet.unit


@compiled()
def _even_until(usage: UsageTable, charges: Charges, step: int) -> tuple[float, float]:
    """The units up to which each of a step's costs the same, and that cost."""
    units, price = np.inf, 0.0
    for entry in range(usage.begins[step], usage.begins[step + 1]):
        resource, amount = usage.resource[entry], usage.amount[entry]
        price += amount * charges.price[resource]
        free = charges.room[resource]
        if charges.curvature[resource]:
            free -= charges.multiplier[resource] / charges.curvature[resource]
        if charges.rise[resource]:
            free = min(free, charges.until_bend[resource])
        units = min(units, free / amount)
    return units, price


@compiled(nogil=True)
def cheapest(
    fleet: FleetTables,
    levels: Levels,
    usage: UsageTable,
    charges: Charges,
    trail: Trail,
    one: int,
    route: np.ndarray,
) -> float:
    """Write a battery's cheapest route, if it has one, and return its cost."""
    value = levels.value[levels.first_level[one] : levels.first_level[one + 1]]
    count = len(value)
    # By level: the least cost of being idle, and in a port, just before the boundary.
    idle, in_port = np.full(count, np.inf), np.full(count, np.inf)
    entering = np.empty(count)
    if fleet.plugged[one]:
        in_port[0] = 0.0
    else:
        idle[0] = 0.0
    due_next, end_visit = fleet.first_visit[one], fleet.first_visit[one + 1]
    first, last = fleet.arrival[due_next], fleet.deadline[end_visit - 1]

    for now in range(first, last + 1):
        while due_next < end_visit and fleet.deadline[due_next] == now:
            _pay_for_lack(fleet, usage, charges, one, due_next, value, idle, in_port)
            due_next += 1

        plug = unplug = 0.0
        if not fleet.driver_plugs[one, now]:
            plug = _cost(usage, charges, _step(fleet, PLUG, one, now), 1.0)
        if not fleet.driver_unplugs[one, now]:
            unplug = _cost(usage, charges, _step(fleet, UNPLUG, one, now), 1.0)
        must_stay = now < last and fleet.required[one, now]
        for level in range(count):
            # Ties go to the longer stay, which leaves more choice of power.
            trail.stays_on[now, level] = in_port[level] <= idle[level] + plug
            trail.comes_out[now, level] = in_port[level] + unplug <= idle[level]
            entering[level] = min(in_port[level], idle[level] + plug)
            idle[level] = np.inf if must_stay else min(idle[level], in_port[level] + unplug)
            in_port[level] = np.inf
        if now < last and fleet.visit_at[one, now] >= 0:
            _stay(
                fleet, levels, usage, charges, one, now, entering, in_port, trail.level_before[now]
            )

    level = int(np.argmin(idle))
    if idle[level] < np.inf:
        _trace(trail, value, first, last, level, route)
    return idle[level]


@compiled()
def _pay_for_lack(
    fleet: FleetTables,
    usage: UsageTable,
    charges: Charges,
    one: int,
    visit: int,
    value: np.ndarray,
    idle: np.ndarray,
    in_port: np.ndarray,
) -> None:
    """At a deadline, the levels below its least cost their shortfall, or are ruled out."""
    step = _step(fleet, SHORT, one, fleet.deadline[visit])
    for level in range(len(value)):
        lack = fleet.least[visit] - value[level]
        if lack <= fleet.tolerance[one]:
            break
        cost = _cost(usage, charges, step, lack / fleet.unit) if fleet.may_fall_short else np.inf
        idle[level] += cost
        in_port[level] += cost


@compiled()
def _stay(
    fleet: FleetTables,
    levels: Levels,
    usage: UsageTable,
    charges: Charges,
    one: int,
    now: int,
    before: np.ndarray,
    after: np.ndarray,
    level_before: np.ndarray,
) -> None:
    """From the cost of each level `before` a period in a port to that `after` it."""
    stay = _cost(usage, charges, _step(fleet, STAY, one, now), 1.0)
    draw = _step(fleet, DRAW, one, now)
    even_until, price = _even_until(usage, charges, draw)
    value = levels.value[levels.first_level[one] :]
    first_row = levels.first_row[fleet.visit_at[one, now]]
    per_unit = 1 / fleet.unit
    # From the top down, so that a tie goes to charging early.
    for level in range(len(before) - 1, -1, -1):
        so_far = before[level] + stay
        if so_far == np.inf:
            continue
        row = first_row + level
        if levels.may_rest[row]:
            after[level] = so_far
            level_before[level] = level
        if fleet.counts_top_draws:
            top_units = _top_units(fleet, one, now, value[level])
            so_far += _cost(usage, charges, _step(fleet, TOP, one, now), top_units)
        for head in range(levels.first_head[row], levels.end_head[row]):
            units = (value[head] - value[level]) * per_unit
            cost = units * price if units <= even_until else _paid(usage, charges, draw, units)
            if so_far + cost < after[head]:
                after[head] = so_far + cost
                level_before[head] = level


@compiled()
def _trace(
    trail: Trail, value: np.ndarray, first: int, last: int, level: int, route: np.ndarray
) -> None:
    """Go back from being idle on this level at the last deadline."""
    for period in range(len(route) - 1):
        route[1 + period] = OUT
    is_in_port = trail.comes_out[last, level]
    for period in range(last - 1, first - 1, -1):
        if is_in_port:
            lower = trail.level_before[period, level]
            route[1 + period] = value[level] - value[lower]
            level = lower
            is_in_port = trail.stays_on[period, level]
        else:
            is_in_port = trail.comes_out[period, level]


@compiled(nogil=True)
def take(
    fleet: FleetTables, usage: UsageTable, route: np.ndarray, times: float, used: np.ndarray
) -> None:
    """Add to `used` what a route takes, so many times: `Ledger.used_by`, compiled."""
    one, periods = int(route[0]), len(route) - 1
    was_in_port = fleet.plugged[one]
    visit, end_visit = fleet.first_visit[one], fleet.first_visit[one + 1]
    level = 0.0
    for now in range(periods + 1):
        while visit < end_visit and fleet.deadline[visit] == now:
            lack = fleet.least[visit] - level
            if lack > fleet.tolerance[one]:
                _add(usage, _step(fleet, SHORT, one, now), times * lack / fleet.unit, used)
            visit += 1
        is_in_port = now < periods and route[1 + now] >= 0
        if is_in_port and not was_in_port and not fleet.driver_plugs[one, now]:
            _add(usage, _step(fleet, PLUG, one, now), times, used)
        if was_in_port and not is_in_port and not fleet.driver_unplugs[one, now]:
            _add(usage, _step(fleet, UNPLUG, one, now), times, used)
        if is_in_port:
            _add(usage, _step(fleet, STAY, one, now), times, used)
            _add(usage, _step(fleet, DRAW, one, now), times * route[1 + now] / fleet.unit, used)
            if fleet.counts_top_draws and route[1 + now] > 0:
                top_units = _top_units(fleet, one, now, level)
                _add(usage, _step(fleet, TOP, one, now), times * top_units, used)
            level += route[1 + now]
        was_in_port = is_in_port


@compiled()
def _add(usage: UsageTable, step: int, units: float, used: np.ndarray) -> None:
    for entry in range(usage.begins[step], usage.begins[step + 1]):
        used[usage.resource[entry]] += units * usage.amount[entry]
