"""Algorithm 1: subgradient optimisation with variable layering and reformulations."""

import itertools
import logging
import time
from typing import Any, Protocol

import numpy as np

from dcsp.runtime.figures import record
from dcsp.sovlr.ascent import Ascent
from dcsp.sovlr.oracle import Evaluation
from dcsp.sovlr.pacing import PacedRecovery
from dcsp.sovlr.point import Point
from dcsp.sovlr.slots import Method, Step

log = logging.getLogger(__name__)


class RelaxedProblem(Protocol):
    """All that the algorithm knows of a relaxation.

    Attributes:
        update, space: how multipliers are projected, and where they live.
        upper_bound, spent: the best schedule's cost, and the share of the budget that is used.
    """

    update: Any
    space: Any
    primal: PacedRecovery

    @property
    def upper_bound(self) -> float: ...

    @property
    def spent(self) -> float: ...

    def first_multipliers(self) -> np.ndarray: ...

    def evaluate(self, ascent: Ascent, needs_y: bool) -> Evaluation:
        """Solve the subproblems at the ascent's multipliers, and hand the run their bound."""

    def average(self, point: Point) -> None:
        """Add a point to the ergodic mean."""

    def end_iteration(self, dual: Evaluation, ascent: Ascent, **seconds: float | None) -> bool:
        """Add the iteration's row to the trace. True if it is the last."""


def iterate(problem: RelaxedProblem, method: Method, step: Step) -> None:
    """Run until a stopping rule is met. Numbers in the margin are the paper's lines.

    The run keeps the best bounds and schedule (lines 1, 8, 17, 18 and 32). The stopping rules are
    tested after an iteration, so that even the shortest run gets one bound on its goal.
    """
    primal = problem.primal
    primal.start()
    multipliers = problem.first_multipliers()  # 2
    ascent = Ascent(method, step, problem.update, problem.space, multipliers)

    for iteration in itertools.count():  # 3
        began = time.perf_counter()

        with primal.local_search_alongside(iteration):  # 5-7
            dual = problem.evaluate(ascent, needs_y=primal.heuristic.is_due(iteration))  # 4
        problem.average(dual.point)  # 27-29
        primal.apply_heuristic(dual.y)  # 15-19
        ascent.choose_step(dual.point, problem.upper_bound, problem.spent)  # 9-14, 20

        _report_step(ascent, iteration)
        if problem.end_iteration(dual, ascent, iteration_seconds=time.perf_counter() - began):
            return
        ascent.take_step()  # 21-26


def _report_step(ascent: Ascent, iteration: int) -> None:
    record(step=ascent.step_length)
    if ascent.recoveries:
        record(recoveries=ascent.recoveries)
    if ascent.diverged:
        log.log(
            logging.WARNING if ascent.recoveries == 1 else logging.DEBUG,
            "warning: the dual value diverged at iteration %d. Going on from the best "
            "multipliers with shorter steps; a smaller θ avoids this: step.theta, or under "
            "step=polyak, update.theta",
            iteration,
        )
