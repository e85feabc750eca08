"""The compiled loops for one battery's path. Importing this loads Numba, which takes a moment.

A battery's states are a period, a level of charge, and a place: in a port or not.
Its only news is that it is full or gone, so the best way to treat it is still a path: what to do in
each period, should it still be *wanting* then. Each arc costs what it would, times that chance.

A path is a row of actions, one for each period of the battery's stay. `RELEASE` may be added to
any: if it has become full by then, staff take it out. A period of charging gives all of a battery's
`parts` of charge. Only the first may give fewer: `CHARGE + n` leaves out n of them.
"""

from typing import NamedTuple

import numpy as np

from dcsp.runtime.jit import compiled
from dcsp.simulation.lookahead.shared_rows import LIMIT, PEAK, PLUG, PORT, SURPLUS, UNPLUG

OUT, REST, CHARGE = 0, 1, 2
RELEASE = 8
ANY_ACTION = 0b111  # a set of actions has the bit 1 << action for each
_SLIVER = 1e-7  # of a period's charge: what rounding leaves of a need


class Batteries(NamedTuple):
    """An entry for each.

    Attributes:
        start, stay: its first period in the plan, and the most periods that it may stay.
        parts: how many levels a period at full power adds.
        levels: the most that it may reach.
        most_kwh: the most that it may need.
        lateness: a cost for each kWh and period of delay, which breaks ties.
        first_actions: the set of those that it may begin with.
    """

    start: np.ndarray
    stay: np.ndarray
    parts: np.ndarray
    levels: np.ndarray
    kind: np.ndarray
    kw: np.ndarray
    most_kwh: np.ndarray
    weight: np.ndarray
    lateness: np.ndarray
    is_plugged: np.ndarray
    has_driver: np.ndarray
    first_actions: np.ndarray


class Chances(NamedTuple):
    """`wanting` and `kwh` hold a table of (stay + 1) × (levels + 1) from each battery's `offset`.

    Attributes:
        wanting: the chance that it is here in that period, and not full at that level.
        kwh: what it still needs there, times that chance.
        here: batteries × periods of the stay: the chance that it is here.
    """

    offset: np.ndarray
    wanting: np.ndarray
    kwh: np.ndarray
    here: np.ndarray


class Setting(NamedTuple):
    """What all batteries share.

    Attributes:
        net_price: by period: a kWh's price, less the shortfall that it avoids.
        has_staff: by boundary.
        row: resources × boundaries: the programme's row, or -1 if that use is free.
        needs_ports: if not, each battery simply stays in a port.
    """

    net_price: np.ndarray
    has_staff: np.ndarray
    row: np.ndarray
    hours: float
    switch_cost: float
    needs_ports: bool
    rests_at_will: bool
    rests_when_full: bool
    sets_power: bool
    leaving_takes_staff: bool


@compiled()
def chances_of(
    batteries: Batteries, due: np.ndarray, kwh: np.ndarray, chance: np.ndarray, hours: float
) -> Chances:
    """From outcomes, as `Beliefs` has them."""
    count = len(batteries.start)
    offset = np.zeros(count + 1, np.int64)
    offset[1:] = np.cumsum((batteries.stay + 1) * (batteries.levels + 1))
    chances = Chances(
        offset,
        np.zeros(offset[-1]),
        np.zeros(offset[-1]),
        np.zeros((count, batteries.stay.max() + 1)),
    )
    for one in range(count):
        stay, levels = batteries.stay[one], batteries.levels[one]
        wanting, lacking = _tables(batteries, chances, one)
        level_kwh = batteries.kw[one] * hours / batteries.parts[one]
        # Note each outcome at its last period and level, and then add up towards the first.
        for outcome in range(due.shape[1]):
            last_period = min(due[one, outcome] - batteries.start[one], stay) - 1
            share, need = chance[one, outcome], kwh[one, outcome]
            last_level = min(int(np.ceil(need / level_kwh - _SLIVER)), levels) - 1
            if last_period >= 0:
                chances.here[one, last_period] += share
            if last_period >= 0 and last_level >= 0:
                wanting[last_period, last_level] += share
                rest = min(level_kwh, need - last_level * level_kwh)
                lacking[last_period, last_level] += share * rest
        for period in range(stay - 2, -1, -1):
            chances.here[one, period] += chances.here[one, period + 1]
            for level in range(levels):
                wanting[period, level] += wanting[period + 1, level]
                lacking[period, level] += lacking[period + 1, level]
        for period in range(stay):
            for level in range(levels - 2, -1, -1):
                wanting[period, level] += wanting[period, level + 1]
                lacking[period, level] += level_kwh * wanting[period, level + 1]
                lacking[period, level] += lacking[period, level + 1]
    return chances


@compiled()
def _tables(batteries: Batteries, chances: Chances, one: int) -> tuple[np.ndarray, np.ndarray]:
    """One battery's `wanting` and `kwh`."""
    begin, end = chances.offset[one], chances.offset[one + 1]
    shape = (batteries.stay[one] + 1, batteries.levels[one] + 1)
    return chances.wanting[begin:end].reshape(shape), chances.kwh[begin:end].reshape(shape)


@compiled()
def _stays_on(here: np.ndarray, period: int) -> float:
    """The chance that a battery is here in this period, if it was in the one before."""
    if period == 0:
        return 1.0
    return here[period] / here[period - 1] if here[period] > 0 else 0.0


@compiled()
def cheapest_paths(
    batteries: Batteries, chances: Chances, setting: Setting, prices: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each battery's path, and its cost. `prices` is resources × boundaries."""
    count = len(batteries.start)
    paths = np.zeros((count, batteries.stay.max()), np.int8)
    costs = np.zeros(count)
    for one in range(count):
        own = prices[:, batteries.start[one] :]
        when_full = _once_full(batteries, chances, setting, own, one, paths[one])
        costs[one] = _while_wanting(batteries, chances, setting, own, one, when_full, paths[one])
        if batteries.levels[one] == 0 and batteries.is_plugged[one]:
            costs[one] += when_full[0]
    return paths, costs * batteries.weight


@compiled()
def _once_full(
    batteries: Batteries,
    chances: Chances,
    setting: Setting,
    prices: np.ndarray,
    one: int,
    path: np.ndarray,
) -> np.ndarray:
    """By boundary, the cost from there on of being full and in a port. Marks the releases."""
    stay = batteries.stay[one]
    cost = np.zeros(stay + 1)
    if not setting.needs_ports:
        return cost
    cost[stay] = prices[UNPLUG, stay] * setting.leaving_takes_staff
    for period in range(stay - 1, -1, -1):
        allowed = batteries.first_actions[one] if period == 0 else ANY_ACTION
        keeping = prices[PORT + batteries.kind[one], period] + cost[period + 1]
        releasing = prices[UNPLUG, period] + setting.switch_cost
        can_release = setting.has_staff[batteries.start[one] + period] and allowed & (1 << OUT)
        wants_release = releasing < keeping or not allowed & (1 << REST)
        if not setting.rests_when_full or (can_release and wants_release):
            path[period] = RELEASE
        stays_on = _stays_on(chances.here[one], period)
        cost[period] = stays_on * (releasing if path[period] else keeping)
        cost[period] += (1 - stays_on) * prices[UNPLUG, period] * setting.leaving_takes_staff
    return cost


@compiled()
def _while_wanting(
    batteries: Batteries,
    chances: Chances,
    setting: Setting,
    prices: np.ndarray,
    one: int,
    when_full: np.ndarray,
    path: np.ndarray,
) -> float:
    """The shortest path, backwards in time. Adds its actions to `path`, and returns its cost."""
    stay, levels, parts = batteries.stay[one], batteries.levels[one], batteries.parts[one]
    wanting, lacking = _tables(batteries, chances, one)
    action = np.full((stay, levels + 1, 2), CHARGE, np.int8)  # by period, level and place
    inside, outside = np.zeros(levels + 1), np.zeros(levels + 1)  # the cost to go, by level
    for period in range(stay - 1, -1, -1):
        at = batteries.start[one] + period
        allowed = batteries.first_actions[one] if period == 0 else ANY_ACTION
        may_rest = setting.rests_at_will and allowed & (1 << REST)
        may_be_out = setting.needs_ports and allowed & (1 << OUT)
        by_driver = period == 0 and batteries.has_driver[one]
        plugging = 0.0 if by_driver else prices[PLUG, period] + setting.switch_cost
        unplugging = prices[UNPLUG, period] + setting.switch_cost
        leaving = prices[UNPLUG, period + 1] * setting.leaving_takes_staff
        port = prices[PORT + batteries.kind[one], period]
        per_kwh = setting.net_price[at] + batteries.lateness[one] * at
        per_kwh += prices[SURPLUS, period] / setting.hours

        may_charge = allowed & (1 << CHARGE) or not may_rest
        last_action = CHARGE + parts - 1 if period == 0 else CHARGE

        for level in range(min(period * parts + 1, levels)):
            chance = wanting[period, level]
            in_port, best = np.inf, REST
            for option in range(
                REST if may_rest else CHARGE, last_action + 1 if may_charge else CHARGE
            ):
                reached = min(levels, level + _parts_given(option, parts))
                still_wanting = wanting[period, reached]
                cost = chance * port + inside[reached]
                cost += (still_wanting - wanting[period + 1, reached]) * leaving
                if option != REST:
                    peak_kw, top_kw = _counted_kw(batteries, setting, one, level, reached)
                    cost += per_kwh * (lacking[period, level] - lacking[period, reached])
                    cost += chance * (
                        prices[PEAK, period] * peak_kw + prices[LIMIT, period] * top_kw
                    )
                    cost += (chance - still_wanting) * when_full[period + 1]
                if cost < in_port:
                    in_port, best = cost, option
            action[period, level, 0] = action[period, level, 1] = best

            staying_out = outside[level]
            inside[level], outside[level] = in_port, in_port + chance * plugging
            if not may_be_out:
                continue
            must_be_out = allowed == 1 << OUT
            coming_out = staying_out + chance * unplugging
            if setting.has_staff[at] and (must_be_out or coming_out < in_port):
                inside[level], action[period, level, 1] = coming_out, OUT
            can_go_in = by_driver or setting.has_staff[at]
            if must_be_out or not can_go_in or staying_out < outside[level]:
                outside[level], action[period, level, 0] = staying_out, OUT

    place = int(batteries.is_plugged[one])
    cost = inside[0] if place else outside[0]
    level = 0
    for period in range(stay):
        chosen = action[period, level, place]
        path[period] += chosen
        place = int(chosen != OUT)
        level = min(levels, level + _parts_given(chosen, parts))
    return cost


@compiled(inline="always")
def _counted_kw(
    batteries: Batteries, setting: Setting, one: int, level: int, reached: int
) -> tuple[float, float]:
    """What a period of charging counts for the peak, and for the site limit.

    Room must be kept for all that the battery may draw, though it often becomes full on less.
    """
    level_kw = batteries.kw[one] / batteries.parts[one]
    until_full = batteries.most_kwh[one] / setting.hours - level * level_kw
    peak_kw = min((reached - level) * level_kw, until_full)
    return peak_kw, peak_kw if setting.sets_power else batteries.kw[one]


@compiled(inline="always")
def _parts_given(action: int, parts: int) -> int:
    return 0 if action < CHARGE else max(1, parts - (action - CHARGE))


class Columns(NamedTuple):
    """Paths as the programme's variables. Each one's terms begin at its entry of `starts`."""

    cost: np.ndarray
    starts: np.ndarray
    rows: np.ndarray
    amounts: np.ndarray
    first_action: np.ndarray
    first_kw: np.ndarray


@compiled()
def columns_of(
    batteries: Batteries, chances: Chances, setting: Setting, owner: np.ndarray, paths: np.ndarray
) -> Columns:
    """Row b of the programme is that in which battery b's paths add up to 1."""
    count = len(owner)
    most_terms = ((batteries.stay[owner] + 1) * (PORT + 1) + 1).sum()
    cost, first_action, first_kw = np.zeros(count), np.zeros(count, np.int8), np.zeros(count)
    starts, rows = np.zeros(count, np.int32), np.zeros(most_terms, np.int32)
    amounts = np.zeros(most_terms)
    by_row = np.zeros(max(0, setting.row.max()) + 1)  # periods may share a row
    terms = 0
    for column in range(count):
        one = owner[column]
        used = np.zeros((PORT + 1, batteries.stay[one] + 1))
        own_cost, first_action[column] = _follow(
            batteries, chances, setting, one, paths[column], used
        )
        cost[column] = own_cost * batteries.weight[one]
        first_kw[column] = used[LIMIT, 0]
        starts[column] = terms
        rows[terms], amounts[terms] = one, 1.0
        terms += 1
        for resource in range(PORT + 1):
            own_rows = setting.row[resource + batteries.kind[one] * (resource == PORT)]
            for period in range(used.shape[1]):
                row = own_rows[batteries.start[one] + period]
                if row >= 0 and used[resource, period] > _SLIVER:
                    rows[terms] = row
                    terms += by_row[row] == 0
                    by_row[row] += used[resource, period]
        for term in range(starts[column] + 1, terms):
            amounts[term] = by_row[rows[term]] * batteries.weight[one]
            by_row[rows[term]] = 0.0
    return Columns(cost, starts, rows[:terms], amounts[:terms], first_action, first_kw)


@compiled()
def _follow(
    batteries: Batteries,
    chances: Chances,
    setting: Setting,
    one: int,
    path: np.ndarray,
    used: np.ndarray,
) -> tuple[float, int]:
    """Fill in what a path uses, by resource and period. Return its cost and its first action.

    An earlier plan's path may ask for what cannot be done any more. That is left undone.
    """
    stay, levels = batteries.stay[one], batteries.levels[one]
    wanting, lacking = _tables(batteries, chances, one)
    is_in = batteries.is_plugged[one]
    full = 1.0 if levels == 0 and is_in else 0.0  # the chance that it is full and in a port
    cost, level, first_action = 0.0, 0, OUT
    for period in range(stay):
        at = batteries.start[one] + period
        action = path[period] % RELEASE
        by_driver = period == 0 and batteries.has_driver[one] and not is_in
        if not setting.needs_ports or (is_in and not setting.has_staff[at]):
            action = max(action, REST)
        elif not (setting.has_staff[at] or by_driver):
            action = OUT
        if action == REST and not setting.rests_at_will:
            action = CHARGE

        stays_on = _stays_on(chances.here[one], period)
        used[UNPLUG, period] += full * (1 - stays_on) * setting.leaving_takes_staff
        full *= stays_on
        if not setting.rests_when_full or (path[period] >= RELEASE and setting.has_staff[at]):
            used[UNPLUG, period] += full
            cost += full * setting.switch_cost
            full = 0.0
        used[PORT, period] += full
        if period == 0:
            first_action = min(action, CHARGE) if levels else (REST if full else OUT)

        chance = wanting[period, level]
        if is_in != (action != OUT) and not by_driver:
            used[UNPLUG if is_in else PLUG, period] += chance
            cost += chance * setting.switch_cost
        is_in = action != OUT
        if not is_in:
            continue
        used[PORT, period] += chance
        reached = min(levels, level + _parts_given(action, batteries.parts[one]))
        if reached > level:
            kwh = lacking[period, level] - lacking[period, reached]
            peak_kw, top_kw = _counted_kw(batteries, setting, one, level, reached)
            cost += kwh * (setting.net_price[at] + batteries.lateness[one] * at)
            used[PEAK, period], used[LIMIT, period] = chance * peak_kw, chance * top_kw
            used[SURPLUS, period] = kwh / setting.hours
            full += chance - wanting[period, reached]
            level = reached
        leaves = wanting[period, level] - wanting[period + 1, level]
        used[UNPLUG, period + 1] += leaves * setting.leaving_takes_staff
    used[UNPLUG, stay] += full * setting.leaving_takes_staff
    return cost, first_action
