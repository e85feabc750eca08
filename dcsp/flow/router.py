"""Shortest paths through the state graph. Importing this loads Numba, which takes a moment."""

import numpy as np

from dcsp.flow import kernels
from dcsp.flow.graph import Graph, Paths
from dcsp.flow.kernels import Tolls
from dcsp.flow.resources import Resources

_ROUTES_PER_RESOURCE = 20  # that `fill` leaves room for


class Router:
    """Finds paths in a graph of `layers_of`, in which no two layers share a state.

    A *route* is a path in a row of fixed length: its arcs from last to first, then -1s.
    """

    def __init__(self, resources: Resources) -> None:
        graph = resources.graph
        self._graph = graph
        # An arc for each period and an unplug at each boundary, with one to come and one to leave.
        self._longest_path = 2 * resources.instance.periods + 3
        self._arcs = _arcs(graph)
        self._usage = _usage_table(resources)
        self._scratch = kernels.Scratch(
            distance=np.zeros(graph.nodes),
            via=np.zeros(graph.nodes, np.int32),
            cost=np.zeros(resources.usage.shape[0]),
        )
        self._by_source = np.argsort(graph.source, kind="stable")

    def cheapest(self, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each class's shortest route and its length, given the cost of each transition."""
        routes = self.empty_routes(len(self._by_source))
        lengths = kernels.cheapest(self._arcs, self._scratch, costs, self._by_source, routes)
        return routes, lengths

    def detours(self, costs: np.ndarray) -> np.ndarray:
        """For each arc, the least by which a path over it is longer than its class's shortest."""
        return kernels.detours(self._arcs, self._scratch, costs, self._by_source)

    def fill(
        self, order: np.ndarray, price: np.ndarray, limit: np.ndarray
    ) -> tuple[Paths | None, np.ndarray]:
        """Give the classes in turn the cheapest paths that still fit.

        Returns them, or None if a battery is left over, and what was used by then.
        """
        sizes = self._graph.class_sizes
        # A route serves the rest of a class or uses something up, so a huge fleet has few.
        most_routes = min(sizes.sum(), 2 * len(sizes) + _ROUTES_PER_RESOURCE * len(limit))
        routes = self.empty_routes(most_routes)
        takers = np.zeros(most_routes, np.int64)
        used = np.zeros(len(limit))
        found = kernels.fill(
            self._arcs, self._usage, self._scratch, order, sizes, price, limit, used, routes, takers
        )
        if takers.sum() < sizes.sum():
            return None, used
        return as_paths(routes[:found], takers[:found]), used

    def reroute(
        self, order: np.ndarray, routes: np.ndarray, used: np.ndarray, tolls: Tolls, seed: int
    ) -> None:
        """Give the batteries in turn their cheapest route, with the rest as they are.

        This changes `routes`, which has a row for each battery, and `used` with it.
        """
        class_of = self._graph.layers.of
        kernels.reroute(
            self._arcs, self._usage, self._scratch, order, class_of, routes, used, tolls, seed
        )

    def empty_routes(self, count: int) -> np.ndarray:
        return np.full((count, self._longest_path), -1, np.int32)

    def as_routes(self, paths: Paths) -> np.ndarray:
        """A route for each battery."""
        routes = self.empty_routes(len(paths))
        for route, (path, _) in zip(routes, paths, strict=True):
            route[: len(path)] = path[::-1]
        return routes[self._graph.handed_out(paths)]


def as_paths(routes: np.ndarray, takers: np.ndarray) -> Paths:
    """The routes as paths, given how many batteries take each."""
    paths = [route[route >= 0][::-1] for route in routes]
    return list(zip(paths, takers.tolist(), strict=True))


def _arcs(graph: Graph) -> kernels.Arcs:
    """Arcs and transitions are both ordered by layer, so that a layer's form a range."""
    layer = graph.layers.layer
    layer_of_transition = graph.transitions.layer
    layer_of_arc = layer_of_transition[graph.transition]
    groups = np.empty((len(layer), 6), np.int64)
    groups[:, kernels.SOURCE] = graph.source
    groups[:, kernels.SINK] = graph.sink
    groups[:, kernels.FIRST_ARC] = np.searchsorted(layer_of_arc, layer)
    groups[:, kernels.END_ARC] = np.searchsorted(layer_of_arc, layer + 1)
    groups[:, kernels.FIRST_TRANSITION] = np.searchsorted(layer_of_transition, layer)
    groups[:, kernels.END_TRANSITION] = np.searchsorted(layer_of_transition, layer + 1)
    return kernels.Arcs(graph.tail, graph.head, graph.transition, groups)


def _usage_table(resources: Resources) -> kernels.UsageTable:
    by_limit = [peaks.over.swapaxes(0, 1) for peaks in resources.ledger.joint_peaks]
    joint = np.concatenate(by_limit) if by_limit else np.zeros((0, 0, 0))
    return kernels.UsageTable(
        begins=resources.usage.indptr.astype(np.int64),
        resource=resources.usage.indices.astype(np.int64),
        amount=resources.usage.data,
        joint=np.ascontiguousarray(joint, np.int64),
        spanning=np.flatnonzero(resources.spanning),
    )
