"""Which of the two searches takes an instance: the state graph's, or the one in energy."""

from collections.abc import Callable

import numpy as np

from dcsp.energy.greedy import greedy_in_energy
from dcsp.energy.resources import EnergyResources
from dcsp.energy.routing import EnergyRouting
from dcsp.flow.graph_resources import GraphResources
from dcsp.flow.graph_routing import GraphRouting
from dcsp.flow.greedy import greedy_in_periods
from dcsp.flow.layers import layers_of
from dcsp.flow.resources import Resources
from dcsp.flow.routing import Routing
from dcsp.flow.states import state_graph
from dcsp.mip.backend import Backend
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock


def greedy_schedule(instance: Instance, clock: Clock) -> Schedule | None:
    """The best of a few passes, earliest deadline first. None proves nothing."""
    greedy = greedy_in_energy if instance.in_energy else greedy_in_periods
    return greedy(instance, clock)


def resources_of(instance: Instance) -> Resources:
    if instance.in_energy:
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
