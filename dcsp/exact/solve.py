"""The exact solver: the cheapest schedule, then the fewest switches, or why there is none."""

import math
from dataclasses import replace

import numpy as np

from dcsp.baselines.greedy import greedy_schedule
from dcsp.exact.diagnosis import Diagnosis, diagnose
from dcsp.exact.fleet_model import fleet_model
from dcsp.exact.ledger import Ledger
from dcsp.exact.search import WHOLE, Search
from dcsp.exact.second_stage import same_electricity, same_load
from dcsp.mip.backend import Backend, Options, Solution
from dcsp.mip.model import Model
from dcsp.mip.scale import TOLERANCE, Scale
from dcsp.problem.bounds import greatest_income
from dcsp.problem.instance import Instance
from dcsp.runtime.run import Run

_QUICK_ARCS = 3_000  # up to here, the search has a schedule as soon as the greedy rule would
_WORTH_CAPPING = 10  # the factor by which the margin must shrink
_GREEDY_SHARE = 0.1  # of the time limit
_PROOF_SHARE = 0.8  # of the time left, so that a proof cut short still leaves few switches


class ExactSolve:
    """One solve, which hands `run` the optimum or the reason why there is none.

    `prices` are the instance's, or lower in periods that no optimal schedule uses at either price.
    """

    def __init__(self, instance: Instance, run: Run, backend: Backend, prices: np.ndarray) -> None:
        self._instance, self._run, self._backend, self._prices = instance, run, backend, prices
        self._scale = Scale.of(instance, prices)
        self._weight = 0 if run.lexicographic else instance.switch_weight
        costs = (prices / self._scale.unit, self._weight / self._scale.unit)
        self._fleet = fleet_model(instance, instance.ports, instance.switch_limit, *costs)
        self._ledger = Ledger(run, self._fleet.graph)
        self._options = Options(run.clock, seed=run.seed, threads=run.threads)

    def solve(self) -> None:
        instance, run = self._instance, self._run
        if self._fleet.arcs > _QUICK_ARCS:
            clock = run.clock.within(_GREEDY_SHARE * run.clock.remaining)
            if run.offer(greedy_schedule(instance, clock)):
                run.record()
        first = self._cheapest()
        if first.infeasible:
            run.prove_infeasible(Diagnosis().describe(instance))  # stands if the time runs out
            diagnosis = diagnose(instance, self._backend, self._options)
            run.prove_infeasible(diagnosis.describe(instance))
            return
        if (capped := self._capped(first.values)) is not None:
            self._ledger.flush()
            ExactSolve(instance, run, self._backend, capped).solve()
            return
        switches: float | None = math.inf
        # A switch that weighs about as little as the margin goes unseen, as one of no weight does.
        if self._weight < 4 * self._scale.margin and first.values is not None:
            switches = self._fewest_switches(first, first.values)
        self._ledger.flush()
        if first.proven and run.score and switches is not None and run.score.switches <= switches:
            run.prove_optimal()

    def _capped(self, values: np.ndarray | None) -> np.ndarray | None:
        """A price that forbids an hour would hide the others in the margin: lower it to suffice."""
        if values is None:
            return None
        prices, fleet = self._prices, self._fleet
        cost = prices @ values[fleet.load] + self._weight * values[fleet.switches].sum()
        cap = 2 * (cost + greatest_income(self._instance)) + self._instance.switch_weight
        capped = np.minimum(prices, cap)
        return capped if _WORTH_CAPPING * abs(capped).max() < prices.max() else None

    def _cheapest(self) -> Search:
        clock = self._ledger.clock(_PROOF_SHARE if self._run.lexicographic else 1)

        def report(news: Solution) -> None:
            self._ledger.note(news.values, self._scale.bound(news.bound))
            if self._run.stop_reason:
                clock.cancel()

        if self._run.stop_reason:
            clock.cancel()
        options = replace(self._options, clock=clock, report=report)
        model = self._fleet.builder.build()
        return Search(self._backend, model, self._fleet.arcs, TOLERANCE, options).run()

    def _fewest_switches(self, first: Search, values: np.ndarray) -> float | None:
        """Improve on the first solve's switches. Return the fewest there can be, if proven."""
        fleet, model = self._fleet, first.narrowed()
        if first.proven:
            values, proven = self._count(
                same_electricity(fleet, model, values, self._prices), values, _PROOF_SHARE
            )
            if proven:
                return values[fleet.switches].sum()
        self._count(same_load(fleet, model, values), values, 1)
        return None

    def _count(self, model: Model, start: np.ndarray, share: float) -> tuple[np.ndarray, bool]:
        clock = self._ledger.clock(share)

        def heed_stop() -> None:
            # The lexicographic gap is of electricity alone, so it says nothing of switches.
            run = self._run
            if run.stop_reason and not (run.stop_reason == "gap" and run.lexicographic):
                clock.cancel()

        def report(news: Solution) -> None:
            self._ledger.note(news.values, -math.inf)
            heed_stop()

        heed_stop()
        options = replace(self._options, clock=clock, start=start, report=report)
        search = Search(self._backend, model, self._fleet.arcs, WHOLE, options).run()
        return start if search.values is None else search.values, search.proven
