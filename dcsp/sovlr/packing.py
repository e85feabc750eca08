"""The flow model as SOVLR's heuristics use it: on a part of the problem, and with no proof."""

import numpy as np

from dcsp.flow.layers import by_future, layers_of
from dcsp.flow.model import FlowModel, conserved_flow
from dcsp.flow.resources import Goal
from dcsp.flow.search import Search
from dcsp.flow.states import MAX_ARCS, state_graph
from dcsp.mip.backend import Options
from dcsp.mip.scale import TOLERANCE, Scale
from dcsp.problem.instance import Instance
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
        self._context, self._unit = context, Scale.of(context.instance).unit
        prices = context.instance.prices / self._unit
        layers = layers_of(instance) if available is None else by_future(instance, available)
        spans = None if blocks is None else np.argwhere(blocks)
        self._graph = graph = state_graph(layers, spans, variables)
        if blocks is None:
            weight = context.instance.switch_weight / self._unit
            self._model = FlowModel(instance, graph, Goal(prices, weight)).model
        else:
            start, end, charges = (of[graph.move] for of in graph.moves[1:4])
            spent = np.r_[0, prices.cumsum()]
            builder = conserved_flow(graph, (spent[end] - spent[start]) * charges)
            rows = np.full(blocks.shape, -1)
            rows[blocks > 0] = builder.rows(upper=blocks[blocks > 0])
            builder.terms(rows[start, end][charges], np.flatnonzero(charges))
            self._model = builder.build()

    def cheapest(self, cutoff: float, gap: float, nodes: int) -> np.ndarray | None:
        """Who charges when (batteries × periods), or None if nothing under `cutoff` was found.

        It stops within the relative `gap`, and each MIP on the way gets `nodes` nodes.
        """
        context, graph = self._context, self._graph
        options = Options(context.clock, gap=gap, tolerance=TOLERANCE, nodes=nodes)
        found = Search(context.backend, self._model, graph.arcs, options, cutoff / self._unit).run()
        return None if found.values is None else graph.timetable(graph.paths(found.values))[1]
