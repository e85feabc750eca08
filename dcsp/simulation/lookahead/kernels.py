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
from dcsp.simulation.lookahead.prospects import Beliefs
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
        lateness: a cost for each kWh and period of delay.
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
    """`wanting` and `lacking` hold a table of (stay + 1) × (levels + 1) from each `offset` on.

    Attributes:
        wanting: the chance that it is here in that period, and not full at that level.
        lacking: the kWh that it still needs there, times that chance.
        here: batteries × periods of the stay: the chance that it is here.
    """

    offset: np.ndarray
    wanting: np.ndarray
    lacking: np.ndarray
    here: np.ndarray


class Setting(NamedTuple):
    """What all batteries share.

    Attributes:
        net_price: by period: a kWh's price, less the shortfall that it avoids.
        has_staff: by boundary.
        needs_ports: if not, each battery simply stays in a port.
    """

    net_price: np.ndarray
    has_staff: np.ndarray
    hours: float
    switch_cost: float
    needs_ports: bool
    rests_at_will: bool
    rests_when_full: bool
    sets_power: bool
    leaving_takes_staff: bool


def chances_of(batteries: Batteries, beliefs: Beliefs, hours: float) -> Chances:
    offset = np.append(0, np.cumsum((batteries.stay + 1) * (batteries.levels + 1)))
    here = np.zeros((len(batteries.stay), batteries.stay.max() + 1))
    chances = Chances(offset, wanting=np.zeros(offset[-1]), lacking=np.zeros(offset[-1]), here=here)
    outcomes = map(np.ascontiguousarray, (beliefs.due, beliefs.kwh, beliefs.chance))
    _add_up_outcomes(batteries, chances, *outcomes, hours)
    return chances


@compiled()
def _add_up_outcomes(
    batteries: Batteries,
    chances: Chances,
    due: np.ndarray,
    kwh: np.ndarray,
    chance: np.ndarray,
    hours: float,
) -> None:
    for one in range(len(due)):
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


@compiled()
def _tables(batteries: Batteries, chances: Chances, one: int) -> tuple[np.ndarray, np.ndarray]:
    """One battery's `wanting` and `lacking`."""
    begin, end = chances.offset[one], chances.offset[one + 1]
    shape = (batteries.stay[one] + 1, batteries.levels[one] + 1)
    return chances.wanting[begin:end].reshape(shape), chances.lacking[begin:end].reshape(shape)


@compiled()
def _stays_on(here: np.ndarray, period: int) -> float:
    """The chance that a battery is here in this period, if it was in the one before."""
    if period == 0:
        return 1.0
    return here[period] / here[period - 1] if here[period] > 0 else 0.0


def cheapest_paths(
    batteries: Batteries, chances: Chances, setting: Setting, prices: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each battery's path, and its cost. `prices` is resources × boundaries."""
    longest = batteries.stay.max()
    paths, costs = np.zeros((len(batteries.stay), longest), np.int8), np.zeros(len(batteries.stay))
    levels = batteries.levels.max() + 1
    work = _Work(
        when_full=np.zeros(longest + 1),
        inside=np.zeros(levels),
        outside=np.zeros(levels),
        in_port=np.zeros(levels),
        action=np.zeros((longest, levels, 2), np.int8),
    )
    _find_paths(batteries, chances, setting, np.ascontiguousarray(prices), work, paths, costs)
    return paths, costs * batteries.weight


class _Work(NamedTuple):
    """Room for one battery's search. The first four hold costs to go.

    Attributes:
        when_full: by boundary, of being full and in a port.
        inside, outside: by level, from that place at a boundary.
        in_port: by level, of being in a port in the period after it.
        action: the best, by period, level and place.
    """

    when_full: np.ndarray
    inside: np.ndarray
    outside: np.ndarray
    in_port: np.ndarray
    action: np.ndarray


@compiled()
def _find_paths(
    batteries: Batteries,
    chances: Chances,
    setting: Setting,
    prices: np.ndarray,
    work: _Work,
    paths: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Shortest paths, backwards in time."""
    for one in range(len(costs)):
        stay, levels, path = batteries.stay[one], batteries.levels[one], paths[one]
        own_prices = prices[:, batteries.start[one] :]
        wanting, lacking = _tables(batteries, chances, one)
        _once_full(batteries, chances, setting, own_prices, one, work.when_full, path)
        for level in range(levels + 1):
            work.inside[level] = work.outside[level] = 0.0
        for period in range(stay - 1, -1, -1):
            # Where it is surely full, charging is free, and serves a later plan that lags.
            work.action[period, levels, 0] = work.action[period, levels, 1] = CHARGE
            _in_port(batteries, setting, own_prices, one, period, wanting, lacking, work)
            _at_boundary(batteries, setting, own_prices, one, period, wanting, work)

        place = int(batteries.is_plugged[one])
        costs[one] = work.inside[0] if place else work.outside[0]
        if place and levels == 0:
            costs[one] += work.when_full[0]
        level = 0
        for period in range(stay):
            chosen = work.action[period, level, place]
            path[period] += chosen
            place = int(chosen != OUT)
            level = min(levels, level + _parts_given(chosen, batteries.parts[one]))


@compiled()
def _once_full(
    batteries: Batteries,
    chances: Chances,
    setting: Setting,
    prices: np.ndarray,
    one: int,
    cost: np.ndarray,
    path: np.ndarray,
) -> None:
    """Fill in the `cost` of being full and in a port, and mark the releases in `path`."""
    if not setting.needs_ports:
        return
    stay = batteries.stay[one]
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


@compiled(inline="always")
def _in_port(
    batteries: Batteries,
    setting: Setting,
    prices: np.ndarray,
    one: int,
    period: int,
    wanting: np.ndarray,
    lacking: np.ndarray,
    work: _Work,
) -> None:
    """At each level, the best of resting and the ways of charging."""
    levels, parts = batteries.levels[one], batteries.parts[one]
    reachable = min(period * parts + 1, levels)
    charger = _charger(batteries, setting, one)
    at = batteries.start[one] + period
    port = prices[PORT + batteries.kind[one], period]
    leaving = prices[UNPLUG, period + 1] * setting.leaving_takes_staff
    per_kwh = setting.net_price[at] + batteries.lateness[one] * period
    per_kwh += prices[SURPLUS, period] / setting.hours

    allowed = batteries.first_actions[one] if period == 0 else ANY_ACTION
    may_rest = setting.rests_at_will and allowed & (1 << REST)
    first_option = REST if may_rest else CHARGE
    last_option = CHARGE + parts - 1 if period == 0 else CHARGE
    if may_rest and not allowed & (1 << CHARGE):
        last_option = REST
    for option in range(first_option, last_option + 1):
        given = _parts_given(option, parts)
        for level in range(reachable):
            reached = min(levels, level + given)
            chance, still_wanting = wanting[period, level], wanting[period, reached]
            peak_kw, top_kw = _counted_kw(charger, level, reached)
            cost = (
                chance * (port + prices[PEAK, period] * peak_kw + prices[LIMIT, period] * top_kw)
                + per_kwh * (lacking[period, level] - lacking[period, reached])
                + (chance - still_wanting) * work.when_full[period + 1]
                + (still_wanting - wanting[period + 1, reached]) * leaving
                + work.inside[reached]
            )
            if option == first_option or cost < work.in_port[level]:
                work.in_port[level] = cost
                work.action[period, level, 0] = work.action[period, level, 1] = option


@compiled(inline="always")
def _at_boundary(
    batteries: Batteries,
    setting: Setting,
    prices: np.ndarray,
    one: int,
    period: int,
    wanting: np.ndarray,
    work: _Work,
) -> None:
    """At each level as the period begins: go in or stay out, and stay in or come out."""
    by_driver = period == 0 and batteries.has_driver[one]
    has_staff = setting.has_staff[batteries.start[one] + period]
    plugging = 0.0 if by_driver else prices[PLUG, period] + setting.switch_cost
    unplugging = prices[UNPLUG, period] + setting.switch_cost
    allowed = batteries.first_actions[one] if period == 0 else ANY_ACTION
    may_be_out = setting.needs_ports and allowed & (1 << OUT)
    must_be_out = allowed == 1 << OUT
    for level in range(min(period * batteries.parts[one] + 1, batteries.levels[one])):
        chance, staying_out = wanting[period, level], work.outside[level]
        work.inside[level] = work.in_port[level]
        work.outside[level] = work.in_port[level] + chance * plugging
        if not may_be_out:
            continue
        coming_out = staying_out + chance * unplugging
        if has_staff and (must_be_out or coming_out < work.inside[level]):
            work.inside[level], work.action[period, level, 1] = coming_out, OUT
        if must_be_out or not (by_driver or has_staff) or staying_out < work.outside[level]:
            work.outside[level], work.action[period, level, 0] = staying_out, OUT


class _Charger(NamedTuple):
    """One battery's, in kW. `until_full` would meet its greatest need in one period."""

    per_level: float
    until_full: float
    sets_power: bool


@compiled(inline="always")
def _charger(batteries: Batteries, setting: Setting, one: int) -> _Charger:
    per_level = batteries.kw[one] / batteries.parts[one]
    until_full = batteries.most_kwh[one] / setting.hours
    return _Charger(per_level, until_full, setting.sets_power)


@compiled()
def _counted_kw(charger: _Charger, level: int, reached: int) -> tuple[float, float]:
    """What a period between two levels counts for the peak, and for the site limit.

    Room must be kept for all that the battery may draw, though it often becomes full on less.
    """
    offered = (reached - level) * charger.per_level
    peak_kw = min(offered, charger.until_full - level * charger.per_level)
    return peak_kw, peak_kw if charger.sets_power else offered


@compiled()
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


def columns_of(
    batteries: Batteries,
    chances: Chances,
    setting: Setting,
    row: np.ndarray,
    owner: np.ndarray,
    paths: np.ndarray,
) -> Columns:
    """`row` is by resource and boundary, or -1. In row b, battery b's paths add up to 1."""
    count = len(owner)
    most_terms = ((batteries.stay[owner] + 1) * (PORT + 1) + 1).sum()
    columns = Columns(
        cost=np.zeros(count),
        starts=np.zeros(count, np.int32),
        rows=np.empty(most_terms, np.int32),
        amounts=np.empty(most_terms),
        first_action=np.zeros(count, np.int8),
        first_kw=np.zeros(count),
    )
    used = np.zeros((PORT + 1, batteries.stay.max() + 1))
    by_row = np.zeros(row.max() + 1)
    row, owner, paths = map(np.ascontiguousarray, (row, owner, paths))
    terms = _write_columns(batteries, chances, setting, row, owner, paths, used, by_row, columns)
    return columns._replace(rows=columns.rows[:terms], amounts=columns.amounts[:terms])


@compiled()
def _write_columns(
    batteries: Batteries,
    chances: Chances,
    setting: Setting,
    row_of: np.ndarray,
    owner: np.ndarray,
    paths: np.ndarray,
    used: np.ndarray,
    by_row: np.ndarray,
    columns: Columns,
) -> int:
    """Returns the number of terms. `used` and `by_row` are room to add up in, and stay zero."""
    terms = 0
    for column in range(len(owner)):
        one = owner[column]
        weight, start = batteries.weight[one], batteries.start[one]
        cost, first_action = _follow(batteries, chances, setting, one, paths[column], used)
        columns.cost[column] = cost * weight
        columns.first_action[column] = first_action
        columns.first_kw[column] = used[LIMIT, 0]
        columns.starts[column] = terms
        columns.rows[terms], columns.amounts[terms] = one, 1.0
        terms += 1
        for resource in range(PORT + 1):
            of_its_kind = resource + batteries.kind[one] * (resource == PORT)
            for period in range(batteries.stay[one] + 1):
                row = row_of[of_its_kind, start + period]
                if row >= 0 and used[resource, period] > _SLIVER:
                    columns.rows[terms] = row
                    terms += by_row[row] == 0  # periods may share a row
                    by_row[row] += used[resource, period]
                used[resource, period] = 0.0
        for term in range(columns.starts[column] + 1, terms):
            columns.amounts[term] = by_row[columns.rows[term]] * weight
            by_row[columns.rows[term]] = 0.0
    return terms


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
    charger = _charger(batteries, setting, one)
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
            peak_kw, top_kw = _counted_kw(charger, level, reached)
            cost += kwh * (setting.net_price[at] + batteries.lateness[one] * period)
            used[PEAK, period], used[LIMIT, period] = chance * peak_kw, chance * top_kw
            used[SURPLUS, period] = kwh / setting.hours
            full += chance - wanting[period, reached]
            level = reached
        leaves = wanting[period, level] - wanting[period + 1, level]
        used[UNPLUG, period + 1] += leaves * setting.leaving_takes_staff
    used[UNPLUG, stay] += full * setting.leaving_takes_staff
    return cost, first_action
