"""Run any solver under the time limit and Ctrl-C."""

import atexit
import threading
from collections.abc import Callable
from typing import Protocol

from dcsp.errors import BackendError, require
from dcsp.problem.bounds import missed_deadlines
from dcsp.problem.instance import Instance
from dcsp.problem.result import Result
from dcsp.runtime import figures
from dcsp.runtime.rules import require_rules
from dcsp.runtime.run import Observer, Run
from dcsp.runtime.stop import Stop

_GRACE = 1.0  # seconds that a solver gets to hand in its last findings
_LAST_GRACE = 10.0  # and to end, before the process does
_TICK = 0.05  # seconds between two looks at a solver

# Called at every tick with the run, or with None while the solver is getting ready.
Listener = Callable[[Run | None], object]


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
    listener: Listener | None = None,
) -> Result:
    """Solve, and return what the solver has handed in by the time limit or Ctrl-C.

    `observer` gets each row of the trace, and `listener` hears how the run stands between them.
    """
    require_objective(solver, objective)
    require_rules(solver, "solve", instance, "this solver")
    if hasattr(solver, "before_clock"):
        _get_ready(lambda: solver.before_clock(instance), listener)
    lexicographic = objective == "lexicographic"
    run = Run(
        instance, stop, lexicographic=lexicographic, seed=seed, threads=threads, observer=observer
    )
    if reason := missed_deadlines(instance):
        run.prove_infeasible(reason)
        return run._close()
    return _supervise(solver, run, listener)


def _get_ready(prepare: Callable[[], object], listener: Listener | None) -> None:
    """Compiling can take many seconds, during which the listener still hears from us."""
    if listener is None:
        prepare()
        return
    done = threading.Event()

    def tick() -> None:
        while not done.wait(_TICK):
            listener(None)

    ticker = threading.Thread(target=tick, name="dcsp-listener", daemon=True)
    ticker.start()
    try:
        prepare()
    finally:
        done.set()
        ticker.join()


def _supervise(solver: Solver, run: Run, listener: Listener | None) -> Result:
    """The solver gets a thread of its own, since native code hears neither Ctrl-C nor a clock."""
    done = threading.Event()
    errors: list[BaseException] = []

    def work() -> None:
        figures.listener.set(run._note)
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
        _watch(run, done, listener)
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


def _watch(run: Run, done: threading.Event, listener: Listener | None) -> None:
    """Wait until the solver is done, or its time is up."""
    while not done.wait(_TICK) and not run.clock.expired:
        if run.stop.cuts_short_after(run.clock.elapsed) and run.stop_reason == "gap":
            run.clock.cancel()
        if listener:
            listener(run)
