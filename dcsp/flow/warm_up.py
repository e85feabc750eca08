"""Compile or load Numba's code, which must not happen on a run's clock."""

from functools import cache

import numpy as np

from dcsp.flow.annealing import Annealing
from dcsp.flow.graph_resources import GraphResources
from dcsp.flow.graph_routing import GraphRouting
from dcsp.flow.greedy import WARM_UP, compile_greedy
from dcsp.flow.lagrangian import Lagrangian
from dcsp.flow.layers import layers_of
from dcsp.flow.rerouting import Rerouting
from dcsp.flow.routing import Guide
from dcsp.flow.states import state_graph
from dcsp.mip.highs import Highs
from dcsp.problem.ledger import Goal
from dcsp.runtime.clock import Clock


@cache
def compile_routing() -> None:
    """Use each compiled loop once, on a tiny day."""
    compile_greedy()
    resources = GraphResources(state_graph(layers_of(WARM_UP)))
    goal = Goal(WARM_UP.prices)
    routing = GraphRouting(
        resources, goal, Highs(), rng=np.random.default_rng(0), spent=lambda: 0.0
    )
    multipliers = np.zeros(resources.size)
    costs = Lagrangian(routing).costs(multipliers)
    routing.router.shortest.detours(costs)
    support, _ = routing.router.shortest.cheapest(costs)
    routes = support[resources.graph.layers.of]
    guide = Guide(multipliers, routes, support, routing.limits)
    Rerouting(sweeps=1).repair(guide, routing, Clock())
    Annealing(moves=1).polish(routes, guide, routing, Clock())
