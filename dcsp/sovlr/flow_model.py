"""Model (2) without its port index, as an integer flow through the state graph."""

from dataclasses import dataclass

import numpy as np

from dcsp.mip.model import Builder, Model
from dcsp.problem.instance import Instance
from dcsp.sovlr.state_graph import Demand, Graph, state_graph


@dataclass(frozen=True, eq=False)
class FlowModel:
    """The model, with the index of each arc's variable (`flow`)."""

    model: Model
    graph: Graph
    flow: np.ndarray

    def charging(self, values: np.ndarray) -> np.ndarray:
        """Who charges when in an integer solution: batteries × periods."""
        return self.graph.charging(values[self.flow])


def flow_model(
    instance: Instance, demand: Demand, ports: int, switch_limit: np.ndarray
) -> FlowModel:
    """Meet a demand with these ports and switches, at the instance's prices and switch weight."""
    graph = state_graph(demand)
    builder = Builder()
    flow = graph.add_flow(builder, instance.prices)
    switches = builder.variables(instance.switch_weight, switch_limit)

    capacity = builder.rows(upper=np.full(instance.periods, ports))
    builder.terms(capacity[graph.start[graph.charges]], flow[graph.charges])
    for changes in (graph.charges & ~graph.plugged, graph.plugged & ~graph.charges):
        covered = builder.rows(upper=np.zeros(instance.periods - 1))
        builder.terms(covered, switches, -1)
        builder.terms(np.r_[-1, covered][graph.start[changes]], flow[changes])  # boundary 0 is free
    return FlowModel(builder.build(), graph, flow)
