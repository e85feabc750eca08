"""Which of the two searches takes an instance: the state graph's, or the one in energy."""

from collections.abc import Callable

import numpy as np

from dcsp.energy.resources import EnergyResources
from dcsp.energy.routing import EnergyRouting
from dcsp.flow.graph_resources import GraphResources
from dcsp.flow.graph_routing import GraphRouting
from dcsp.flow.layers import layers_of
from dcsp.flow.resources import Resources
from dcsp.flow.routing import Routing
from dcsp.flow.states import state_graph
from dcsp.mip.backend import Backend
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal


def is_searched_in_energy(instance: Instance) -> bool:
    """The state graph counts whole periods, and its model has no room for a bend."""
    return instance.in_energy or instance.has_surplus


def resources_of(instance: Instance) -> Resources:
    if is_searched_in_energy(instance):
        return EnergyResources(instance)
    return GraphResources(state_graph(layers_of(instance)))


def routing_of(
    resources: Resources,
    goal: Goal,
    backend: Backend,
    *,
    rng: np.random.Generator,
    spent: Callable[[], float],
    threads: int = 1,
) -> Routing:
    if isinstance(resources, GraphResources):
        return GraphRouting(resources, goal, backend, rng=rng, spent=spent, threads=threads)
    assert isinstance(resources, EnergyResources)
    return EnergyRouting(resources, goal, backend, rng=rng, spent=spent)
