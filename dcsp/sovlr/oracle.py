"""Line 4 of Algorithm 1: solve the subproblems exactly, or with their linking rows priced."""

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dcsp.runtime.run import Run
from dcsp.sovlr.ascent import Ascent
from dcsp.sovlr.dual import DualFunction
from dcsp.sovlr.pacing import TimeShare
from dcsp.sovlr.point import Point
from dcsp.sovlr.settings import SovlrSettings
from dcsp.sovlr.slots import Context

if TYPE_CHECKING:
    from dcsp.sovlr.subproblems.priced import PricedDual


class Evaluation(NamedTuple):
    """What an iteration learns at its μ.

    Attributes:
        point: the subproblems' solutions to step from.
        value: the highest lower bound found at this μ.
        y: what the heuristic needs, if that was asked for and there was time to find it.
    """

    point: Point
    value: float
    y: Any
    x_seconds: float
    ys_seconds: float

    @classmethod
    def of(cls, point: Point, needs_y: bool) -> "Evaluation":
        """That of an iteration which solved the subproblems once."""
        return cls(
            point=point,
            value=point.value,
            y=point.y if needs_y else None,
            x_seconds=point.x_seconds,
            ys_seconds=point.ys_seconds,
        )


class Oracle:
    """Evaluates the dual function, and hands the run every bound that it finds."""

    def __init__(self, solver: SovlrSettings, context: Context, run: Run, pool: Executor) -> None:
        self._run = run
        self._exact = DualFunction(solver.formulation, context, pool)
        self._priced: PricedDual | None = None
        if solver.uses_pricing:
            from dcsp.sovlr.subproblems import priced  # only now, since it loads Numba

            self._priced = priced.PricedDual(context.fork())
        # Without pricing every iteration waits for the formulation, so its calls may be longer.
        calls = 3 if solver.uses_pricing else 2
        self._exact_time = TimeShare(run, solver.formulation_share, solver.step_time_limit, calls)

    def evaluate(self, ascent: Ascent, needs_y: bool) -> Evaluation:
        """Solve the subproblems at the ascent's multipliers."""
        if self._priced is None:
            point = self._solve_exactly(ascent.multipliers)
            return Evaluation.of(point, needs_y)

        # The priced subproblems have no y that keeps γ, so the heuristic needs an exact solve.
        is_first = self._run.iterations == 0
        exact = None
        if is_first or (needs_y and self._exact_time.allows_call):
            exact = self._solve_exactly(ascent.multipliers)

        if is_first or ascent.diverged:
            ascent.multipliers = self._priced.settle(ascent.multipliers)
        else:
            self._priced.step(ascent.step_length)
        point = self._priced.at(ascent.multipliers)

        if exact is None:
            self._run.bound(point.value)
            return Evaluation.of(point, needs_y=False)
        # The first value is that of μ⁰ itself, before settling the prices jittered it.
        value = exact.value if is_first else max(exact.value, point.value)
        self._run.bound(value)
        return Evaluation(
            point=point,
            value=value,
            y=exact.y if needs_y else None,
            x_seconds=exact.x_seconds + point.x_seconds,
            ys_seconds=exact.ys_seconds + point.ys_seconds,
        )

    def _solve_exactly(self, multipliers: np.ndarray) -> Point:
        with self._exact_time.spending():
            point = self._exact.at(multipliers, self._exact_time.call_limit)
        self._run.bound(point.value)
        return point
