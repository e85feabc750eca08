"""Minimise one goal over the state graph: by columns, by the flow model, or by both in turn."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from dcsp.exact.decomposition import Decomposition
from dcsp.exact.reporting import Reporter
from dcsp.flow.annealing import Annealing
from dcsp.flow.graph import Graph, Paths
from dcsp.flow.graph_resources import GraphResources
from dcsp.flow.graph_routing import GraphRouting
from dcsp.flow.layers import layers_of
from dcsp.flow.model import FlowModel
from dcsp.flow.rerouting import Rerouting
from dcsp.flow.restriction import Restriction
from dcsp.flow.routing import Polish, Repair
from dcsp.flow.search import FlowSearch
from dcsp.flow.shortfall import LeastShortfall
from dcsp.flow.states import MAX_ARCS, state_graph
from dcsp.mip.backend import Backend, Options, Solution
from dcsp.mip.scale import TOLERANCE, Scale
from dcsp.problem.bounds import trivial_bounds
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal
from dcsp.runtime.clock import Clock, share_spent
from dcsp.runtime.run import Run

Approach = Literal["auto", "flow", "columns"]

MAX_VARIABLES = 500_000  # in a model that a backend gets
FLOW_ARCS = 20_000  # past this, and with further rules, column generation is the quicker
# With fewer batteries than this in the average class, a backend is slow at a tenth of those arcs.
_ALIKE = 2


class Tools(NamedTuple):
    """What the search may use."""

    backend: Backend
    approach: Approach = "auto"
    repair: Repair = Rerouting()
    polish: Polish = Annealing()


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

    def __init__(self, run: Run, tools: Tools, reporter: Reporter) -> None:
        self._run = run
        self._tools = tools
        self._reporter = reporter
        columns_allowed = may_use_columns(run.instance, tools.approach)
        limit = MAX_ARCS if columns_allowed else MAX_VARIABLES
        self.graph = state_graph(layers_of(run.instance), limit=limit)
        self.by_columns = columns_allowed and (
            tools.approach == "columns" or not _is_small(self.graph)
        )
        self.resources = GraphResources(self.graph)
        self.paths: Paths | None = None

    @cached_property
    def shortfall(self) -> LeastShortfall:
        return LeastShortfall(self.resources)

    def take(
        self, paths: Paths | None, bound: float = -math.inf, shortfall_bound: float = -math.inf
    ) -> None:
        """Hand the run better paths, bounds, or both."""
        self.paths = paths or self.paths
        self._reporter.note((self.graph, paths) if paths else None, bound, shortfall_bound)

    def minimise(self, goal: Goal, scale: Scale, time_share: float) -> Minimum:
        """Improve on the best paths, in a share of the time that is left."""
        clock = self._reporter.clock(time_share)

        def report(paths: Paths | None, bound: float) -> None:
            if not goal.shortfall:
                self.take(paths, bound - scale.margin)
            elif bound < math.inf:  # or else there is no schedule, which the caller hears
                self.take(paths, shortfall_bound=self.shortfall.whole_bound(bound))
            if self._run.stop_reason or (goal.shortfall and self._shortfall_will_do(clock)):
                clock.cancel()

        report(None, -math.inf)  # the run may have stopped already
        task = _Minimisation(goal, scale, clock, report)
        if not self.by_columns:
            return self._by_flow_model(task, arcs=None)

        minimum, promising = self._by_decomposition(task)
        if minimum.infeasible or len(promising) > MAX_VARIABLES or clock.expired:
            return minimum
        return self._by_flow_model(task, arcs=promising, proven=minimum.proven)

    def _shortfall_will_do(self, clock: Clock) -> bool:
        """Past half its time, the search for less than one period's charge gives way to money."""
        run = self._run
        if run.score is None or clock.elapsed < clock.remaining:
            return False
        return run.score.shortfall - run.shortfall_bound < self.resources.unit

    def _by_decomposition(self, task: _Minimisation) -> tuple[Minimum, np.ndarray]:
        """Also returns the arcs that can be in a solution as good as the best."""
        run, clock = self._run, task.clock
        routing = GraphRouting(
            self.resources,
            task.goal,
            self._tools.backend,
            rng=np.random.default_rng(run.seed),
            spent=share_spent(clock),
            threads=run.threads,
        )
        if self.paths:
            routing.keep(self.graph.routes(self.paths))

        tolerance = TOLERANCE * task.scale.unit
        highest_cost = math.inf if task.goal.shortfall else trivial_bounds(run.instance)[1]
        decomposition = Decomposition(
            routing,
            *copy.deepcopy((self._tools.repair, self._tools.polish)),  # they keep state
            report=lambda paths, bound: task.report(paths, min(bound, highest_cost)),
            tolerance=tolerance,
            highest_cost=highest_cost + tolerance,
            clock=clock,
        )
        decomposition.run(few_arcs=FLOW_ARCS)
        if decomposition.infeasible:
            return Minimum(infeasible=True), np.zeros(0, int)
        return Minimum(proven=decomposition.proven), np.flatnonzero(decomposition.promising())

    def _by_flow_model(
        self, task: _Minimisation, arcs: np.ndarray | None, proven: bool = False
    ) -> Minimum:
        """Hand the backend the model on these arcs, or on all.

        If the best paths are `proven` already, the model is only built, for counting switches.
        """
        restriction = Restriction(self.graph, task.goal, arcs, start=self.paths)
        flow, unit = restriction.flow, task.scale.unit

        def hear(news: Solution) -> None:
            paths = None if news.values is None else restriction.paths(news.values)
            task.report(paths, news.bound * unit - flow.overstated)

        options = Options(
            task.clock,
            seed=self._run.seed,
            threads=self._run.threads,
            tolerance=TOLERANCE,
            start=restriction.start,
            report=hear,
        )
        model = replace(flow.model, cost=flow.model.cost / unit)
        search = FlowSearch(self._tools.backend, model, flow.graph.arcs, options)
        if not proven:
            proven = search.run(flow.leading).proven and not flow.overstated
        return Minimum(proven=proven, infeasible=search.infeasible, flow=flow, search=search)


def _is_small(graph: Graph) -> bool:
    """Whether a backend is quicker on the whole model than column generation is."""
    alike = graph.layers.instance.batteries >= _ALIKE * len(graph.class_sizes)
    return graph.arcs <= (FLOW_ARCS if alike else FLOW_ARCS // 10)
