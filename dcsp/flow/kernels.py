"""The compiled loops behind `GraphRouter`. The methods of a `Router` say what each does.

A *route* is a path in an array of fixed length: its arcs from last to first, then -1s. A *group*
is a class of like batteries, since `class` is Python's word.
"""

import numpy as np
from numba import uint32

from dcsp.flow.tables import Arcs, Heat, Scratch, Tolls, UsageTable
from dcsp.runtime.jit import compiled

# A class's two nodes, and the ranges of the arcs and transitions that can lie between them.
SOURCE, SINK, FIRST_ARC, END_ARC, FIRST_TRANSITION, END_TRANSITION = range(6)

MOST_REMOVED = 3  # batteries in one move of `anneal`
# The share of the multipliers that such a battery heeds. With all, many routes would tie.
LEAST_GUIDANCE = 0.55
MOST_GUIDANCE = 0.85
_TIE_NOISE = 1e-6  # of the noise


@compiled()
def _distances(arcs: Arcs, scratch: Scratch, costs: np.ndarray, group: int) -> None:
    """From a class's source, over its range of arcs, to its sink."""
    tail, head, transition, groups, first_out = arcs
    distance, via, _ = scratch
    source = groups[group, SOURCE]
    first, end = groups[group, FIRST_ARC], groups[group, END_ARC]
    distance[groups[group, SINK]] = np.inf
    if first >= end:
        return
    # Unsigned indices spare Numba its test for negative ones.
    nodes = range(uint32(source), uint32(tail[end - 1] + 1))
    for node in nodes:
        distance[node] = np.inf
    distance[source] = 0
    for node in nodes:
        so_far = distance[node]
        if so_far == np.inf:  # as most are, where little room is left
            continue
        for arc in range(uint32(first_out[node]), uint32(first_out[node + 1])):
            onward = uint32(head[arc])
            length = so_far + costs[uint32(transition[arc])]
            if length < distance[onward]:
                distance[onward] = length
                via[onward] = arc


@compiled()
def _trace(arcs: Arcs, scratch: Scratch, group: int, route: np.ndarray) -> float:
    """Write a class's shortest path into the route, if it has one, and return its length."""
    node = arcs.groups[group, SINK]
    length = scratch.distance[node]
    if length < np.inf:
        route.fill(-1)
        count = 0
        while node != arcs.groups[group, SOURCE]:
            route[count] = scratch.via[node]
            node = arcs.tail[route[count]]
            count += 1
    return length


@compiled()
def _take(
    arcs: Arcs, usage: UsageTable, route: np.ndarray, batteries: float, used: np.ndarray
) -> None:
    """Add to `used` what so many batteries take on a route."""
    for arc in route:
        if arc < 0:
            break
        transition = arcs.transition[arc]
        for entry in range(usage.begins[transition], usage.begins[transition + 1]):
            used[usage.resource[entry]] += batteries * usage.amount[entry]


@compiled()
def _room(usage: UsageTable, limit: np.ndarray, used: np.ndarray) -> np.ndarray:
    """`Ledger.room`, compiled."""
    room = np.empty(len(limit))
    for resource in range(len(room)):
        room[resource] = limit[resource] - used[resource]
    joint = usage.joint
    limits, peaks, members = joint.shape
    for shared in range(limits):
        for peak in range(peaks):
            value = 0.0
            for member in range(members):
                value = max(value, used[joint[shared, peak, member]])
            for other in range(peaks):
                for member in range(members if other != peak else 0):
                    room[joint[shared, other, member]] -= value
    return room


@compiled(nogil=True)
def use(
    arcs: Arcs, usage: UsageTable, routes: np.ndarray, takers: np.ndarray, used: np.ndarray
) -> None:
    for row in range(len(routes)):
        _take(arcs, usage, routes[row], float(takers[row]), used)


@compiled()
def _price_what_fits(
    arcs: Arcs, usage: UsageTable, group: int, price: np.ndarray, room: np.ndarray, out: np.ndarray
) -> None:
    """The cost of each transition of a class's layer: infinite for one that has no room."""
    begins, resource, amount = usage.begins, usage.resource, usage.amount
    first, end = arcs.groups[group, FIRST_TRANSITION], arcs.groups[group, END_TRANSITION]
    for transition in range(first, end):
        cost = 0.0
        for entry in range(begins[transition], begins[transition + 1]):
            fits = amount[entry] <= room[resource[entry]]
            cost += amount[entry] * price[resource[entry]] if fits else np.inf
        out[transition] = cost


@compiled()
def _add_bends(
    arcs: Arcs, usage: UsageTable, group: int, used: np.ndarray, costs: np.ndarray
) -> None:
    """Add to each transition of a class's layer what it pays for going beyond a bend."""
    first, end = arcs.groups[group, FIRST_TRANSITION], arcs.groups[group, END_TRANSITION]
    for transition in range(first, end):
        for entry in range(usage.begins[transition], usage.begins[transition + 1]):
            resource = usage.resource[entry]
            until_bend = max(0.0, usage.bend_at[resource] - used[resource])
            costs[transition] += usage.rise[resource] * max(0.0, usage.amount[entry] - until_bend)


@compiled(nogil=True)
def insert(
    arcs: Arcs,
    usage: UsageTable,
    scratch: Scratch,
    group: int,
    price: np.ndarray,
    limit: np.ndarray,
    used: np.ndarray,
    route: np.ndarray,
) -> bool:
    """Write the cheapest route whose every move has room. False if there is none."""
    _price_what_fits(arcs, usage, group, price, _room(usage, limit, used), scratch.cost)
    if len(usage.rise):
        _add_bends(arcs, usage, group, used, scratch.cost)
    _distances(arcs, scratch, scratch.cost, group)
    return _trace(arcs, scratch, group, route) < np.inf


@compiled()
def _before_bends(
    usage: UsageTable, used: np.ndarray, one_takes: np.ndarray, batteries: int
) -> int:
    """How many of these batteries pay for a route what the first does."""
    for resource in range(len(usage.rise)):
        until_bend = usage.bend_at[resource] - used[resource]
        if usage.rise[resource] and 0 < until_bend < one_takes[resource] * batteries:
            batteries = max(1, int(until_bend / one_takes[resource]))
    return batteries


@compiled(nogil=True)
def fill(
    arcs: Arcs,
    usage: UsageTable,
    scratch: Scratch,
    order: np.ndarray,
    sizes: np.ndarray,
    price: np.ndarray,
    limit: np.ndarray,
    used: np.ndarray,
    routes: np.ndarray,
    takers: np.ndarray,
) -> int:
    found = 0
    for group in order:
        waiting = sizes[group]
        while waiting:
            if found == len(routes):
                return found
            if not insert(arcs, usage, scratch, group, price, limit, used, routes[found]):
                return found
            # As many of the class as have room take the same route.
            room = _room(usage, limit, used)
            one_takes = np.zeros(len(used))
            _take(arcs, usage, routes[found], 1.0, one_takes)
            batteries = waiting
            for resource in range(len(used)):
                if one_takes[resource] and one_takes[resource] * batteries > room[resource]:
                    batteries = max(1, int(room[resource] / one_takes[resource]))
            batteries = _before_bends(usage, used, one_takes, batteries)
            _take(arcs, usage, routes[found], float(batteries), used)
            takers[found] = batteries
            waiting -= batteries
            found += 1
    return found


@compiled(inline="always")
def with_toll(
    cost: float, amount: float, left: float, multiplier: float, curvature: float, penalty: float
) -> float:
    """A cost, and the toll for an amount of a resource of which so much is `left`."""
    # The rise of max(0, multiplier + curvature × excess)² / (2 × curvature).
    before = max(0.0, multiplier - curvature * left)
    after = max(0.0, multiplier + curvature * (amount - left))
    if after:
        cost += (after - before) * (after + before) / (2 * curvature)
    if amount > left:  # half for passing the limit at all, and half by how far
        cost += penalty * (amount + min(amount, amount - left)) / 2
    return cost


@compiled()
def _price_with_tolls(
    arcs: Arcs,
    usage: UsageTable,
    group: int,
    tolls: Tolls,
    price: np.ndarray,
    room: np.ndarray,
    out: np.ndarray,
) -> None:
    """The cost of each transition of a class's layer, under `price` and the tolls on the limits."""
    begins, resources, amounts = usage.begins, usage.resource, usage.amount
    _, _, multiplier, curvature, penalty, _ = tolls
    first, end = arcs.groups[group, FIRST_TRANSITION], arcs.groups[group, END_TRANSITION]
    for transition in range(first, end):
        cost = 0.0
        for entry in range(begins[transition], begins[transition + 1]):
            resource, amount = resources[entry], amounts[entry]
            cost += amount * price[resource]
            left = room[resource]
            if left < np.inf:
                cost = with_toll(
                    cost, amount, left, multiplier[resource], curvature[resource], penalty[resource]
                )
        out[transition] = cost


@compiled(nogil=True)
def reroute(
    arcs: Arcs,
    usage: UsageTable,
    scratch: Scratch,
    order: np.ndarray,
    group_of: np.ndarray,
    routes: np.ndarray,
    used: np.ndarray,
    tolls: Tolls,
    seed: int,
) -> None:
    np.random.seed(seed)
    price = tolls.price.copy()
    spanning = usage.spanning
    excess = np.zeros(len(spanning))
    old_route = np.empty(routes.shape[1], routes.dtype)
    for battery in order:
        route = routes[battery]
        for resource in range(len(price)):
            if tolls.noise[resource]:
                price[resource] = tolls.price[resource] + tolls.noise[resource] * np.random.random()
        # No one transition sees all that a path takes of a spanning resource. So that gets a plain
        # price: the toll's slope at the fleet's present use.
        for at, resource in enumerate(spanning):
            excess[at] = used[resource] - tolls.limit[resource]
            slope = max(0.0, tolls.multiplier[resource] + tolls.curvature[resource] * excess[at])
            if excess[at] > 0:
                slope += tolls.penalty[resource]
            price[resource] = tolls.price[resource] + slope

        _take(arcs, usage, route, -1.0, used)
        room = _room(usage, tolls.limit, used)
        for resource in spanning:
            room[resource] = np.inf
        _price_with_tolls(arcs, usage, group_of[battery], tolls, price, room, scratch.cost)
        if len(usage.rise):
            _add_bends(arcs, usage, group_of[battery], used, scratch.cost)
        _distances(arcs, scratch, scratch.cost, group_of[battery])
        _copy(route, old_route)
        _trace(arcs, scratch, group_of[battery], route)
        _take(arcs, usage, route, 1.0, used)

        if _newly_broken(spanning, excess, tolls, used):
            _take(arcs, usage, route, -1.0, used)
            _copy(old_route, route)
            _take(arcs, usage, route, 1.0, used)


@compiled()
def _newly_broken(spanning: np.ndarray, excess: np.ndarray, tolls: Tolls, used: np.ndarray) -> bool:
    """Whether a spanning limit that has a penalty is passed now, and had no `excess` before."""
    for at, resource in enumerate(spanning):
        if tolls.penalty[resource] and excess[at] <= 0 < used[resource] - tolls.limit[resource]:
            return True
    return False


@compiled()
def _peak(heat: Heat, used: np.ndarray) -> float:
    """The fleet's draw is the first resources."""
    peak = 0.0
    for period in range(len(heat.free)):
        peak = max(peak, used[period] - heat.free[period])
    return peak


@compiled()
def _cost(usage: UsageTable, heat: Heat, used: np.ndarray) -> float:
    cost = heat.peak_price * _peak(heat, used)
    for resource in range(len(used)):
        cost += heat.price[resource] * used[resource]
    for resource in range(len(usage.rise)):
        cost += usage.rise[resource] * max(0.0, used[resource] - usage.bend_at[resource])
    return cost


@compiled()
def _fits(usage: UsageTable, limit: np.ndarray, used: np.ndarray) -> bool:
    least_room = 0.0
    for room in _room(usage, limit, used):
        least_room = min(least_room, room)
    return least_room == 0


@compiled()
def _ruin(
    arcs: Arcs,
    usage: UsageTable,
    routes: np.ndarray,
    used: np.ndarray,
    order: np.ndarray,
    old_routes: np.ndarray,
) -> np.ndarray:
    """Take a few random batteries out of `used`, and return them. `order` holds every battery."""
    count = min(len(order), np.random.randint(2, MOST_REMOVED + 1))
    for at in range(count):
        other = np.random.randint(at, len(order))
        order[at], order[other] = order[other], order[at]
        _copy(routes[order[at]], old_routes[at])
        _take(arcs, usage, routes[order[at]], -1.0, used)
    return order[:count]


@compiled()
def _recreate(
    arcs: Arcs,
    usage: UsageTable,
    scratch: Scratch,
    group_of: np.ndarray,
    routes: np.ndarray,
    used: np.ndarray,
    heat: Heat,
    removed: np.ndarray,
    highest_peak: float,
    dice: np.ndarray,
) -> bool:
    """Put these batteries back in turn. False if one finds no room."""
    price, limit = np.empty(len(used)), heat.limit.copy()
    for period in range(len(heat.free)):
        limit[period] = min(limit[period], highest_peak + heat.free[period])
    guidance = np.random.uniform(LEAST_GUIDANCE, MOST_GUIDANCE)
    noisiness = np.random.random()
    for battery in removed:
        if battery == removed[-1]:  # the last need leave room for nobody
            guidance, noisiness = 0.0, _TIE_NOISE
        # A stretch of the dice is far quicker than new draws.
        offset = np.random.randint(len(dice) - len(price))
        for resource in range(len(price)):
            noise = noisiness * heat.noise[resource] * dice[offset + resource]
            price[resource] = heat.price[resource] + guidance * heat.multiplier[resource] + noise
        for resource in usage.spanning:  # only a price can keep its limit, so try several
            share = np.random.uniform(0.0, 2.0)
            price[resource] = heat.price[resource] + share * heat.multiplier[resource]
        if not insert(arcs, usage, scratch, group_of[battery], price, limit, used, routes[battery]):
            return False
        _take(arcs, usage, routes[battery], 1.0, used)
    return _fits(usage, heat.limit, used)


@compiled()
def _put_back(removed: np.ndarray, old_routes: np.ndarray, routes: np.ndarray) -> None:
    for at, battery in enumerate(removed):
        _copy(old_routes[at], routes[battery])


@compiled(nogil=True)
def anneal(
    arcs: Arcs,
    usage: UsageTable,
    scratch: Scratch,
    group_of: np.ndarray,
    routes: np.ndarray,
    used: np.ndarray,
    heat: Heat,
    moves: int,
    dice: np.ndarray,
    seed: int,
    best: np.ndarray,
    best_used: np.ndarray,
) -> None:
    np.random.seed(seed)
    order = np.arange(len(routes))
    old_routes = np.empty((MOST_REMOVED, routes.shape[1]), routes.dtype)
    old_used = used.copy()
    cost, best_cost = _cost(usage, heat, used), _cost(usage, heat, best_used)
    for _ in range(moves):
        # Metropolis's rule, drawn first, so that it can say how far the peak may rise.
        allowance = -heat.temperature * np.log(1 - np.random.random())
        highest_peak = (
            _peak(heat, used) + allowance / heat.peak_price if heat.peak_price else np.inf
        )

        _copy(used, old_used)
        removed = _ruin(arcs, usage, routes, used, order, old_routes)
        fits = _recreate(
            arcs, usage, scratch, group_of, routes, used, heat, removed, highest_peak, dice
        )
        new_cost = _cost(usage, heat, used)
        if not fits or new_cost > cost + allowance:
            _copy(old_used, used)
            _put_back(removed, old_routes, routes)
            continue
        if cost < min(best_cost, new_cost):
            # The routes before this move were the best so far. Copying only now, and undoing the
            # move in the copy, spares a copy at every step of a descent.
            best_cost = cost
            _copy(routes.ravel(), best.ravel())
            _put_back(removed, old_routes, best)
        cost = new_cost
    if cost < best_cost:
        _copy(routes.ravel(), best.ravel())


@compiled()
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    """Numba takes seconds to compile an assignment to a slice."""
    for at in range(len(source)):
        target[at] = source[at]
