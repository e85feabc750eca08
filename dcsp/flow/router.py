"""Shortest paths through the state graph. Importing this loads Numba, which takes a moment."""

import numpy as np
from scipy import sparse

from dcsp.flow import kernels
from dcsp.flow.graph import Graph, Paths, as_paths
from dcsp.flow.graph_resources import GraphResources
from dcsp.flow.resources import Resources
from dcsp.flow.shortest import ShortestPaths
from dcsp.flow.tables import Arcs, Heat, Scratch, Tolls, UsageTable

_ROUTES_PER_RESOURCE = 20  # that `fill` leaves room for
_DICE = 2048  # random numbers that one call of `anneal` draws its noise from


class GraphRouter:
    """A `Router` for a graph of `layers_of`, in which no two layers share a state.

    A *route* is a path in a row of fixed length: its arcs from last to first, then -1s.
    """

    def __init__(self, resources: GraphResources, threads: int = 1, money: float = 1.0) -> None:
        graph = resources.graph
        self._graph = graph
        self._resource_count = resources.size
        self._by_transition = resources.usage
        self.shortest = ShortestPaths(graph, threads)
        self._arcs = _arcs(graph)
        self._usage = usage_table(resources, money)
        self._scratch = Scratch(
            distance=np.zeros(graph.nodes),
            via=np.zeros(graph.nodes, np.int32),
            cost=np.zeros(resources.usage.shape[0]),
        )

    def empty_routes(self, count: int) -> np.ndarray:
        return self._graph.empty_routes(count)

    def cheapest(self, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.shortest.cheapest(self._by_transition @ prices)

    def used_by_each(self, routes: np.ndarray) -> sparse.csr_array:
        usage = self._by_transition
        is_arc = routes >= 0
        transitions = self._graph.transition[routes[is_arc]]
        begins = np.concatenate([[0], is_arc.sum(axis=1).cumsum()])
        entries = (np.ones(len(transitions)), transitions, begins)
        return sparse.csr_array(entries, shape=(len(routes), usage.shape[0])) @ usage

    def used(self, routes: np.ndarray, takers: np.ndarray | None = None) -> np.ndarray:
        used = np.zeros(self._resource_count)
        takers = np.ones(len(routes), np.int64) if takers is None else takers
        kernels.use(self._arcs, self._usage, routes, takers, used)
        return used

    def fill(
        self, order: np.ndarray, price: np.ndarray, limit: np.ndarray
    ) -> tuple[Paths | None, np.ndarray]:
        """Give the classes in turn the cheapest paths that still fit, as `greedy.Fill` says."""
        sizes = self._graph.class_sizes
        # A route serves the rest of a class or uses something up, so a huge fleet has few.
        most_routes = min(sizes.sum(), 2 * len(sizes) + _ROUTES_PER_RESOURCE * len(limit))
        routes = self._graph.empty_routes(most_routes)
        takers = np.zeros(most_routes, np.int64)
        used = np.zeros(len(limit))
        found = kernels.fill(
            self._arcs, self._usage, self._scratch, order, sizes, price, limit, used, routes, takers
        )
        if takers.sum() < sizes.sum():
            return None, used
        return as_paths(routes[:found], takers[:found]), used

    def insert(
        self, battery: int, price: np.ndarray, limit: np.ndarray, used: np.ndarray
    ) -> np.ndarray | None:
        route = self._graph.empty_routes(1)[0]
        group = int(self._graph.layers.of[battery])
        tables = (self._arcs, self._usage, self._scratch)
        return route if kernels.insert(*tables, group, price, limit, used, route) else None

    def anneal(
        self,
        routes: np.ndarray,
        heat: Heat,
        moves: int,
        rng: np.random.Generator,
        best: np.ndarray,
    ) -> None:
        tables = (self._arcs, self._usage, self._scratch, self._graph.layers.of)
        dice = rng.uniform(-1, 1, _DICE + self._resource_count)
        seed = int(rng.integers(2**31))
        used = self.used(routes)
        kernels.anneal(*tables, routes, used, heat, moves, dice, seed, best, self.used(best))

    def reroute(
        self, order: np.ndarray, routes: np.ndarray, used: np.ndarray, tolls: Tolls, seed: int
    ) -> None:
        class_of = self._graph.layers.of
        kernels.reroute(
            self._arcs, self._usage, self._scratch, order, class_of, routes, used, tolls, seed
        )


def _arcs(graph: Graph) -> Arcs:
    """Arcs and transitions are ordered by layer and boundary, so that a class's form a range."""
    last_into = np.full(graph.nodes, -1)
    np.maximum.at(last_into, graph.head, np.arange(graph.arcs))
    instance, layers, transitions = graph.layers.instance, graph.layers, graph.transitions
    boundaries = instance.periods + 1
    moment = transitions.layer * boundaries + transitions.start
    arrival = layers.layer * boundaries + instance.arrival[layers.leader]
    deadline = layers.layer * boundaries + instance.deadline[layers.leader]

    groups = np.empty((len(layers.layer), 6), np.int64)
    groups[:, kernels.SOURCE] = graph.source
    groups[:, kernels.SINK] = graph.sink
    groups[:, kernels.FIRST_ARC] = np.searchsorted(graph.tail, graph.source)
    groups[:, kernels.END_ARC] = last_into[graph.sink] + 1
    groups[:, kernels.FIRST_TRANSITION] = np.searchsorted(moment, arrival)
    groups[:, kernels.END_TRANSITION] = np.searchsorted(moment, deadline, side="right")
    first_out = np.searchsorted(graph.tail, np.arange(graph.nodes + 1)).astype(np.int32)
    return Arcs(graph.tail, graph.head, graph.transition, groups, first_out)


def usage_table(resources: Resources, money: float) -> UsageTable:
    """`money` is the weight that the goal gives to money, which scales the bends' prices."""
    bends = resources.ledger.bends
    bend_at, rise = np.zeros((2, resources.size if len(bends.resources) else 0))
    bend_at[bends.resources] = bends.at
    rise[bends.resources] = money * bends.rise
    # Unsigned indices spare Numba its test for negative ones.
    by_limit = [peaks.over.swapaxes(0, 1) for peaks in resources.ledger.joint_peaks]
    joint = np.concatenate(by_limit) if by_limit else np.zeros((0, 0, 0))
    return UsageTable(
        begins=resources.usage.indptr.astype(np.uint32),
        resource=resources.usage.indices.astype(np.uint32),
        amount=resources.usage.data,
        joint=np.ascontiguousarray(joint, np.int64),
        spanning=np.flatnonzero(resources.spanning),
        bend_at=bend_at,
        rise=rise,
    )
