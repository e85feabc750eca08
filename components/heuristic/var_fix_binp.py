"""The bin-packing heuristic, model (16)."""

from dataclasses import dataclass

import numpy as np

from dcsp.errors import require_fraction, require_positive
from dcsp.exact.graph import Demand, Graph, state_graph
from dcsp.mip.model import Builder
from dcsp.problem.ports import assign_ports
from dcsp.problem.schedule import Schedule
from dcsp.sovlr.dive import dive
from dcsp.sovlr.slots import Context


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
        graph = state_graph(Demand.whole(instance), blocks=np.argwhere(offered))

        builder = Builder()
        flow = graph.add_flow(builder, instance.prices)  # (16a), (16c)-(16e)
        rows = np.full(offered.shape, -1)
        rows[offered > 0] = builder.rows(upper=offered[offered > 0])  # (16b)
        builder.terms(rows[graph.start, graph.end][graph.charges], flow[graph.charges])
        values = dive(builder.build(), context.upper_bound, self.gap, self.nodes, context)
        return None if values is None else assign_ports(_charging(graph, values))


def _charging(graph: Graph, flow: np.ndarray) -> np.ndarray:
    """Split the flow into one path per battery, charging through to the end of each block."""
    units = np.rint(flow).astype(np.int64)
    node = graph.source.copy()
    until = np.zeros(len(node), np.int16)
    on = np.zeros(len(node), bool)
    charging = np.zeros((graph.periods, len(node)), bool)
    for t in range(graph.periods):
        moving = np.flatnonzero((until == t) & (node >= 0))
        moving = moving[np.argsort(node[moving], kind="stable")]
        arcs = np.arange(*np.searchsorted(graph.start, [t, t + 1]))
        taken = np.repeat(arcs, units[arcs])
        node[moving], on[moving] = graph.head[taken], graph.charges[taken]
        until[moving] = graph.end[taken]
        charging[t] = on & (t < until)
    return charging.T
