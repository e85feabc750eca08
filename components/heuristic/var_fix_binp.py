"""The bin-packing heuristic, model (16)."""

from dataclasses import dataclass

import numpy as np

from dcsp.errors import InputError, require_fraction, require_positive
from dcsp.mip.model import Builder
from dcsp.problem.ports import assign_ports
from dcsp.problem.schedule import Schedule
from dcsp.sovlr.dive import dive
from dcsp.sovlr.slots import Context
from dcsp.sovlr.state_graph import Demand, state_graph


@dataclass
class BinPacking:
    """Model (16): fill each battery with the blocks that y cuts the ports into."""

    gap: float = 1e-3
    nodes: int = 20

    def __post_init__(self) -> None:
        require_fraction("heuristic.gap", self.gap)
        require_positive("heuristic.nodes", self.nodes)

    def schedule(self, y: np.ndarray, context: Context) -> Schedule | None:
        instance = context.instance
        # Ports that offer the same block are interchangeable for it, so only their number counts.
        cuts = np.nonzero(np.pad(y, ((0, 0), (1, 1)), constant_values=True))[1]
        offered = np.zeros((instance.periods + 1,) * 2, int)
        np.add.at(offered, (cuts[:-1], cuts[1:]), cuts[:-1] < cuts[1:])
        try:
            graph = state_graph(Demand.whole(instance), blocks=np.argwhere(offered))
        except InputError:  # too large a model for this y; the run goes on without it
            return None

        builder = Builder()
        flow = graph.add_flow(builder, instance.prices)  # (16a), (16c)-(16e)
        rows = np.full(offered.shape, -1)
        rows[offered > 0] = builder.rows(upper=offered[offered > 0])  # (16b)
        builder.terms(rows[graph.start, graph.end][graph.charges], flow[graph.charges])
        values = dive(builder.build(), context.upper_bound, self.gap, self.nodes, context)
        return None if values is None else assign_ports(graph.charging(values))
