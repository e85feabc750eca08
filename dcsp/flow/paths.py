"""Shortest paths through the state graph. Importing this loads Numba, which takes a moment.

The functions with a signature are compiled on import, and so before the solver's clock starts.
"""

import numpy as np
from numba import njit

from dcsp.flow.graph import Paths
from dcsp.flow.resources import Resources

# Per arc: tail, head, move. Per class: source, sink, and the ranges of its layer's arcs and moves.
_GRAPH = "Tuple((i4[::1], i4[::1], i4[::1], i8[:, ::1]))"
_USAGE = "Tuple((i8[::1], i8[::1], f8[::1]))"
_WORK = "Tuple((f8[::1], i4[::1], f8[::1]))"


class Router:
    """Finds paths in a graph whose layers have no twins. A path is a row of arcs, then -1s."""

    def __init__(self, resources: Resources) -> None:
        graph, usage = resources.graph, resources.usage
        self._resources, self._width = resources, 2 * resources.instance.periods + 3
        layer, moves = graph.layers.layer, graph.moves.layer
        ranges = [
            np.searchsorted(of, layer + step)
            for of in (moves[graph.move], moves)
            for step in (0, 1)
        ]
        classes = np.ascontiguousarray(np.c_[graph.source, graph.sink, *ranges], np.int64)
        self._graph = (graph.tail, graph.head, graph.move, classes)
        self._usage = (usage.indptr.astype(np.int64), usage.indices.astype(np.int64), usage.data)
        self._work = (np.zeros(graph.nodes), np.zeros(graph.nodes, np.int32), np.zeros(len(moves)))
        self._by_source = np.argsort(graph.source, kind="stable")

    def cheapest(self, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each class's shortest path and its length, given the cost of each move."""
        rows = self.no_paths(len(self._by_source))
        return rows, _cheapest(self._graph, self._work, costs, self._by_source, rows)

    def detours(self, costs: np.ndarray) -> np.ndarray:
        """For each arc, the least by which a path over it is longer than its class's shortest."""
        return _detours(self._graph, self._work, costs, self._by_source)

    def fill(
        self, order: np.ndarray, prices: np.ndarray, limit: np.ndarray
    ) -> tuple[Paths | None, np.ndarray]:
        """Give the classes in turn the cheapest paths that still fit; and what those use."""
        used, sizes = np.zeros(len(limit)), self._resources.graph.size
        shared = (prices, limit, used, self._resources.plug.shape[0])
        rows, counts = _fill(
            self._graph, self._usage, self._work, order, sizes, *shared, self._width
        )
        return self.as_paths(rows, counts) if counts.sum() == sizes.sum() else None, used

    def reroute(
        self, order: np.ndarray, rows: np.ndarray, used: np.ndarray, tariff: np.ndarray, seed: int
    ) -> None:
        """Give the batteries in turn their cheapest path under a tariff, with the rest as they are.

        The tariff's rows are, by resource: price, limit, multiplier, curvature, fine and noise.
        """
        of, kinds = self._resources.graph.layers.of, self._resources.plug.shape[0]
        _reroute(
            self._graph,
            self._usage,
            self._work,
            order,
            of,
            rows,
            used,
            tariff,
            kinds,
            self._width,
            seed,
        )

    def no_paths(self, count: int) -> np.ndarray:
        return np.full((count, self._width), -1, np.int32)

    @staticmethod
    def as_paths(rows: np.ndarray, counts: np.ndarray) -> Paths:
        return [
            (row[row >= 0][::-1], count) for row, count in zip(rows, counts.tolist(), strict=True)
        ]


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
        row[:] = -1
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
    room, boundaries = limit - used, (width - 1) // 2
    block = kinds * boundaries
    for t in range(boundaries if kinds > 1 else 0):
        for one in range(block + t, 2 * block, boundaries):
            for other in range(block + t, 2 * block, boundaries):
                taken = max(used[other], used[other + block]) * (other != one)
                room[one] -= taken
                room[one + block] -= taken
    return room


@njit(f"({_GRAPH}, {_WORK}, f8[::1], i8[::1], i4[:, ::1])", cache=True, nogil=True)
def _cheapest(
    graph: tuple, work: tuple, costs: np.ndarray, order: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    lengths, source = np.zeros(len(order)), -1
    for group in order:
        if graph[3][group, 0] != source:  # one pass serves all that begin alike
            source = graph[3][group, 0]
            _distances(graph, work, costs, group)
        lengths[group] = _trace(graph, work, group, rows[group])
    return lengths


@njit(f"({_GRAPH}, {_WORK}, f8[::1], i8[::1])", cache=True, nogil=True)
def _detours(graph: tuple, work: tuple, costs: np.ndarray, order: np.ndarray) -> np.ndarray:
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


@njit(
    f"({_GRAPH}, {_USAGE}, {_WORK}, i8[::1], i8[::1], f8[::1], f8[::1], f8[::1], i8, i8)",
    cache=True,
    nogil=True,
)
def _fill(
    graph: tuple,
    usage: tuple,
    work: tuple,
    order: np.ndarray,
    sizes: np.ndarray,
    prices: np.ndarray,
    limit: np.ndarray,
    used: np.ndarray,
    kinds: int,
    width: int,
) -> tuple[np.ndarray, np.ndarray]:
    (begins, resource, amount), costs = usage, work[2]
    rows, counts, found = (
        np.empty((len(order) + 1, width), np.int32),
        np.empty(sizes.sum(), np.int64),
        0,
    )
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
            if found == len(rows):
                rows = np.concatenate((rows, rows))
            if _trace(graph, work, group, rows[found]) == np.inf:
                return rows[:found], counts[:found]
            each = np.zeros(len(used))
            _take(graph, usage, rows[found], 1, each)
            counts[found] = int(
                min(waiting, (room[each > 0] / each[each > 0]).min() if each.any() else waiting)
            )
            used += counts[found] * each
            waiting, found = waiting - counts[found], found + 1
    return rows[:found], counts[:found]


@njit(
    f"({_GRAPH}, {_USAGE}, {_WORK}, i8[::1], i8[::1], i4[:, ::1], f8[::1], f8[:, ::1], i8, i8, i8)",
    cache=True,
    nogil=True,
)
def _reroute(
    graph: tuple,
    usage: tuple,
    work: tuple,
    order: np.ndarray,
    of: np.ndarray,
    rows: np.ndarray,
    used: np.ndarray,
    tariff: np.ndarray,
    kinds: int,
    width: int,
    seed: int,
) -> None:
    (begins, resource, amount), costs = usage, work[2]
    price, limit, multiplier, curvature, fine, noise = (
        tariff[0],
        tariff[1],
        tariff[2],
        tariff[3],
        tariff[4],
        tariff[5],
    )
    np.random.seed(seed)
    for battery in order:
        group = of[battery]
        _take(graph, usage, rows[battery], -1, used)
        room, prices = (
            _room(limit, used, kinds, width),
            price + noise * np.random.random(len(price)),
        )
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
        _take(graph, usage, rows[battery], 1, used)
