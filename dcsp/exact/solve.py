"""The exact solver: the least shortfall, then the least money, then the fewest switches."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcsp.exact.reporting import Reporter
from dcsp.exact.second_stage import same_load, same_money
from dcsp.flow.graph import Paths
from dcsp.flow.greedy import greedy_paths
from dcsp.flow.layers import layers_of
from dcsp.flow.model import FlowModel, common_step
from dcsp.flow.resources import Goal, Resources
from dcsp.flow.search import WHOLE, Search
from dcsp.flow.states import MAX_ARCS, state_graph
from dcsp.mip.backend import Backend, Options, Solution
from dcsp.mip.model import Model
from dcsp.mip.scale import TOLERANCE, Scale
from dcsp.problem.bounds import greatest_income, too_few_ports, trivial_bounds
from dcsp.problem.instance import Instance
from dcsp.runtime.run import Run

MAX_VARIABLES = 500_000
FLOW_ARCS = 20_000  # past this, and with further rules, column generation is the quicker
_ALIKE = 2  # batteries in a class, on average; with fewer, a tenth of that size is slow already
_QUICK_STATES = 750  # up to here, the search has a schedule as soon as the greedy rule would
_WORTH_CAPPING = 10  # the factor by which the margin must shrink
_GREEDY_SHARE = 0.1  # of the time limit
_SHORTFALL_SHARE = 0.4
_PROOF_SHARE = 0.8  # of the time left, so that a proof cut short still leaves few switches


class Found(NamedTuple):
    """How a search ended. `flow` and `search` are None if no backend was handed the flow model."""

    proven: bool
    infeasible: bool
    flow: FlowModel | None = None
    search: Search | None = None


def needs_paths(instance: Instance, approach: str) -> bool:
    """Whether the greedy rule comes first, and perhaps column generation after it."""
    large = instance.periods * (instance.least.max() + 1) > _QUICK_STATES
    return bool(large or instance.rules or approach == "columns")


class ExactSolve:
    """One solve, which hands `run` its schedules and bounds. See `Exact` for `approach`."""

    def __init__(self, instance: Instance, run: Run, backend: Backend, approach: str) -> None:
        self._instance, self._run, self._backend, self._approach = instance, run, backend, approach
        by_columns = approach == "columns" or (approach == "auto" and bool(instance.rules))
        self._graph = state_graph(
            layers_of(instance), limit=MAX_ARCS if by_columns else MAX_VARIABLES
        )
        alike = instance.batteries >= _ALIKE * len(self._graph.size)
        small = self._graph.arcs <= (FLOW_ARCS if alike else FLOW_ARCS // 10)
        self._by_columns = by_columns and (approach == "columns" or not small)
        self._resources = Resources(instance, self._graph)
        self._reporter = Reporter(run)
        self._options = Options(run.clock, seed=run.seed, threads=run.threads)
        self._paths: Paths | None = None

    def solve(self) -> bool:
        """False if it is proven that there is no schedule."""
        instance, run = self._instance, self._run
        if too_few_ports(instance):
            return False
        try:
            if needs_paths(instance, self._approach):
                clock = run.clock.within(_GREEDY_SHARE * run.clock.remaining)
                self._take(greedy_paths(self._resources, clock), -math.inf)
            limit = self._least_shortfall() if instance.best_effort else math.inf
            return limit is not None and self._cheapest(instance.prices, limit)
        finally:
            self._reporter.flush()  # even if the backend has failed

    def _least_shortfall(self) -> float | None:
        """The shortfall to allow, or None if there is no schedule at all."""
        step, exact = common_step(
            np.unique(self._graph.moves.short), self._instance.draws.profiles.max()
        )
        goal = Goal(0 * self._instance.prices, shortfall=1)
        found = Found(True, False)
        if self._shortfall:
            scale = Scale(step * (WHOLE if exact else 1e-4) / TOLERANCE, 0)
            found = self._minimise(goal, scale, _SHORTFALL_SHARE, lambda bound: -math.inf)
            self._reporter.flush()
        self._run.shortfall_is_least = found.proven
        return None if found.infeasible else self._shortfall

    @property
    def _shortfall(self) -> float:
        """Of the best paths, beyond what no schedule can avoid."""
        return self._resources.used(self._paths)[self._resources.short] if self._paths else math.inf

    def _cheapest(self, prices: np.ndarray, shortfall: float) -> bool:
        """`prices` are the instance's, or lower in periods that no optimum uses at either price."""
        instance, run, scale = self._instance, self._run, Scale.of(self._instance, prices)
        if shortfall == math.inf and instance.best_effort:
            return True  # the time ran out before any schedule was found
        weight = 0 if run.lexicographic else instance.switch_weight
        goal = Goal(prices, weight, instance.peak_price, 0, shortfall)
        first = self._minimise(
            goal,
            scale,
            _PROOF_SHARE if run.lexicographic else 1,
            lambda bound: bound - scale.margin,
        )
        self._reporter.flush()
        if self._paths is None:
            return not first.infeasible
        if (capped := self._capped(goal)) is not None:
            return self._cheapest(capped, shortfall)
        switches: float | None = math.inf
        # The first search cannot see switches that weigh less than its margin: count them apart.
        if weight < 4 * scale.margin and run.score and run.score.switches:
            switches = self._fewest_switches(first)
        self._reporter.flush()
        # The search's word is not enough: its bound must meet the checked schedule's cost.
        met = run.upper_bound - run.lower_bound <= 3 * scale.margin + 1e-12 * abs(run.upper_bound)
        fewest = run.score and switches is not None and run.score.switches <= switches
        if first.proven and met and fewest and (run.shortfall_is_least or not instance.best_effort):
            run.prove_optimal()
        return True

    def _capped(self, goal: Goal) -> np.ndarray | None:
        """Prices with any huge one lowered, if that gives a much finer proof.

        A proof's margin grows with the largest price, and users forbid an hour with a huge one.
        Twice this solution's cost forbids the hour just as well.
        """
        instance, prices = self._instance, goal.prices
        cost = self._resources.cost(goal, self._resources.used(self._paths or []))
        cap = 2 * (cost + greatest_income(instance)) + instance.switch_weight
        capped = np.minimum(prices, cap / instance.draws.profiles.min())
        return capped if _WORTH_CAPPING * abs(capped).max() < prices.max() else None

    def _minimise(
        self, goal: Goal, scale: Scale, share: float, claim: Callable[[float], float]
    ) -> Found:
        """Improve on the best paths. `claim` turns a bound on the goal into one for the run."""
        clock, tolerance = self._reporter.clock(share), TOLERANCE * scale.unit
        graph, kept, start = self._graph, np.arange(self._graph.arcs), self._paths

        def report(paths: Paths | None, bound: float) -> None:
            self._take(paths, claim(bound))
            if self._run.stop_reason:
                clock.cancel()

        report(None, -math.inf)
        proven = False
        if self._by_columns:
            from dcsp.flow.decomposition import Decomposition  # loads Numba

            ceiling = math.inf if goal.shortfall else trivial_bounds(self._instance)[1] + tolerance
            tie_break = goal.switch or 1e-3 * self._instance.switch_weight * (not goal.shortfall)
            columns = Decomposition(
                self._resources,
                goal,
                self._backend,
                lambda paths, bound: report(paths, min(bound, ceiling - tolerance)),
                tie_break,
                self._run.seed,
            )
            columns.run(start, tolerance, ceiling, FLOW_ARCS, clock)
            if columns.bound > ceiling or columns.bound == math.inf:
                return Found(False, True)
            proven, start = columns.value - columns.bound <= tolerance, self._paths
            kept = np.flatnonzero(columns.promising(tolerance))
            if len(kept) > MAX_VARIABLES or clock.expired:
                return Found(proven, False)
            kept = np.union1d(kept, np.flatnonzero(graph.flow(start))) if start else kept
            graph = graph.restricted(kept)
            start = start and [(np.searchsorted(kept, path), count) for path, count in start]

        flow = FlowModel(self._instance, graph, goal)
        model = replace(flow.model, cost=flow.model.cost / scale.unit)

        def hear(news: Solution) -> None:
            paths = None if news.values is None else graph.paths(news.values)
            bound = news.bound * scale.unit - goal.peak * flow.overstated
            report(paths and [(kept[path], count) for path, count in paths], bound)

        values = flow.values(start) if start else None
        options = replace(
            self._options, clock=clock, tolerance=TOLERANCE, start=values, report=hear
        )
        search = Search(self._backend, model, graph.arcs, options)
        if not proven:
            proven = search.run(flow.coarse_peak).proven and not flow.overstated
        return Found(proven, search.infeasible, flow, search)

    def _take(self, paths: Paths | None, bound: float) -> None:
        self._paths = paths or self._paths
        self._reporter.note((self._graph, paths) if paths else None, bound)

    def _fewest_switches(self, first: Found) -> float | None:
        """Improve on the first solve's switches. Return the fewest there can be, if proven."""
        flow, search = first.flow, first.search
        if flow is None or search is None or search.values is None:
            return None
        model, values = search.reduced(), search.values
        if first.proven:
            values, proven = self._count(
                flow, same_money(flow, model, values), values, _PROOF_SHARE
            )
            if proven:
                return values[flow.switches].sum()
        self._count(flow, same_load(flow, model, values), values, 1)
        return None

    def _count(
        self, flow: FlowModel, model: Model, start: np.ndarray, share: float
    ) -> tuple[np.ndarray, bool]:
        clock, graph = self._reporter.clock(share), flow.graph

        def heed_stop() -> None:
            # The lexicographic gap is of money alone, so it says nothing of switches.
            run = self._run
            if run.stop_reason and not (run.stop_reason == "gap" and run.lexicographic):
                clock.cancel()

        def report(news: Solution) -> None:
            if news.values is not None:
                self._reporter.note((graph, graph.paths(news.values)), -math.inf)
            heed_stop()

        heed_stop()
        options = replace(self._options, clock=clock, tolerance=WHOLE, start=start, report=report)
        search = Search(self._backend, flow.counting_switches(model), graph.arcs, options).run()
        return start if search.values is None else search.values, search.proven
