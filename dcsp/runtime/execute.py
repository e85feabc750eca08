"""Run any solver under the time limit and Ctrl-C."""

import atexit
import threading
from typing import Protocol

from dcsp.errors import BackendError, require
from dcsp.problem.bounds import missed_deadlines
from dcsp.problem.instance import Instance
from dcsp.problem.result import Result
from dcsp.runtime.figures import listener
from dcsp.runtime.rules import require_rules
from dcsp.runtime.run import Observer, Run
from dcsp.runtime.stop import Stop

_GRACE = 1.0  # seconds that a solver gets to hand in its last findings
_LAST_GRACE = 10.0  # and to end, before the process does


class Solver(Protocol):
    """The `solver` slot. One that can order the two objectives sets `lexicographic = True`.

    Imports and compilation that should not count as solving go in `before_clock(instance)`.
    `supported_rules` names those of `Instance.rules` that it models; by default none.
    """

    def solve(self, instance: Instance, run: Run) -> None:
        """Hand schedules and bounds to `run`, until `run.stop_reason` is set."""


def require_objective(solver: Solver, objective: str, name: str = "this solver") -> None:
    require(
        objective == "weighted" or getattr(solver, "lexicographic", False),
        f"objective=lexicographic needs solver=exact; {name} takes objective=weighted only",
    )


def execute(
    solver: Solver,
    instance: Instance,
    stop: Stop,
    *,
    objective: str = "weighted",
    seed: int = 0,
    threads: int = 1,
    observer: Observer | None = None,
) -> Result:
    """Solve, and return what the solver has handed in by the time limit or Ctrl-C."""
    require_objective(solver, objective)
    require_rules(solver, "solve", instance, "this solver")
    if hasattr(solver, "before_clock"):
        solver.before_clock(instance)
    lexicographic = objective == "lexicographic"
    run = Run(
        instance, stop, lexicographic=lexicographic, seed=seed, threads=threads, observer=observer
    )
    if reason := missed_deadlines(instance):
        run.prove_infeasible(reason)
        return run._close()
    return _supervise(solver, run)


def _supervise(solver: Solver, run: Run) -> Result:
    """The solver gets a thread of its own, since native code hears neither Ctrl-C nor a clock."""
    done = threading.Event()
    errors: list[BaseException] = []

    def work() -> None:
        listener.set(run._note)
        try:
            solver.solve(run.instance, run)
        except KeyboardInterrupt:
            run._interrupt()
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    thread = threading.Thread(target=work, name="dcsp-solver", daemon=True)
    try:
        thread.start()
        while not done.wait(0.05) and not run.clock.expired:
            pass
        done.wait(_GRACE)
    except KeyboardInterrupt:
        run._interrupt()
        done.wait(_GRACE)
    try:
        if errors and isinstance(errors[0], BackendError) and run.schedule is not None:
            run._fail(errors[0])
        elif errors:
            raise errors[0]
        return run._close()
    finally:
        run.clock.cancel()  # ends any work that the solver left behind
        if not done.is_set():
            # A backend may be slow to stop, and aborts the process if Python ends beneath it.
            atexit.register(thread.join, _LAST_GRACE)
