"""The search for the fewest switches, at no more money."""

import math
from dataclasses import replace

import numpy as np

from dcsp.exact.reporting import Reporter
from dcsp.flow.model import FlowModel
from dcsp.flow.search import INTEGER_TOLERANCE, FlowSearch
from dcsp.mip.backend import Backend, Options, Solution
from dcsp.mip.model import Model
from dcsp.runtime.run import Run

PROOF_SHARE = 0.8  # of the time left, so that a proof cut short still leaves few switches


class FewestSwitches:
    """Works on the flow model in which money was minimised."""

    def __init__(self, run: Run, backend: Backend, reporter: Reporter, flow: FlowModel) -> None:
        self._run = run
        self._backend = backend
        self._reporter = reporter
        self._flow = flow

    def search(self, model: Model, values: np.ndarray, money_is_least: bool) -> float | None:
        """Improve on a solution of the model. Returns the fewest switches, if they are proven."""
        if money_is_least:
            values, proven = self._minimise(self._same_money(model, values), values, PROOF_SHARE)
            if proven:
                return float(values[self._flow.switches].sum())
        self._minimise(self._same_draws(model, values), values, time_share=1)
        return None

    def _same_money(self, model: Model, values: np.ndarray) -> Model:
        """The solutions that cost no more money than `values` does."""
        money = model.cost.copy()
        money[self._flow.switches] = 0
        rounding = 1e-14 * (abs(money) @ values)  # sums that are equal on paper differ in floats
        return model.with_row(money, upper=money @ values + rounding)

    def _same_draws(self, model: Model, values: np.ndarray) -> Model:
        """The solutions that draw as much in each period as `values` does: far easier to search."""
        counts = self._flow.draw_counts
        lower, upper = model.lower.copy(), model.upper.copy()
        lower[counts] = upper[counts] = values[counts]
        model = replace(model, lower=lower, upper=upper)
        counts_carry_all_prices = not model.cost[: self._flow.graph.arcs].any()
        return model if counts_carry_all_prices else self._same_money(model, values)

    def _minimise(
        self, model: Model, start: np.ndarray, time_share: float
    ) -> tuple[np.ndarray, bool]:
        """The solution with the fewest switches that was found, and whether that is proven."""
        run, graph = self._run, self._flow.graph
        clock = self._reporter.clock(time_share)

        def heed_stop() -> None:
            # The lexicographic gap is of money alone, so it says nothing of switches.
            if run.stop_reason and not (run.stop_reason == "gap" and run.lexicographic):
                clock.cancel()

        def hear(news: Solution) -> None:
            if news.values is not None:
                self._reporter.note((graph, graph.paths(news.values)), -math.inf)
            heed_stop()

        heed_stop()
        options = Options(
            clock,
            seed=run.seed,
            threads=run.threads,
            tolerance=INTEGER_TOLERANCE,
            start=start,
            report=hear,
        )
        counting = self._flow.counting_switches(model)
        search = FlowSearch(self._backend, counting, graph.arcs, options).run()
        return (start if search.values is None else search.values), search.proven
