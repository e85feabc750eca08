"""Shortest paths through the state graph. Importing this loads Numba, which takes a moment."""

from typing import NamedTuple

import numpy as np

from dcsp.flow import kernels
from dcsp.flow.graph import Paths
from dcsp.flow.resources import Resources


class Tariff(NamedTuple):
    """What a battery pays for each resource when it is rerouted.

    Beside the `price`, plus up to `noise`, it pays the rise of an augmented Lagrangian of the
    `limit`, with this `multiplier` and `curvature`, and a `fine` for passing the limit.
    """

    price: np.ndarray
    limit: np.ndarray
    multiplier: np.ndarray
    curvature: np.ndarray
    fine: np.ndarray
    noise: np.ndarray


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
        return rows, kernels.cheapest(self._graph, self._work, costs, self._by_source, rows)

    def detours(self, costs: np.ndarray) -> np.ndarray:
        """For each arc, the least by which a path over it is longer than its class's shortest."""
        return kernels.detours(self._graph, self._work, costs, self._by_source)

    def fill(
        self, order: np.ndarray, prices: np.ndarray, limit: np.ndarray
    ) -> tuple[Paths | None, np.ndarray]:
        """Give the classes in turn the cheapest paths that still fit; and what those use."""
        used, sizes = np.zeros(len(limit)), self._resources.graph.size
        # A path serves the rest of a class or uses something up, so there are few for a huge fleet.
        rows = self.no_paths(min(sizes.sum(), 2 * len(sizes) + 20 * len(limit)))
        counts, kinds = np.zeros(len(rows), np.int64), len(self._resources.plug)
        shared = (self._graph, self._usage, self._work, order, sizes, prices, limit, used)
        found = kernels.fill(*shared, kinds, rows, counts)
        whole = counts.sum() == sizes.sum()
        return self.as_paths(rows[:found], counts[:found]) if whole else None, used

    def reroute(
        self, order: np.ndarray, rows: np.ndarray, used: np.ndarray, tariff: Tariff, seed: int
    ) -> None:
        """Give the batteries in turn their cheapest path, with the rest as they are."""
        of, kinds = self._resources.graph.layers.of, self._resources.plug.shape[0]
        kernels.reroute(
            self._graph,
            self._usage,
            self._work,
            order,
            of,
            rows,
            used,
            tuple(tariff),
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
