"""The exact solver: the cheapest schedule, then the fewest switches, or why there is none."""

import math
from dataclasses import replace

import numpy as np

from dcsp.exact.diagnosis import Diagnosis, diagnose
from dcsp.exact.reporting import Reporter
from dcsp.exact.second_stage import same_electricity, same_load
from dcsp.flow.graph import state_graph
from dcsp.flow.greedy import greedy_schedule
from dcsp.flow.layers import by_past
from dcsp.flow.model import flow_model
from dcsp.flow.search import WHOLE, Search
from dcsp.mip.backend import Backend, Options, Solution
from dcsp.mip.model import Model
from dcsp.mip.scale import TOLERANCE, Scale
from dcsp.problem.bounds import greatest_income
from dcsp.problem.instance import Instance
from dcsp.runtime.run import Run

MAX_VARIABLES = 500_000
_QUICK_STATES = 750  # up to here, the search has a schedule as soon as the greedy rule would
_WORTH_CAPPING = 10  # the factor by which the margin must shrink
_GREEDY_SHARE = 0.1  # of the time limit
_PROOF_SHARE = 0.8  # of the time left, so that a proof cut short still leaves few switches


def starts_greedy(instance: Instance) -> bool:
    """Whether the relaxation is slow enough to want a greedy schedule before it."""
    return bool(instance.periods * (instance.least.max() + 1) > _QUICK_STATES)


class ExactSolve:
    """One solve, which hands `run` the optimum or the reason why there is none.

    `prices` are the instance's, or lower in periods that no optimal schedule uses at either price.
    """

    def __init__(self, instance: Instance, run: Run, backend: Backend, prices: np.ndarray) -> None:
        self._instance, self._run, self._backend, self._prices = instance, run, backend, prices
        self._scale = Scale.of(instance, prices)
        self._weight = 0 if run.lexicographic else instance.switch_weight
        costs = (prices / self._scale.unit, self._weight / self._scale.unit)
        self._graph = state_graph(by_past(instance), limit=MAX_VARIABLES)
        self._fleet = flow_model(self._graph, instance.ports, instance.switch_limit, *costs)
        self._reporter = Reporter(run, self._graph)
        self._options = Options(run.clock, seed=run.seed, threads=run.threads)

    def solve(self) -> None:
        try:
            self._solve()
        finally:
            self._reporter.flush()  # even if the backend has failed

    def _solve(self) -> None:
        instance, run = self._instance, self._run
        if starts_greedy(instance):
            clock = run.clock.within(_GREEDY_SHARE * run.clock.remaining)
            if run.offer(greedy_schedule(instance, clock)):
                run.record()
        first = self._cheapest()
        if first.infeasible:
            run.prove_infeasible(Diagnosis().describe(instance))  # stands if the time runs out
            diagnosis = diagnose(instance, self._graph, self._backend, self._options)
            run.prove_infeasible(diagnosis.describe(instance))
            return
        if (capped := self._capped(first.values)) is not None:
            self._reporter.flush()
            ExactSolve(instance, run, self._backend, capped).solve()
            return
        switches: float | None = math.inf
        # The first search cannot see switches that weigh less than its margin: count them apart.
        if self._weight < 4 * self._scale.margin and first.values is not None:
            switches = self._fewest_switches(first, first.values)
        self._reporter.flush()
        if first.proven and run.score and switches is not None and run.score.switches <= switches:
            run.prove_optimal()

    def _capped(self, values: np.ndarray | None) -> np.ndarray | None:
        """Prices with any huge one lowered, if that gives a much finer proof.

        A proof's margin grows with the largest price, and users forbid an hour with a huge one.
        Twice this solution's cost forbids the hour just as well.
        """
        if values is None:
            return None
        prices, fleet = self._prices, self._fleet
        cost = prices @ values[fleet.load] + self._weight * values[fleet.switches].sum()
        cap = 2 * (cost + greatest_income(self._instance)) + self._instance.switch_weight
        capped = np.minimum(prices, cap)
        return capped if _WORTH_CAPPING * abs(capped).max() < prices.max() else None

    def _cheapest(self) -> Search:
        clock = self._reporter.clock(_PROOF_SHARE if self._run.lexicographic else 1)

        def report(news: Solution) -> None:
            self._reporter.note(news.values, self._scale.bound(news.bound))
            if self._run.stop_reason:
                clock.cancel()

        if self._run.stop_reason:
            clock.cancel()
        options = replace(self._options, clock=clock, tolerance=TOLERANCE, report=report)
        model = self._fleet.builder.build()
        return Search(self._backend, model, self._graph.arcs, options).run()

    def _fewest_switches(self, first: Search, values: np.ndarray) -> float | None:
        """Improve on the first solve's switches. Return the fewest there can be, if proven."""
        fleet, model = self._fleet, first.reduced()
        if first.proven:
            values, proven = self._count(
                same_electricity(fleet, model, values, self._prices), values, _PROOF_SHARE
            )
            if proven:
                return values[fleet.switches].sum()
        self._count(same_load(fleet, model, values), values, 1)
        return None

    def _count(self, model: Model, start: np.ndarray, share: float) -> tuple[np.ndarray, bool]:
        clock = self._reporter.clock(share)

        def heed_stop() -> None:
            # The lexicographic gap is of electricity alone, so it says nothing of switches.
            run = self._run
            if run.stop_reason and not (run.stop_reason == "gap" and run.lexicographic):
                clock.cancel()

        def report(news: Solution) -> None:
            self._reporter.note(news.values, -math.inf)
            heed_stop()

        heed_stop()
        options = replace(self._options, clock=clock, tolerance=WHOLE, start=start, report=report)
        search = Search(self._backend, model, self._graph.arcs, options).run()
        return start if search.values is None else search.values, search.proven
