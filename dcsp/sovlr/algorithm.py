"""Algorithm 1: subgradient optimisation with variable layering and reformulations."""

import itertools
import time
from concurrent.futures import Executor

from dcsp.runtime.run import Run
from dcsp.sovlr.ascent import Ascent
from dcsp.sovlr.ergodic import ErgodicMean
from dcsp.sovlr.oracle import Oracle
from dcsp.sovlr.primal import PrimalRecovery
from dcsp.sovlr.settings import Settings
from dcsp.sovlr.shares import TimeShare
from dcsp.sovlr.slots import Context, Step
from dcsp.sovlr.snapshots import note_multipliers


def iterate(solver: Settings, step: Step, context: Context, run: Run, pool: Executor) -> None:
    """Run until a stopping rule is met. Even the shortest run gets one bound."""
    space, longest = context.space, solver.step_time_limit
    oracle = Oracle(solver, context, run, pool)
    primal = PrimalRecovery(solver.heuristic, solver.local, run, context, solver.spare_switches)
    fixing = TimeShare(run, solver.heuristic_share, longest)
    searching = TimeShare(run, solver.local_share, longest)
    ergodic = ErgodicMean(space.shape, solver.ergodic_power)
    if solver.greedy_start:
        primal.start()
    first = solver.init.multipliers(context.fork())
    ascent = Ascent(solver.method, step, solver.update, space, first)

    def search_locally() -> None:
        with searching.spending():
            primal.search(ergodic.mean, searching.seconds)

    for i in itertools.count():
        began = time.perf_counter()
        searches = i % solver.local_every == 0 and searching.left
        search = pool.submit(search_locally) if searches else None
        fixes = i % solver.heuristic_every == 0 and fixing.left
        point, y = oracle.at(ascent, needs_y=fixes)
        if search:
            search.result()
        if y is not None:
            with fixing.spending():
                primal.fix(y, fixing.seconds)
        ascent.aim(point, run.upper_bound, run.spent)
        ergodic.add(point.x)
        run.record(
            oracle.value,
            x_seconds=oracle.x_seconds,
            ys_seconds=oracle.ys_seconds,
            heuristic_seconds=None if y is None else fixing.last,
            local_seconds=searching.last if search else None,
            iteration_seconds=time.perf_counter() - began,
        )
        last = bool(run.stop_reason)
        note_multipliers(run, space, ascent.multipliers, last)
        if last:
            return
        ascent.move()
