"""Minimise one goal over the state graph: by columns, by the flow model, or by both in turn."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from dcsp.exact.reporting import Reporter
from dcsp.flow.graph import Graph, Paths
from dcsp.flow.layers import layers_of
from dcsp.flow.model import FlowModel
from dcsp.flow.resources import Resources
from dcsp.flow.search import FlowSearch
from dcsp.flow.states import MAX_ARCS, state_graph
from dcsp.mip.backend import Backend, Options, Solution
from dcsp.mip.scale import TOLERANCE, Scale
from dcsp.problem.bounds import trivial_bounds
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal
from dcsp.runtime.clock import Clock
from dcsp.runtime.run import Run

Approach = Literal["auto", "flow", "columns"]

MAX_VARIABLES = 500_000  # in a model that a backend gets
FLOW_ARCS = 20_000  # past this, and with further rules, column generation is the quicker
# With fewer batteries than this in the average class, a backend is slow at a tenth of those arcs.
_ALIKE = 2


class Minimum(NamedTuple):
    """How a minimisation ended. `flow` and `search` are None if no flow model was built."""

    proven: bool = False
    infeasible: bool = False
    flow: FlowModel | None = None
    search: FlowSearch | None = None


class _Minimisation(NamedTuple):
    """One minimisation. `report` takes better paths, if any, and a bound on the goal."""

    goal: Goal
    scale: Scale
    clock: Clock
    report: Callable[[Paths | None, float], None]


def may_use_columns(instance: Instance, approach: Approach) -> bool:
    return approach == "columns" or (approach == "auto" and bool(instance.rules))


class Minimiser:
    """Holds the graph and the best `paths` through it, from one goal to the next."""

    def __init__(self, run: Run, backend: Backend, approach: Approach, reporter: Reporter) -> None:
        self._run = run
        self._backend = backend
        self._reporter = reporter
        columns_allowed = may_use_columns(run.instance, approach)
        limit = MAX_ARCS if columns_allowed else MAX_VARIABLES
        self.graph = state_graph(layers_of(run.instance), limit=limit)
        self.by_columns = approach == "columns" or (columns_allowed and not _is_small(self.graph))
        self.resources = Resources(self.graph)
        self.paths: Paths | None = None

    def take(self, paths: Paths | None, bound: float = -math.inf) -> None:
        """Hand the run better paths, a bound, or both."""
        self.paths = paths or self.paths
        self._reporter.note((self.graph, paths) if paths else None, bound)

    def minimise(self, goal: Goal, scale: Scale, time_share: float) -> Minimum:
        """Improve on the best paths, in a share of the time that is left."""
        clock = self._reporter.clock(time_share)

        def report(paths: Paths | None, bound: float) -> None:
            # The run's bound is on money, of which a bound on the shortfall says nothing.
            self.take(paths, -math.inf if goal.shortfall else bound - scale.margin)
            if self._run.stop_reason:
                clock.cancel()

        report(None, -math.inf)  # the run may have stopped already
        task = _Minimisation(goal, scale, clock, report)
        if not self.by_columns:
            return self._by_flow_model(task, arcs=None)

        minimum, promising = self._by_column_generation(task)
        if minimum.infeasible or len(promising) > MAX_VARIABLES or clock.expired:
            return minimum
        return self._by_flow_model(task, arcs=promising, proven=minimum.proven)

    def _by_column_generation(self, task: _Minimisation) -> tuple[Minimum, np.ndarray]:
        """Also returns the arcs that can be in a solution as good as the best."""
        from dcsp.flow.decomposition import Decomposition  # loads Numba

        tolerance = TOLERANCE * task.scale.unit
        highest_cost = math.inf if task.goal.shortfall else trivial_bounds(self._run.instance)[1]
        decomposition = Decomposition(
            self.resources,
            task.goal,
            self._backend,
            report=lambda paths, bound: task.report(paths, min(bound, highest_cost)),
            tolerance=tolerance,
            ceiling=highest_cost + tolerance,
            seed=self._run.seed,
        )
        decomposition.run(self.paths, few_arcs=FLOW_ARCS, clock=task.clock)
        if decomposition.infeasible:
            return Minimum(infeasible=True), np.zeros(0, int)
        return Minimum(proven=decomposition.proven), np.flatnonzero(decomposition.promising())

    def _by_flow_model(
        self, task: _Minimisation, arcs: np.ndarray | None, proven: bool = False
    ) -> Minimum:
        """Hand the backend the model on these arcs, or on all.

        If the best paths are `proven` already, the model is only built, for counting switches.
        """
        graph, start = self.graph, self.paths
        if arcs is not None:
            if start:
                arcs = np.union1d(arcs, np.flatnonzero(graph.flow(start)))
                start = [(np.searchsorted(arcs, path), count) for path, count in start]
            graph = graph.restricted(arcs)
        flow = FlowModel(graph, task.goal)
        unit = task.scale.unit

        def hear(news: Solution) -> None:
            paths = None if news.values is None else graph.paths(news.values)
            if paths and arcs is not None:
                paths = [(arcs[path], count) for path, count in paths]
            task.report(paths, news.bound * unit - flow.overstated)

        options = Options(
            task.clock,
            seed=self._run.seed,
            threads=self._run.threads,
            tolerance=TOLERANCE,
            start=flow.values(start) if start else None,
            report=hear,
        )
        model = replace(flow.model, cost=flow.model.cost / unit)
        search = FlowSearch(self._backend, model, graph.arcs, options)
        if not proven:
            proven = search.run(flow.branch_first).proven and not flow.overstated
        return Minimum(proven=proven, infeasible=search.infeasible, flow=flow, search=search)


def _is_small(graph: Graph) -> bool:
    """Whether a backend is quicker on the whole model than column generation is."""
    alike = graph.layers.instance.batteries >= _ALIKE * len(graph.class_sizes)
    return graph.arcs <= (FLOW_ARCS if alike else FLOW_ARCS // 10)
