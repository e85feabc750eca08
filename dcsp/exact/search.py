"""Minimise over the flow model, from the cheapest step to the dearest, until the bounds meet."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dcsp.exact.neighbourhoods import neighbourhoods
from dcsp.mip.backend import Backend, Options, Solution, solve_model
from dcsp.mip.duality import DualBound, refuted
from dcsp.mip.model import Model

WHOLE = 0.9  # the tolerance that proves an objective in whole numbers
_ROUNDING_NODES = 50
_TOTALS_SHARE = 0.75  # of the time left: the rest is for turning its totals into a schedule


class Search:
    """Holds the best solution (`values`) and a proven bound, and reports each gain.

    The model's first `arcs` variables are flows, and the rest are totals that carry the cost.
    The search ends once value and bound are within `tolerance`.
    """

    def __init__(
        self, backend: Backend, model: Model, arcs: int, tolerance: float, options: Options
    ) -> None:
        self._backend, self._options, self._tolerance = backend, options, tolerance
        self._whole, self._totals = model, np.arange(len(model.cost)) >= arcs
        self._dual: DualBound | None = None
        self.values: np.ndarray | None = options.start
        self.infeasible = False
        # All else counts from `_origin`, so that a huge fleet's cost hides no small difference.
        self._origin = np.zeros(len(model.cost))
        self._model, self._bound = model, -math.inf

    @property
    def bound(self) -> float:
        return float(self._bound + self._whole.cost @ self._origin)

    @property
    def proven(self) -> bool:
        """Whether `values` is optimal."""
        return self.values is not None and self._value - self._bound <= self._tolerance

    def narrowed(self) -> Model:
        """The model, less what cannot be in a solution as good as `values`."""
        narrow = self._narrow()
        return replace(
            self._whole, lower=narrow.lower + self._origin, upper=narrow.upper + self._origin
        )

    def run(self) -> "Search":
        for _ in self._steps():
            if self.proven or self.infeasible or self._options.clock.expired:
                break
        return self

    def _steps(self) -> Iterator[None]:
        relaxed = self._relax()
        yield
        if relaxed is not None:
            yield from self._round(relaxed)
        # Flows are nearly free once the totals are whole, and branching on them gets nowhere.
        totals = self._solve(replace(self._narrow(), integer=self._totals), share=_TOTALS_SHARE)
        yield
        if totals is not None:
            yield from self._round(totals)
        self._solve(self._narrow())

    def _relax(self) -> np.ndarray | None:
        options = replace(self._options, start=None, report=None, interior_point=True)
        found = solve_model(self._backend, self._whole.relaxed(), options)
        if found.values is None or found.duals is None:
            # An interior point's "infeasible" is only a guess.
            self.infeasible = self.values is None and refuted(self._backend, self._whole, options)
            return None
        self._origin = np.rint(found.values)
        self._model = self._whole.shifted(self._origin)
        self._dual = DualBound(self._model, found.duals)
        self._raise(self._dual.value)
        self._offer(np.zeros(len(self._origin)))
        return found.values - self._origin

    def _round(self, point: np.ndarray) -> Iterator[None]:
        """Look near a fractional point for a solution as cheap. This proves no bound."""
        target = self._model.cost @ point
        for near in neighbourhoods(self._narrow(), point, self._origin, self._totals):
            if self._value > target + self._tolerance:
                self._solve(near, target=target)
                yield

    def _solve(
        self, model: Model, *, share: float = 1, target: float | None = None
    ) -> np.ndarray | None:
        """Solve a relaxation of the narrowed model or, given a target, a restriction of it."""
        clock = self._options.clock.within(self._options.clock.remaining * share)
        relaxation = target is None

        def hear(news: Solution) -> None:
            if news.values is not None:
                self._offer(np.rint(news.values))
            if relaxation:
                self._raise(news.bound)
            if self.proven or (target is not None and self._value <= target + self._tolerance):
                clock.cancel()

        start = None if self.values is None else self.values - self._origin
        options = replace(
            self._options,
            clock=clock,
            start=start if start is not None and model.admits(start) else None,
            nodes=None if relaxation else _ROUNDING_NODES,
            tolerance=self._tolerance * 0.9,
            light=True,
            report=hear,
        )
        found = solve_model(self._backend, model, options)
        hear(found)
        self.infeasible = relaxation and found.status == "infeasible" and self.values is None
        return found.values

    @property
    def _value(self) -> float:
        if self.values is None:
            return math.inf
        return float(self._model.cost @ (self.values - self._origin))

    def _narrow(self) -> Model:
        if self._dual is None or self.values is None:
            return self._model
        return self._dual.narrowed(self._value + self._tolerance)

    def _offer(self, step: np.ndarray) -> None:
        if self._model.cost @ step < self._value and self._model.admits(step):
            self.values = step + self._origin
            self._report(self.values)

    def _raise(self, bound: float) -> None:
        if bound > self._bound:
            self._bound = bound
            self._report(None)

    def _report(self, values: np.ndarray | None) -> None:
        if self._options.report:
            self._options.report(Solution("stopped", values, self.bound))
