"""Routes through the state graph: a route lists its arcs from last to first, then -1s."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from dcsp.flow.graph import as_paths
from dcsp.flow.graph_resources import GraphResources
from dcsp.flow.greedy import greedy_paths
from dcsp.flow.restriction import Restriction
from dcsp.flow.routing import Routing
from dcsp.flow.search import FlowSearch
from dcsp.mip.backend import Backend, Options
from dcsp.mip.scale import TOLERANCE
from dcsp.problem.ledger import Goal
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock

if TYPE_CHECKING:
    from dcsp.flow.router import GraphRouter

_UNIT = 1e-6  # of a period's charge: what the backend counts costs in


class GraphRouting(Routing):
    resources: GraphResources
    router: "GraphRouter"

    def __init__(
        self,
        resources: GraphResources,
        goal: Goal,
        backend: Backend,
        *,
        rng: np.random.Generator,
        spent: Callable[[], float],
        threads: int = 1,
    ) -> None:
        from dcsp.flow.router import GraphRouter  # loads Numba

        router = GraphRouter(resources, threads, money=goal.money)
        super().__init__(resources, router, goal, backend, rng=rng, spent=spent)
        self._graph = resources.graph

    def schedule(self, routes: np.ndarray) -> Schedule:
        return self._graph.schedule(as_paths(routes))

    def greedy(self, clock: Clock) -> np.ndarray | None:
        paths = greedy_paths(self.resources, clock)
        return self._graph.routes(paths) if paths else None

    def recombined(self, known: np.ndarray, options: Options) -> np.ndarray | None:
        """On the arcs between the states that the routes visit."""
        graph = self._graph
        is_visited = np.zeros(graph.nodes, bool)
        taken = known[known >= 0]
        is_visited[graph.tail[taken]] = is_visited[graph.head[taken]] = True
        arcs = np.flatnonzero(is_visited[graph.tail] & is_visited[graph.head])
        start = None if self.best is None else as_paths(self.best)
        restriction = Restriction(graph, self.goal, arcs, start)

        flow = restriction.flow
        model = replace(flow.model, cost=flow.model.cost / (_UNIT * self.period_cost))
        options = replace(options, tolerance=TOLERANCE, start=restriction.start)
        values = FlowSearch(self.backend, model, flow.graph.arcs, options).run().values
        return None if values is None else graph.routes(restriction.paths(values))

    def _is_in_range(self, routes: np.ndarray) -> bool:
        return bool(routes.max(initial=-1) < self._graph.arcs)

    def _leads_everyone(self, routes: np.ndarray) -> bool:
        return self._graph.leads_everyone(routes)
