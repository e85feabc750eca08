"""The compiled loops behind `Router`, whose methods say what each does.

`graph` is each arc's tail, head and move, and a row per class: its source, its sink, and the ranges
of its layer's arcs and moves. `usage` is `Resources.usage` in CSR form. `work` is room for each
node's distance and last arc, and for each move's cost.
"""

import numpy as np
from numba import njit


@njit(cache=True)
def _distances(graph: tuple, work: tuple, costs: np.ndarray, group: int) -> None:
    """From a class's source to every node of its layer, and to the layer's exits."""
    tail, head, move, classes = graph
    distance, via, _ = work
    source, _, first, last = classes[group, :4]
    for arc in range(first, last):
        distance[tail[arc]] = distance[head[arc]] = np.inf
    distance[source] = 0
    for arc in range(first, last):
        length = distance[tail[arc]] + costs[move[arc]]
        if length < distance[head[arc]]:
            distance[head[arc]], via[head[arc]] = length, arc


@njit(cache=True)
def _trace(graph: tuple, work: tuple, group: int, row: np.ndarray) -> float:
    """Write a class's shortest path into the row, last arc first, and return its length."""
    tail, _, _, classes = graph
    distance, via, _ = work
    source, node = classes[group, :2]
    length, count = distance[node], 0
    if length < np.inf:
        row.fill(-1)
        while node != source:
            row[count], node, count = via[node], tail[via[node]], count + 1
    return length


@njit(cache=True)
def _take(graph: tuple, usage: tuple, row: np.ndarray, count: float, used: np.ndarray) -> None:
    begins, resource, amount = usage
    for arc in row:
        if arc >= 0:
            for at in range(begins[graph[2][arc]], begins[graph[2][arc] + 1]):
                used[resource[at]] += count * amount[at]


@njit(cache=True)
def _room(limit: np.ndarray, used: np.ndarray, kinds: int, width: int) -> np.ndarray:
    """What is left of each resource. The staff that one kind takes are not left for another."""
    room, boundaries = np.empty(len(limit)), (width - 1) // 2
    for r in range(len(room)):
        room[r] = limit[r] - used[r]
    block = kinds * boundaries
    for t in range(boundaries if kinds > 1 else 0):
        for one in range(block + t, 2 * block, boundaries):
            for other in range(block + t, 2 * block, boundaries):
                taken = max(used[other], used[other + block]) * (other != one)
                room[one] -= taken
                room[one + block] -= taken
    return room


@njit(cache=True, nogil=True)
def cheapest(
    graph: tuple, work: tuple, costs: np.ndarray, order: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    lengths, source = np.zeros(len(order)), -1
    for group in order:
        if graph[3][group, 0] != source:  # one pass serves all that begin alike
            source = graph[3][group, 0]
            _distances(graph, work, costs, group)
        lengths[group] = _trace(graph, work, group, rows[group])
    return lengths


@njit(cache=True, nogil=True)
def detours(graph: tuple, work: tuple, costs: np.ndarray, order: np.ndarray) -> np.ndarray:
    tail, head, move, classes = graph
    ahead, behind, detours = work[0], np.zeros(len(work[0])), np.full(len(tail), np.inf)
    begin = 0
    while begin < len(order):
        source, _, first, last = classes[order[begin], :4]
        _distances(graph, work, costs, order[begin])
        for arc in range(first, last):
            behind[tail[arc]] = behind[head[arc]] = np.inf
        while begin < len(order) and classes[order[begin], 0] == source:
            sink = classes[order[begin], 1]
            behind[sink], begin = -ahead[sink], begin + 1
        for arc in range(last - 1, first - 1, -1):
            length = costs[move[arc]] + behind[head[arc]]
            behind[tail[arc]] = min(behind[tail[arc]], length)
            detours[arc] = min(detours[arc], ahead[tail[arc]] + length)
    return detours


@njit(cache=True, nogil=True)
def fill(
    graph: tuple,
    usage: tuple,
    work: tuple,
    order: np.ndarray,
    sizes: np.ndarray,
    prices: np.ndarray,
    limit: np.ndarray,
    used: np.ndarray,
    kinds: int,
    rows: np.ndarray,
    counts: np.ndarray,
) -> int:
    (begins, resource, amount), costs = usage, work[2]
    found, width = 0, rows.shape[1]
    for group in order:
        waiting = sizes[group]
        while waiting:
            room = _room(limit, used, kinds, width)
            for move in range(graph[3][group, 4], graph[3][group, 5]):
                costs[move] = 0
                for at in range(begins[move], begins[move + 1]):
                    fits = amount[at] <= room[resource[at]]
                    costs[move] += amount[at] * prices[resource[at]] if fits else np.inf
            _distances(graph, work, costs, group)
            if found == len(rows) or _trace(graph, work, group, rows[found]) == np.inf:
                return found
            each, count = np.zeros(len(used)), waiting
            _take(graph, usage, rows[found], 1.0, each)
            for r in range(len(each)):
                if each[r] * count > room[r] and each[r]:
                    count = max(1, int(room[r] / each[r]))
            _take(graph, usage, rows[found], 1.0 * count, used)
            counts[found], waiting, found = count, waiting - count, found + 1
    return found


@njit(cache=True, nogil=True)
def reroute(
    graph: tuple,
    usage: tuple,
    work: tuple,
    order: np.ndarray,
    of: np.ndarray,
    rows: np.ndarray,
    used: np.ndarray,
    tariff: tuple,
    kinds: int,
    width: int,
    seed: int,
) -> None:
    (begins, resource, amount), costs = usage, work[2]
    price, limit, multiplier, curvature, fine, noise = tariff
    prices = np.empty(len(price))
    np.random.seed(seed)
    for battery in order:
        group = of[battery]
        _take(graph, usage, rows[battery], -1.0, used)
        room = _room(limit, used, kinds, width)
        for r in range(len(prices)):
            prices[r] = price[r] + noise[r] * np.random.random()
        for move in range(graph[3][group, 4], graph[3][group, 5]):
            cost = 0.0
            for at in range(begins[move], begins[move + 1]):
                r, more = resource[at], amount[at]
                cost += more * prices[r]
                if room[r] < np.inf:  # the rise of an augmented Lagrangian, and a fine for excess
                    before = max(0.0, multiplier[r] - curvature[r] * room[r])
                    after = max(0.0, multiplier[r] + curvature[r] * (more - room[r]))
                    if after:
                        cost += (after - before) * (after + before) / (2 * curvature[r])
                    if more > room[r]:
                        cost += fine[r] * (more + min(more, more - room[r])) / 2
            costs[move] = cost
        _distances(graph, work, costs, group)
        _trace(graph, work, group, rows[battery])
        _take(graph, usage, rows[battery], 1.0, used)
