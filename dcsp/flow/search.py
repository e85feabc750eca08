"""Minimise over a flow model, from the quickest step to the slowest, until the bounds meet."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from dcsp.mip.backend import Backend, Options, Solution, solve_model
from dcsp.mip.duality import DualBound, refuted
from dcsp.mip.model import Model

WHOLE = 0.9  # the tolerance that proves an objective in whole numbers
_SIMPLEX_LIMIT = 1200  # variables; past it, the interior-point method is the quicker
_ROUNDING_NODES = 50
_REACH = 2  # batteries by which rounding may move an arc, past the next whole number
_TOTALS_SHARE = 0.75  # of the time left: the rest is for turning its totals into a schedule


class Search:
    """Holds the best solution (`values`) and a proven bound, and reports each gain.

    The model's first `arcs` variables are flows, and the rest are totals. The search ends once
    value and bound are within `options.tolerance` or `options.gap`. Given `options.nodes` it is a
    heuristic, which looks only for solutions that cost less than `cutoff`.
    """

    def __init__(
        self, backend: Backend, model: Model, arcs: int, options: Options, cutoff: float = math.inf
    ) -> None:
        self._backend, self._options, self._cutoff = backend, options, cutoff
        self._whole, self._totals = model, np.arange(len(model.cost)) >= arcs
        self._dual: DualBound | None = None
        self.values: np.ndarray | None = options.start
        self.infeasible = False
        # All else counts from `_origin`, so that a huge fleet's cost hides no small difference.
        self._origin = np.zeros(len(model.cost))
        self._model, self._bound, self._tolerance = model, -math.inf, options.tolerance

    @property
    def bound(self) -> float:
        return float(self._bound + self._whole.cost @ self._origin)

    @property
    def proven(self) -> bool:
        """Whether `values` is optimal."""
        return self.values is not None and self._value - self._bound <= self._tolerance

    def reduced(self) -> Model:
        """The model after reduced-cost fixing: it keeps every solution as good as `values`."""
        return self._fixed().shifted(-self._origin)

    def run(self, first: int | None = None) -> "Search":
        """`first` is a total to branch on before any other, such as the peak."""
        return self._follow(self._steps(first))

    def _follow(self, steps: Iterator[None]) -> "Search":
        for _ in steps:
            hopeless = self._value - self._bound <= self._options.tolerance
            if self.proven or hopeless or self.infeasible or self._options.clock.expired:
                break
        return self

    def _steps(self, first: int | None) -> Iterator[None]:
        relaxed = self._relax()
        yield
        if first is not None and relaxed is not None:
            self._branch(first, math.floor(self._origin[first] + relaxed[first] + 1e-3))
        else:
            yield from self._close_gap(relaxed)

    def _branch(self, variable: int, below: int) -> None:
        """Search each side apart, the more promising one first."""
        whole, offset = self._whole, self._whole.cost @ self._origin
        lower, upper = whole.lower.copy(), whole.upper.copy()
        lower[variable], upper[variable] = below + 1, below

        def hear(news: Solution) -> None:
            if news.values is not None:
                self._offer(news.values - self._origin)
            bounds = (math.inf if side.infeasible else side.bound for side in sides)
            self._raise(min(self._value, min(bounds) - offset))

        options, arcs = replace(self._options, start=None, report=hear), int((~self._totals).sum())
        models = (replace(whole, lower=lower), replace(whole, upper=upper))
        sides = [
            Search(self._backend, m, arcs, options) for m in models if (m.lower <= m.upper).all()
        ]
        points = {side: side._relax() for side in sides}
        for side in sorted(sides, key=lambda side: side.bound):
            side._cutoff = self._value + offset
            if side.values is not None and whole.cost @ side.values > side._cutoff:
                side.values = None
            side._follow(chain([None], side._close_gap(points[side])))
            hear(Solution("stopped"))
        self.infeasible = self.values is None and all(side.infeasible for side in sides)

    def _close_gap(self, relaxed: np.ndarray | None) -> Iterator[None]:
        proving = self._options.nodes is None
        if relaxed is not None:
            yield from self._round(relaxed)
        elif not proving:
            return
        if proving:
            # Once the totals are whole the flows nearly are, and branching on a flow gains little.
            whole_totals = replace(self._fixed(), integer=self._totals)
            totals = self._solve(whole_totals, share=_TOTALS_SHARE)
            yield
            if totals is not None:
                yield from self._round(totals)
        elif self._value - self._bound <= self._tolerance:
            return
        self._solve(self._fixed())

    def _relax(self) -> np.ndarray | None:
        large = len(self._origin) > _SIMPLEX_LIMIT
        options = replace(self._options, start=None, report=None, interior_point=large, light=True)
        # The flow itself keeps an arc within the fleet's size, and that bound slows a solver.
        upper = self._whole.upper
        implied = ~self._totals & (upper == upper[~self._totals].max(initial=0))
        relaxed = replace(self._whole.relaxed(), upper=np.where(implied, np.inf, upper))
        found = solve_model(self._backend, relaxed, options)
        if found.values is None or found.duals is None:
            # A solver's "infeasible" can be a numerical slip, so it needs a certificate.
            matters = self.values is None and options.nodes is None
            self.infeasible = matters and refuted(self._backend, self._whole, options)
            return None
        self._origin = np.rint(found.values)
        self._model = self._whole.shifted(self._origin)
        self._dual = DualBound(self._model, found.duals)
        self._raise(self._dual.value)
        self._tolerance += self._options.gap * abs(self.bound)
        self._offer(np.zeros(len(self._origin)))
        return found.values - self._origin

    def _round(self, point: np.ndarray) -> Iterator[None]:
        """Look near a fractional point for a solution as cheap (RENS). This proves no bound.

        First on the arcs that the point uses, then on all between the states that it visits.
        """
        model, target = self._fixed(), self._model.cost @ point
        used = (point + self._origin > 1e-6) | self._totals
        incidence = abs(model.matrix)
        between = incidence.T @ (incidence @ used == 0) == 0
        for arcs in (used, between):
            lower = np.maximum(model.lower, np.floor(point + 1e-6) - _REACH)
            upper = np.minimum(model.upper, np.ceil(point - 1e-6) + _REACH * arcs)
            if (lower <= upper).all() and not self._meets(target):
                self._solve(replace(model, lower=lower, upper=upper), target=target)
                yield

    def _solve(
        self, model: Model, *, share: float = 1, target: float | None = None
    ) -> np.ndarray | None:
        """Solve a relaxation of the fixed model or, given a target, a restriction of it."""
        clock = self._options.clock.within(self._options.clock.remaining * share)
        relaxation = target is None

        def hear(news: Solution) -> None:
            if news.values is not None:
                self._offer(np.rint(news.values))
            if relaxation:
                self._raise(news.bound)
            if self.proven or (target is not None and self._meets(target)):
                clock.cancel()

        start = None if self.values is None else self.values - self._origin
        options = replace(
            self._options,
            clock=clock,
            start=start if start is not None and model.admits(start) else None,
            nodes=self._options.nodes or (None if relaxation else _ROUNDING_NODES),
            gap=0.0,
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
        """What a solution has to beat."""
        if self.values is None:
            return float(self._cutoff - self._model.cost @ self._origin)
        return float(self._model.cost @ (self.values - self._origin))

    def _meets(self, target: float) -> bool:
        return self.values is not None and self._value <= target + self._tolerance

    def _fixed(self) -> Model:
        if self._dual is None or self._value == math.inf:
            return self._model
        return self._dual.fixed(self._value + self._options.tolerance)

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
