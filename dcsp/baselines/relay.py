"""Runs a solver of model (2) where it can be stopped, and passes its findings to the run."""

from collections.abc import Callable
from functools import partial
from typing import Literal

from dcsp.baselines.literal import require_dense_fit
from dcsp.energy.choice import greedy_schedule
from dcsp.mip.scale import Scale
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock
from dcsp.runtime.isolation import Send, isolated
from dcsp.runtime.run import Run

Status = Literal["optimal", "infeasible", "stopped"]
# Takes the instance, a start, the seed and the threads. Sends schedules, and bounds as floats.
Job = Callable[[Instance, Schedule | None, int, int, Clock, Send], Status]


def relay(name: str, job: Job, run: Run, greedy_start: bool) -> None:
    """The model is built in the other process too, so the time limit holds while building."""
    instance = run.instance
    require_dense_fit(instance, f"solver={name}", "solver=exact, which has no port index")
    start = greedy_schedule(instance, run.clock) if greedy_start else None
    if run.offer(start):
        run.record()
    clock = run.clock.within(None)

    def receive(news: Schedule | float) -> None:
        if isinstance(news, Schedule):
            gained = run.offer(news)
        else:
            gained = news > run.lower_bound
            run.bound(news)
        if gained and not clock.expired:
            run.record()
        if run.stop_reason:
            clock.cancel()

    if run.stop_reason:
        return
    status = isolated(partial(job, instance, start, run.seed, run.threads), clock, receive)
    if status == "infeasible":
        run.prove_infeasible("model (2) has no solution; solver=exact says what would give it one")
    # The solver's word is not enough: its bound must meet the checked schedule, switch for switch.
    gap = run.upper_bound - run.lower_bound
    if status == "optimal" and gap <= min(
        2 * Scale.of(instance).margin, instance.switch_weight / 2
    ):
        run.prove_optimal()
