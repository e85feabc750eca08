"""The paper's relaxation, which gives x a copy s and prices x = s."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from dcsp.runtime.run import Run
from dcsp.sovlr.ascent import Ascent
from dcsp.sovlr.ergodic import ErgodicMean
from dcsp.sovlr.finite import require_finite
from dcsp.sovlr.oracle import Evaluation, Oracle
from dcsp.sovlr.pacing import Pace, PacedRecovery, TimeShare
from dcsp.sovlr.point import Point
from dcsp.sovlr.primal import PrimalRecovery
from dcsp.sovlr.settings import SovlrSettings
from dcsp.sovlr.slots import Context
from dcsp.sovlr.snapshots import snapshot_multipliers


class LayeredProblem:
    """A `RelaxedProblem`."""

    def __init__(self, solver: SovlrSettings, run: Run, pool: Executor) -> None:
        context = Context.of(run, solver.backend, symmetric=solver.symmetric, beta=solver.beta)
        self._context = context = replace(context, aggregate=solver.aggregation)
        self._run = run
        self._init = solver.init
        self.update = solver.update
        self.space = context.space
        self._oracle = Oracle(solver, context, run, pool)
        self._ergodic = ErgodicMean(context.space.shape, solver.ergodic_power)

        recovery = PrimalRecovery(
            solver.heuristic, solver.local, run, context, solver.spare_switches
        )
        longest_call = solver.step_time_limit
        self.primal = PacedRecovery(
            first_schedule=recovery.start if solver.greedy_start else None,
            fix=recovery.fix,
            search=lambda seconds: recovery.search(self._ergodic.mean, seconds),
            heuristic=Pace(
                solver.heuristic_every, TimeShare(run, solver.heuristic_share, longest_call)
            ),
            local=Pace(solver.local_every, TimeShare(run, solver.local_share, longest_call)),
            pool=pool,
        )

    @property
    def upper_bound(self) -> float:
        return self._run.upper_bound

    @property
    def spent(self) -> float:
        return self._run.spent

    def first_multipliers(self) -> np.ndarray:
        multipliers = self._init.multipliers(self._context.fork())
        require_finite(multipliers, "μ⁰", slot="init", component=self._init)
        return multipliers

    def evaluate(self, ascent: Ascent, needs_y: bool) -> Evaluation:
        return self._oracle.evaluate(ascent, needs_y)

    def average(self, point: Point) -> None:
        self._ergodic.add(point.x)

    def end_iteration(self, dual: Evaluation, ascent: Ascent, **seconds: float | None) -> bool:
        self._run.record(
            dual.value,
            x_seconds=dual.x_seconds,
            ys_seconds=dual.ys_seconds,
            heuristic_seconds=self.primal.heuristic_seconds,
            local_seconds=self.primal.local_seconds,
            **seconds,
        )
        is_last = self._run.stop_reason is not None
        snapshot_multipliers(self._run, self.space, ascent.multipliers, is_last)
        return is_last
