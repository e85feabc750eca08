"""The compiled loops behind `Router`, whose methods say what each does.

A *route* is a path in an array of fixed length: its arcs from last to first, then -1s. A *group*
is a class of like batteries, since `class` is Python's word.
"""

from typing import NamedTuple

import numpy as np
from numba import njit


class Arcs(NamedTuple):
    """The graph. `groups` has a row for each class, with the columns named below."""

    tail: np.ndarray
    head: np.ndarray
    transition: np.ndarray
    groups: np.ndarray


# A class's two nodes, and the ranges of its layer's arcs and transitions.
SOURCE, SINK, FIRST_ARC, END_ARC, FIRST_TRANSITION, END_TRANSITION = range(6)


class UsageTable(NamedTuple):
    """`Resources.usage` in CSR form: transition t has the entries from begins[t] to begins[t + 1].

    `joint` lists the resources under joint limits, as limits × peaks × resources, and `spanning`
    those that `Resources.spanning` marks.
    """

    begins: np.ndarray
    resource: np.ndarray
    amount: np.ndarray
    joint: np.ndarray
    spanning: np.ndarray


class Scratch(NamedTuple):
    """Room for each node's distance and the arc that reached it, and for each transition's cost."""

    distance: np.ndarray
    via: np.ndarray
    cost: np.ndarray


class Tolls(NamedTuple):
    """What a battery pays when it is rerouted. Each array has an entry for each resource.

    Beside the `price`, plus up to `noise`, it pays the rise of an augmented Lagrangian of the
    `limit`, with this `multiplier` and `curvature`, and a `penalty` for passing the limit.
    """

    price: np.ndarray
    limit: np.ndarray
    multiplier: np.ndarray
    curvature: np.ndarray
    penalty: np.ndarray
    noise: np.ndarray


@njit(cache=True)
def _distances(arcs: Arcs, scratch: Scratch, costs: np.ndarray, group: int) -> None:
    """From a class's source to every node of its layer, and to the layer's exits."""
    tail, head, transition, groups = arcs
    distance, via, _ = scratch
    layer_arcs = range(groups[group, FIRST_ARC], groups[group, END_ARC])
    for arc in layer_arcs:
        distance[tail[arc]] = np.inf
        distance[head[arc]] = np.inf
    distance[groups[group, SOURCE]] = 0
    for arc in layer_arcs:
        length = distance[tail[arc]] + costs[transition[arc]]
        if length < distance[head[arc]]:
            distance[head[arc]] = length
            via[head[arc]] = arc


@njit(cache=True)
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


@njit(cache=True)
def _take(
    arcs: Arcs, usage: UsageTable, route: np.ndarray, batteries: float, used: np.ndarray
) -> None:
    """Add to `used` what so many batteries take on a route."""
    for arc in route:
        if arc >= 0:
            transition = arcs.transition[arc]
            for entry in range(usage.begins[transition], usage.begins[transition + 1]):
                used[usage.resource[entry]] += batteries * usage.amount[entry]


@njit(cache=True)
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


@njit(cache=True, nogil=True)
def cheapest(
    arcs: Arcs, scratch: Scratch, costs: np.ndarray, by_source: np.ndarray, routes: np.ndarray
) -> np.ndarray:
    lengths = np.zeros(len(by_source))
    source = -1
    for group in by_source:
        if arcs.groups[group, SOURCE] != source:  # one pass serves all that begin alike
            source = arcs.groups[group, SOURCE]
            _distances(arcs, scratch, costs, group)
        lengths[group] = _trace(arcs, scratch, group, routes[group])
    return lengths


@njit(cache=True, nogil=True)
def detours(arcs: Arcs, scratch: Scratch, costs: np.ndarray, by_source: np.ndarray) -> np.ndarray:
    tail, head, transition, groups = arcs
    from_source = scratch.distance
    # The distance to a sink, less that sink's own distance from the source.
    to_sink = np.zeros(len(from_source))
    detour = np.full(len(tail), np.inf)
    done = 0
    while done < len(by_source):
        group = by_source[done]
        first, end = groups[group, FIRST_ARC], groups[group, END_ARC]
        _distances(arcs, scratch, costs, group)
        for arc in range(first, end):
            to_sink[tail[arc]] = np.inf
            to_sink[head[arc]] = np.inf
        while done < len(by_source) and groups[by_source[done], SOURCE] == groups[group, SOURCE]:
            sink = groups[by_source[done], SINK]
            to_sink[sink] = -from_source[sink]
            done += 1
        for arc in range(end - 1, first - 1, -1):
            length = costs[transition[arc]] + to_sink[head[arc]]
            to_sink[tail[arc]] = min(to_sink[tail[arc]], length)
            detour[arc] = min(detour[arc], from_source[tail[arc]] + length)
    return detour


@njit(cache=True)
def _price_what_fits(
    arcs: Arcs, usage: UsageTable, group: int, price: np.ndarray, room: np.ndarray, out: np.ndarray
) -> None:
    """The cost of each transition of a class's layer: infinite for one that has no room."""
    begins, resource, amount, _, _ = usage
    first, end = arcs.groups[group, FIRST_TRANSITION], arcs.groups[group, END_TRANSITION]
    for transition in range(first, end):
        cost = 0.0
        for entry in range(begins[transition], begins[transition + 1]):
            fits = amount[entry] <= room[resource[entry]]
            cost += amount[entry] * price[resource[entry]] if fits else np.inf
        out[transition] = cost


@njit(cache=True, nogil=True)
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
            room = _room(usage, limit, used)
            _price_what_fits(arcs, usage, group, price, room, scratch.cost)
            _distances(arcs, scratch, scratch.cost, group)
            if found == len(routes) or _trace(arcs, scratch, group, routes[found]) == np.inf:
                return found
            # As many of the class as have room take the same route.
            one_takes = np.zeros(len(used))
            _take(arcs, usage, routes[found], 1.0, one_takes)
            batteries = waiting
            for resource in range(len(used)):
                if one_takes[resource] and one_takes[resource] * batteries > room[resource]:
                    batteries = max(1, int(room[resource] / one_takes[resource]))
            _take(arcs, usage, routes[found], float(batteries), used)
            takers[found] = batteries
            waiting -= batteries
            found += 1
    return found


@njit(cache=True)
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
    begins, resources, amounts, _, _ = usage
    _, _, multiplier, curvature, penalty, _ = tolls
    first, end = arcs.groups[group, FIRST_TRANSITION], arcs.groups[group, END_TRANSITION]
    for transition in range(first, end):
        cost = 0.0
        for entry in range(begins[transition], begins[transition + 1]):
            resource, amount = resources[entry], amounts[entry]
            cost += amount * price[resource]
            left = room[resource]
            if left < np.inf:
                # The rise of max(0, multiplier + curvature × excess)² / (2 × curvature).
                before = max(0.0, multiplier[resource] - curvature[resource] * left)
                after = max(0.0, multiplier[resource] + curvature[resource] * (amount - left))
                if after:
                    cost += (after - before) * (after + before) / (2 * curvature[resource])
                if amount > left:  # half for passing the limit at all, and half by how far
                    cost += penalty[resource] * (amount + min(amount, amount - left)) / 2
        out[transition] = cost


@njit(cache=True, nogil=True)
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
        _distances(arcs, scratch, scratch.cost, group_of[battery])
        _copy(route, old_route)
        _trace(arcs, scratch, group_of[battery], route)
        _take(arcs, usage, route, 1.0, used)

        if _newly_broken(spanning, excess, tolls, used):
            _take(arcs, usage, route, -1.0, used)
            _copy(old_route, route)
            _take(arcs, usage, route, 1.0, used)


@njit(cache=True)
def _newly_broken(spanning: np.ndarray, excess: np.ndarray, tolls: Tolls, used: np.ndarray) -> bool:
    """Whether a spanning limit that has a penalty is passed now, and had no `excess` before."""
    for at, resource in enumerate(spanning):
        if tolls.penalty[resource] and excess[at] <= 0 < used[resource] - tolls.limit[resource]:
            return True
    return False


@njit(cache=True)
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    """Numba takes seconds to compile an assignment to a slice."""
    for at in range(len(source)):
        target[at] = source[at]
