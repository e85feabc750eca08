"""Line 4 of Algorithm 1: solve the subproblems exactly, or with their linking rows priced."""

from concurrent.futures import Executor

import numpy as np

from dcsp.runtime.run import Run
from dcsp.sovlr.ascent import Ascent
from dcsp.sovlr.dual import DualFunction, Point
from dcsp.sovlr.settings import Settings
from dcsp.sovlr.shares import TimeShare
from dcsp.sovlr.slots import Context


class Oracle:
    """Hands the run every bound that it meets. `value` is the highest at the latest μ."""

    def __init__(self, solver: Settings, context: Context, run: Run, pool: Executor) -> None:
        self._run, self._exact = run, DualFunction(solver.formulation, context, pool)
        # A formulation that every iteration waits for gets longer calls.
        calls = 3 if solver.prices_rows else 2
        self._share = TimeShare(run, solver.formulation_share, solver.step_time_limit, calls)
        self._priced = None
        if solver.prices_rows:
            from dcsp.sovlr.subproblems.priced import PricedDual  # loads Numba

            self._priced = PricedDual(context.fork())
        self.value = self.x_seconds = self.ys_seconds = 0.0

    def at(self, ascent: Ascent, needs_y: bool) -> tuple[Point, np.ndarray | None]:
        """The point to step from, and a y that keeps γ if one is needed and there is time."""
        run, priced, points, y = self._run, self._priced, [], None
        if not priced or not run.iterations or (needs_y and self._share.left):
            with self._share.spending():
                points.append(self._exact.at(ascent.multipliers, self._share.seconds))
            run.bound(points[0].value)
            y = points[0].y if needs_y else None
        if priced:
            if ascent.lost or not run.iterations:
                ascent.multipliers = priced.settle(ascent.multipliers)
            else:
                priced.step(ascent.length)
            points.append(priced.at(ascent.multipliers))
        # At iteration 0, the value is that of μ⁰ itself, before its ties were broken.
        self.value = max(point.value for point in points) if run.iterations else points[0].value
        self.x_seconds = sum(point.x_seconds for point in points)
        self.ys_seconds = sum(point.ys_seconds for point in points)
        run.bound(self.value)
        return points[-1], y
