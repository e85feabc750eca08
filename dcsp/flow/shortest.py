"""Every class's shortest path at once. Importing this loads Numba, which takes a moment.

The classes of a layer all begin alike, or all end alike. So one pass over the arcs serves the
whole fleet: forwards from the layers' sources, or backwards from their sinks. That shared node is
a layer's *root*, and a class's other end is its *leaf*.
"""

import itertools
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numba import uint32

from dcsp.flow.graph import Graph
from dcsp.runtime.jit import compiled

_ARCS_PER_THREAD = 100_000  # with fewer, handing the work over costs more than it saves


class _Tree(NamedTuple):
    """Arcs lead from `near` to `far`, as seen from the roots. `root` and `leaf` are by class."""

    near: np.ndarray
    far: np.ndarray
    transition: np.ndarray
    root: np.ndarray
    leaf: np.ndarray
    backwards: bool


class _Part(NamedTuple):
    """Some whole layers, which share no node with the rest: their range of arcs, and classes."""

    first_arc: int
    end_arc: int
    classes: np.ndarray


class ShortestPaths:
    """For a graph of `layers_of`. A large one is shared out among the `threads`."""

    def __init__(self, graph: Graph, threads: int = 1) -> None:
        self._graph = graph
        has_one_source_per_layer = len(np.unique(graph.source)) == len(graph.layers.top)
        if has_one_source_per_layer:
            ends = (graph.tail, graph.head, graph.transition, graph.source, graph.sink)
            self._tree = _Tree(*ends, backwards=False)
        else:
            ends = (graph.head, graph.tail, graph.transition, graph.sink, graph.source)
            self._tree = _Tree(*ends, backwards=True)
        self._parts = _parts(graph, count=min(threads, max(1, graph.arcs // _ARCS_PER_THREAD)))
        self._pool = ThreadPoolExecutor(thread_name_prefix="dcsp-paths")
        self._distance = np.zeros(graph.nodes)
        self._via = np.zeros(graph.nodes, np.int32)

    def cheapest(self, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each class's shortest route and its length, given the cost of each transition."""
        tree = self._tree
        routes = self._graph.empty_routes(len(tree.leaf))
        self._distance.fill(np.inf)
        self._distance[tree.root] = 0

        shared = (tree, costs, self._distance, self._via, routes)
        own, *others = self._parts
        pending = [self._pool.submit(_solve, *shared, *part) for part in others]
        _solve(*shared, *own)
        for part in pending:
            part.result()
        return routes, self._distance[tree.leaf]

    def detours(self, costs: np.ndarray) -> np.ndarray:
        """For each arc, the least by which a path over it is longer than its class's shortest."""
        tree = self._tree
        _, lengths = self.cheapest(costs)  # which leaves every node's distance in `_distance`
        # The distance to a leaf, less that leaf's own distance from its root.
        to_leaf = np.full(self._graph.nodes, np.inf)
        has_path = np.isfinite(lengths)
        to_leaf[tree.leaf[has_path]] = -lengths[has_path]
        opposite = tree._replace(near=tree.far, far=tree.near, backwards=not tree.backwards)
        _relax(opposite, costs, to_leaf, self._via, 0, self._graph.arcs)
        return self._distance[tree.near] + costs[tree.transition] + to_leaf[tree.far]


def _parts(graph: Graph, count: int) -> list[_Part]:
    """So many parts, with about as many arcs each. Arcs are ordered by layer."""
    layer_of_arc = graph.transitions.layer[graph.transition]
    cuts = layer_of_arc[np.arange(1, count) * graph.arcs // count].tolist()
    layer = graph.layers.layer
    return [
        _Part(
            first_arc=int(np.searchsorted(layer_of_arc, first)),
            end_arc=int(np.searchsorted(layer_of_arc, end)),
            classes=np.flatnonzero((first <= layer) & (layer < end)),
        )
        for first, end in itertools.pairwise([0, *cuts, len(graph.layers.top)])
    ]


@compiled(nogil=True)
def _relax(
    tree: _Tree, costs: np.ndarray, distance: np.ndarray, via: np.ndarray, first: int, end: int
) -> None:
    """Extend the distances over a range of arcs, and note the arc that reaches each node."""
    near, far, transition, _, _, backwards = tree
    for count in range(end - first):
        # Unsigned indices spare Numba its test for negative ones.
        arc = uint32(end - 1 - count if backwards else first + count)
        node = uint32(far[arc])
        length = distance[uint32(near[arc])] + costs[uint32(transition[arc])]
        if length < distance[node]:
            distance[node] = length
            via[node] = arc


@compiled(nogil=True)
def _solve(
    tree: _Tree,
    costs: np.ndarray,
    distance: np.ndarray,
    via: np.ndarray,
    routes: np.ndarray,
    first_arc: int,
    end_arc: int,
    classes: np.ndarray,
) -> None:
    """Find a part's distances, and write the route of each of its classes that has one."""
    _relax(tree, costs, distance, via, first_arc, end_arc)
    for group in classes:
        route = routes[group]
        node = tree.leaf[group]
        if distance[node] == np.inf:
            continue
        arcs = 0
        while node != tree.root[group]:
            route[arcs] = via[node]
            node = tree.near[via[node]]
            arcs += 1
        if tree.backwards:  # a route lists its last arc first
            for at in range(arcs // 2):
                route[at], route[arcs - 1 - at] = route[arcs - 1 - at], route[at]
