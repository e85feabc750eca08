"""Model (2) as an integer flow through the fleet's graph, tied by ports and switches."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dcsp.exact.fleet_graph import FleetGraph, fleet_graph
from dcsp.mip.model import Builder
from dcsp.problem.instance import Instance


@dataclass(frozen=True, eq=False)
class FleetModel:
    """The constraints, in a builder that takes more, and the indices of the day's totals.

    `load` is the number of batteries charging in each period, and `switches` the number of
    switches at each inner boundary. The graph's arcs are the variables before `load`.
    """

    builder: Builder
    graph: FleetGraph
    load: np.ndarray
    switches: np.ndarray

    @property
    def arcs(self) -> int:
        return int(self.load[0])


def fleet_model(
    instance: Instance,
    ports: int,
    switch_limit: ArrayLike,
    prices: ArrayLike = 0,
    switch_weight: float = 0,
) -> FleetModel:
    """The instance's batteries, with these limits and costs. No battery may be late."""
    builder = Builder()
    graph = fleet_graph(instance, builder)
    # No more than the fleet can charge or switch, and small ranges are kinder to a solver.
    room = np.full(instance.periods, min(ports, instance.batteries))
    staff = np.minimum(switch_limit, room[1:])
    load, switches = builder.variables(prices, room), builder.variables(switch_weight, staff)

    counted = builder.rows(np.zeros(len(load)), 0)
    builder.terms(counted, load, -1)
    builder.terms(counted[:, None], graph.charge)
    for changes in (graph.plug, graph.unplug):
        covered = builder.rows(np.zeros(len(switches)), 0)
        builder.terms(covered, switches, -1)
        builder.terms(covered[:, None], changes[1:-1])  # boundaries 0 and T are free
        builder.terms(covered, builder.variables(0, staff))  # the slack, a total to branch on
    return FleetModel(builder, graph, load, switches)
