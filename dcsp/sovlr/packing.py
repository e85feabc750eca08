"""The flow model as SOVLR's heuristics use it: on a part of the problem, and with no proof."""

import numpy as np

from dcsp.flow.graph import Graph
from dcsp.flow.layers import by_future, layers_of
from dcsp.flow.model import FlowModel, conserved_flow
from dcsp.flow.search import FlowSearch
from dcsp.flow.states import MAX_ARCS, state_graph
from dcsp.mip.backend import Options
from dcsp.mip.model import Model
from dcsp.mip.scale import TOLERANCE, Scale
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal
from dcsp.sovlr.slots import Context


class Packing:
    """Fit an instance's batteries into its ports, at the context's prices and switch weight.

    Args:
        available: batteries × periods: when each may charge. By default, until its deadline.
        blocks: boundaries × boundaries: how many ports offer each (start, end). If given,
            batteries take whole blocks, and switches are neither limited nor priced.
        variables: the most to allow. A larger model raises `InputError`.
    """

    def __init__(
        self,
        instance: Instance,
        context: Context,
        *,
        available: np.ndarray | None = None,
        blocks: np.ndarray | None = None,
        variables: int = MAX_ARCS,
    ) -> None:
        self._context = context
        self._unit = Scale.of(context.instance).unit
        prices = context.instance.prices / self._unit
        layers = layers_of(instance) if available is None else by_future(instance, available)
        if blocks is None:
            self._graph = state_graph(layers, limit=variables)
            goal = Goal(prices, switches=context.instance.switch_weight / self._unit)
            self._model = FlowModel(self._graph, goal).model
        else:
            self._graph = state_graph(layers, blocks=np.argwhere(blocks), limit=variables)
            self._model = _block_model(self._graph, prices, blocks)

    def cheapest(self, cutoff: float, gap: float, nodes: int) -> np.ndarray | None:
        """Who charges when (batteries × periods), or None if nothing under `cutoff` was found.

        It stops within the relative `gap`, and each MIP on the way gets `nodes` nodes.
        """
        context, graph = self._context, self._graph
        options = Options(context.clock, gap=gap, tolerance=TOLERANCE, nodes=nodes)
        search = FlowSearch(context.backend, self._model, graph.arcs, options, cutoff / self._unit)
        values = search.run().values
        return None if values is None else graph.course(graph.paths(values)).charging


def _block_model(graph: Graph, prices: np.ndarray, blocks: np.ndarray) -> Model:
    """No more batteries take a block than there are ports that offer it."""
    start = graph.transitions.start[graph.transition]
    end = graph.transitions.end[graph.transition]
    charges = graph.transitions.in_port[graph.transition]
    price_until = np.concatenate([[0], prices.cumsum()])
    builder = conserved_flow(graph, costs=(price_until[end] - price_until[start]) * charges)
    rows = np.full(blocks.shape, -1)
    rows[blocks > 0] = builder.rows(upper=blocks[blocks > 0])
    builder.terms(rows[start, end][charges], np.flatnonzero(charges))
    return builder.build()
