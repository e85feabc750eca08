"""Shortest paths through the state graph. Importing this loads Numba, which takes a moment."""

import numpy as np
from numba import njit

from dcsp.flow.graph import Graph


class ShortestPaths:
    """For a graph whose batteries share states by their past: one pass serves all of a layer."""

    def __init__(self, graph: Graph) -> None:
        self._graph, usage = graph, graph.usage
        self._usage = (usage.indptr.astype(np.int64), usage.indices.astype(np.int64), usage.data)
        self._arcs = (np.ascontiguousarray(graph.tail), np.ascontiguousarray(graph.head))
        self._distance, self._via = np.zeros(graph.nodes), np.zeros(graph.nodes, np.int64)

    def cheapest(self, group: int, prices: np.ndarray, room: np.ndarray) -> np.ndarray | None:
        """A class's cheapest path that fits, given the price and the room of each resource."""
        source, sink = self._graph.source[group], self._graph.sink[group]
        labels = (self._distance, self._via)
        path = _cheapest(*self._arcs, *self._usage, prices, room, *labels, source, sink)
        return path if len(path) else None


# A signature compiles it on import, and so before the solver's clock starts.
@njit(f"({'i8[::1], ' * 4} {'f8[::1], ' * 4} i8[::1], i8, i8)", cache=True, nogil=True)
def _cheapest(
    tail: np.ndarray,
    head: np.ndarray,
    begins: np.ndarray,
    resource: np.ndarray,
    amount: np.ndarray,
    prices: np.ndarray,
    room: np.ndarray,
    distance: np.ndarray,
    via: np.ndarray,
    source: int,
    sink: int,
) -> np.ndarray:
    distance[:] = np.inf
    distance[source] = 0
    for arc in range(len(tail)):
        length = distance[tail[arc]]
        for at in range(begins[arc], begins[arc + 1]):
            fits = amount[at] <= room[resource[at]]
            length += amount[at] * prices[resource[at]] if fits else np.inf
        if length < distance[head[arc]]:
            distance[head[arc]], via[head[arc]] = length, arc
    path = []
    while sink != source and distance[sink] < np.inf:
        path.append(via[sink])
        sink = tail[via[sink]]
    return np.array(path[::-1], np.int64)
