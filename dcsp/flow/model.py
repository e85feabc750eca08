"""Model (2) without its port index: an integer flow through the state graph."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dcsp.flow.graph import HOLD, PLUG, UNPLUG, Graph
from dcsp.mip.model import Builder


@dataclass(frozen=True, eq=False)
class FlowModel:
    """The constraints, in a builder that takes more, and the variables of the day's totals.

    `load` is the number of batteries charging in each period, and `switches` the number of
    switches at each inner boundary. The graph's arcs are the first variables.
    """

    builder: Builder
    graph: Graph
    load: np.ndarray
    switches: np.ndarray


def flow_model(
    graph: Graph,
    ports: int,
    switch_limit: ArrayLike,
    prices: ArrayLike = 0,
    switch_weight: float = 0,
) -> FlowModel:
    """The graph's batteries, with these limits and costs."""
    builder = conserved_flow(graph, 0)
    # No more than the fleet can charge or switch, and small ranges are kinder to a solver.
    room = np.full(graph.periods, min(ports, graph.size.sum()))
    staff = np.minimum(switch_limit, room[1:])
    load, switches = builder.variables(prices, room), builder.variables(switch_weight, staff)

    rows = np.full((3, graph.periods + 1), -1)  # boundaries 0 and T are free
    rows[HOLD, :-1] = builder.rows(np.zeros(len(load)), 0)
    builder.terms(rows[HOLD, :-1], load, -1)
    for use in (PLUG, UNPLUG):
        rows[use, 1:-1] = covered = builder.rows(np.zeros(len(switches)), 0)
        builder.terms(covered, switches, -1)
        builder.terms(covered, builder.variables(0, staff))  # the slack, a total to branch on
    usage = graph.usage.tocoo()
    builder.terms(rows.ravel()[usage.col], usage.row, usage.data)
    return FlowModel(builder, graph, load, switches)


def conserved_flow(graph: Graph, costs: ArrayLike) -> Builder:
    """An integer variable for each arc, and the rows that lead every battery to its exit."""
    builder = Builder()
    supply = graph.supply
    flow = builder.variables(costs, np.where(supply < 0, -supply, graph.size.sum())[graph.head])
    balance = builder.rows(supply, supply)
    builder.terms(balance[graph.tail], flow)
    builder.terms(balance[graph.head], flow, -1)
    return builder
