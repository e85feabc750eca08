"""The flow model on some of the graph's arcs."""

from dataclasses import dataclass, replace

import numpy as np

from dcsp.errors import require_fraction, require_positive
from dcsp.flow.graph import Graph, Paths, as_paths
from dcsp.flow.model import FlowModel
from dcsp.flow.routing import Guide, Routing
from dcsp.flow.search import FlowSearch
from dcsp.mip.backend import Options
from dcsp.mip.scale import TOLERANCE
from dcsp.problem.ledger import Goal
from dcsp.runtime.clock import Clock

_UNIT = 1e-6  # of a period's charge: what the backend counts costs in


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


@dataclass
class Recombination:
    """A small MIP recombines the relaxation's paths with those of the best schedule.

    Batteries may cross from one path to another wherever the two meet. The search stops within the
    relative `gap`, and each MIP on the way gets so many `nodes`.
    """

    gap: float = 1e-4
    nodes: int = 50

    def __post_init__(self) -> None:
        require_fraction("repair.gap", self.gap)
        require_positive("repair.nodes", self.nodes)

    def repair(self, guide: Guide, routing: Routing, clock: Clock) -> np.ndarray | None:
        graph = routing.resources.graph
        is_visited = np.zeros(graph.nodes, bool)
        known = guide.support if routing.best is None else np.vstack([guide.support, routing.best])
        taken = known[known >= 0]
        is_visited[graph.tail[taken]] = is_visited[graph.head[taken]] = True
        arcs = np.flatnonzero(is_visited[graph.tail] & is_visited[graph.head])
        start = None if routing.best is None else as_paths(routing.best)
        restriction = Restriction(graph, routing.goal, arcs, start)

        flow = restriction.flow
        model = replace(flow.model, cost=flow.model.cost / (_UNIT * routing.period_cost))
        options = Options(
            clock, gap=self.gap, tolerance=TOLERANCE, nodes=self.nodes, start=restriction.start
        )
        values = FlowSearch(routing.backend, model, flow.graph.arcs, options).run().values
        return None if values is None else graph.routes(restriction.paths(values))
