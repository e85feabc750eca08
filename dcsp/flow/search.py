"""Minimise over a flow model, from the quickest step to the slowest, until the bounds meet.

1. Solve the linear relaxation. Its duals give a bound, and fix arcs by their reduced costs.
2. Round: solve a small MIP near the relaxed point.
3. Solve with only the totals whole, which gives a better bound, and round that point. With a
   peak charge, first with only the draws and the peak whole.
4. Solve the model with everything whole.

The steps are generators that yield after each solve, so that one loop can stop them all.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dcsp.mip.backend import Backend, Options, Solution, solve_model
from dcsp.mip.duality import DualBound, refuted
from dcsp.mip.model import Model

INTEGER_TOLERANCE = 0.9  # the tolerance that proves an objective in whole numbers
_SIMPLEX_LIMIT = 1200  # variables; past it, the interior-point method is the quicker
_ROUNDING_NODES = 50
_REACH = 2  # batteries by which rounding may move an arc, past the next whole number
_TOTALS_SHARE = 0.75  # of the time left: the rest is for turning its totals into a schedule
_BACKEND_SHARE = 0.9  # of our tolerance, so that a backend's proof is one for us too
_NOISE = 1e-6  # in a backend's values


class FlowSearch:
    """Holds the best solution (`values`) and a proven bound, and reports each gain.

    The model's first `arcs` variables are flows, and the rest are totals. The search ends once
    value and bound are within `options.tolerance` or `options.gap`. Given `options.nodes` it is a
    heuristic, which looks only for solutions that cost less than `cutoff`.

    Inside, points and costs are *shifted*: they count from an origin, the rounded relaxation, so
    that a huge fleet's cost hides no small difference. Whatever goes in or out is unshifted.
    """

    def __init__(
        self, backend: Backend, model: Model, arcs: int, options: Options, cutoff: float = math.inf
    ) -> None:
        self._backend = backend
        self._options = options
        self._cutoff = cutoff
        self._arcs = arcs
        self._is_total = np.arange(len(model.cost)) >= arcs
        self._original = model
        self._origin = np.zeros(len(model.cost))
        self._shifted = model
        self._shifted_bound = -math.inf
        self._tolerance = options.tolerance
        self._dual: DualBound | None = None
        self.values: np.ndarray | None = options.start
        self.infeasible = False

    @property
    def bound(self) -> float:
        return float(self._shifted_bound + self._origin_cost)

    @property
    def proven(self) -> bool:
        """Whether `values` is optimal."""
        return self.values is not None and self._gap <= self._tolerance

    def reduced(self) -> Model:
        """The model after reduced-cost fixing: it keeps every solution as good as `values`."""
        return self._fixed().shifted(-self._origin)

    def run(self, leading: np.ndarray | None = None) -> "FlowSearch":
        """`leading` are totals that leave little to decide once they are whole."""
        relaxed = self._relax()
        if not self._is_over:
            for _ in self._close_gap(relaxed, leading):
                if self._is_over:
                    break
        return self

    @property
    def _is_over(self) -> bool:
        nothing_to_gain = self._gap <= self._options.tolerance  # even without a solution: a cutoff
        return self.proven or nothing_to_gain or self.infeasible or self._options.clock.expired

    def _close_gap(self, relaxed: np.ndarray | None, leading: np.ndarray | None) -> Iterator[None]:
        """Steps 2 to 4. A heuristic skips step 3."""
        is_heuristic = self._options.nodes is not None
        if relaxed is not None:
            yield from self._round(relaxed)
        if is_heuristic:
            if relaxed is None or self._gap <= self._tolerance:
                return
        else:
            if leading is not None:
                is_leading = np.isin(np.arange(len(self._is_total)), leading)
                yield from self._make_whole(is_leading, plain_tree=True)
            # Once the totals are whole the flows nearly are, and branching on a flow gains little.
            yield from self._make_whole(self._is_total)
        self._solve(self._fixed())

    def _make_whole(self, integer: np.ndarray, plain_tree: bool = False) -> Iterator[None]:
        """Step 3, with these variables whole."""
        model = replace(self._fixed(), integer=integer)
        point = self._solve(model, share=_TOTALS_SHARE, plain_tree=plain_tree)
        yield
        if point is not None:
            yield from self._round(point)

    def _relax(self) -> np.ndarray | None:
        """Step 1, which also moves the origin. Returns the relaxed point, if there is one."""
        model = self._original
        large = len(model.cost) > _SIMPLEX_LIMIT
        options = replace(self._options, start=None, report=None, interior_point=large, light=True)
        # The flow itself keeps an arc within the fleet's size, and that bound slows a backend.
        fleet_size = model.upper[: self._arcs].max(initial=0)
        implied = ~self._is_total & (model.upper == fleet_size)
        relaxed = replace(model.relaxed(), upper=np.where(implied, np.inf, model.upper))
        found = solve_model(self._backend, relaxed, options)
        if found.values is None or found.duals is None:
            # A backend's "infeasible" can be a numerical slip, so it needs a certificate.
            matters = self.values is None and options.nodes is None
            self.infeasible = matters and refuted(self._backend, model, options)
            return None

        self._origin = np.rint(found.values)
        self._shifted = model.shifted(self._origin)
        self._dual = DualBound(self._shifted, found.duals)
        self._raise_bound(self._dual.value)
        self._tolerance += self._options.gap * abs(self.bound)
        self._offer(np.zeros(len(self._origin)))  # the origin itself is often a solution
        return found.values - self._origin

    def _round(self, point: np.ndarray) -> Iterator[None]:
        """Look near a fractional point for a solution as cheap (RENS). This proves no bound.

        First on the arcs that the point uses, then on all between the states that it visits.
        """
        model = self._fixed()
        target = self._shifted.cost @ point
        used = (point + self._origin > _NOISE) | self._is_total
        incidence = abs(model.matrix)
        untouched_rows = incidence @ used == 0
        between_visited = incidence.T @ untouched_rows == 0
        for may_grow in (used, between_visited):
            lower = np.maximum(model.lower, np.floor(point + _NOISE) - _REACH)
            upper = np.minimum(model.upper, np.ceil(point - _NOISE) + _REACH * may_grow)
            if (lower <= upper).all() and not self._meets(target):
                self._solve(replace(model, lower=lower, upper=upper), target=target)
                yield

    def _solve(
        self,
        model: Model,
        *,
        share: float = 1,
        target: float | None = None,
        plain_tree: bool = False,
    ) -> np.ndarray | None:
        """Hand the backend a relaxation of the fixed model or, given a target, a restriction of it.

        Only a relaxation's bound holds for the whole. `share` is of the time left.
        """
        clock = self._options.clock.within(self._options.clock.remaining * share)
        is_relaxation = target is None

        def hear(news: Solution) -> None:
            if news.values is not None:
                self._offer(np.rint(news.values))
            if is_relaxation:
                self._raise_bound(news.bound)
            if self.proven or (target is not None and self._meets(target)):
                clock.cancel()

        start = None if self.values is None else self.values - self._origin
        options = replace(
            self._options,
            clock=clock,
            start=start if start is not None and model.admits(start) else None,
            nodes=self._options.nodes or (None if is_relaxation else _ROUNDING_NODES),
            gap=0.0,
            tolerance=self._tolerance * _BACKEND_SHARE,
            light=True,
            plain_tree=plain_tree,
            report=hear,
        )
        found = solve_model(self._backend, model, options)
        hear(found)
        # A search in whole numbers leaves no certificate, so here the backend's word must do.
        self.infeasible = is_relaxation and found.status == "infeasible" and self.values is None
        return found.values

    @property
    def _origin_cost(self) -> float:
        return float(self._original.cost @ self._origin)

    @property
    def _to_beat(self) -> float:
        """The best solution's shifted cost, or else the shifted cutoff."""
        if self.values is None:
            return self._cutoff - self._origin_cost
        return float(self._shifted.cost @ (self.values - self._origin))

    @property
    def _gap(self) -> float:
        return self._to_beat - self._shifted_bound

    def _meets(self, target: float) -> bool:
        return self.values is not None and self._to_beat <= target + self._tolerance

    def _fixed(self) -> Model:
        """The shifted model, without what reduced costs rule out."""
        if self._dual is None or self._to_beat == math.inf:
            return self._shifted
        return self._dual.fixed(self._to_beat + self._options.tolerance)

    def _offer(self, point: np.ndarray) -> None:
        if self._shifted.cost @ point < self._to_beat and self._shifted.admits(point):
            self.values = point + self._origin
            self._report(self.values)

    def _raise_bound(self, bound: float) -> None:
        if bound > self._shifted_bound:
            self._shifted_bound = bound
            self._report(None)

    def _report(self, values: np.ndarray | None) -> None:
        if self._options.report:
            self._options.report(Solution("stopped", values, self.bound))
