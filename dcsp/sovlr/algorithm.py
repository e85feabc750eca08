"""Algorithm 1: subgradient optimisation with variable layering and reformulations."""

import itertools
import time
from concurrent.futures import Executor

from dcsp.runtime.run import Run
from dcsp.sovlr.ascent import Ascent
from dcsp.sovlr.ergodic import ErgodicMean
from dcsp.sovlr.oracle import Oracle
from dcsp.sovlr.pacing import PacedRecovery
from dcsp.sovlr.settings import SovlrSettings
from dcsp.sovlr.slots import Context, Step
from dcsp.sovlr.snapshots import snapshot_multipliers


def iterate(solver: SovlrSettings, step: Step, context: Context, run: Run, pool: Executor) -> None:
    """Run until a stopping rule is met. Numbers in the margin are the paper's lines.

    `run` keeps the best bounds and schedule (lines 1, 8, 17, 18 and 32). The stopping rules are
    tested after an iteration, so that even the shortest run gets one bound.
    """
    oracle = Oracle(solver, context, run, pool)
    primal = PacedRecovery(solver, context, run, pool)
    ergodic = ErgodicMean(context.space.shape, solver.ergodic_power)

    primal.start()
    multipliers = solver.init.multipliers(context.fork())  # 2
    ascent = Ascent(solver.method, step, solver.update, context.space, multipliers)

    for iteration in itertools.count():  # 3
        began = time.perf_counter()

        with primal.local_search_alongside(iteration, ergodic):  # 5-7
            dual = oracle.evaluate(ascent, needs_y=primal.heuristic_is_due(iteration))  # 4
        primal.apply_heuristic(dual.y)  # 15-19
        ascent.choose_step(dual.point, run.upper_bound, run.spent)  # 9-14, 20
        ergodic.add(dual.point.x)  # 27-29

        run.record(
            dual.value,
            x_seconds=dual.x_seconds,
            ys_seconds=dual.ys_seconds,
            heuristic_seconds=primal.heuristic_seconds,
            local_seconds=primal.local_seconds,
            iteration_seconds=time.perf_counter() - began,
        )
        stopping = run.stop_reason is not None
        snapshot_multipliers(run, context.space, ascent.multipliers, is_last=stopping)
        if stopping:
            return
        ascent.take_step()  # 21-26
