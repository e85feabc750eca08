"""The flow model on some of the graph's arcs."""

import numpy as np

from dcsp.flow.graph import Graph, Paths
from dcsp.flow.model import FlowModel
from dcsp.problem.ledger import Goal


class Restriction:
    """`flow` is the model on these `arcs` or on all, and on those of the `start`, if any.

    `start` holds those paths as the model's values.
    """

    def __init__(
        self, graph: Graph, goal: Goal, arcs: np.ndarray | None, start: Paths | None
    ) -> None:
        if arcs is not None:
            if start:
                arcs = np.union1d(arcs, np.flatnonzero(graph.flow(start)))
                start = [(np.searchsorted(arcs, path), count) for path, count in start]
            graph = graph.restricted(arcs)
        self._arcs = arcs
        self.flow = FlowModel(graph, goal)
        self.start = self.flow.values(start) if start else None

    def paths(self, values: np.ndarray) -> Paths:
        """A solution of the model, as paths through the whole graph."""
        paths = self.flow.graph.paths(values)
        if self._arcs is None:
            return paths
        return [(self._arcs[path], count) for path, count in paths]
