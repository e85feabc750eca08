"""Why an instance has no schedule, and what would give it one."""

import math
from bisect import bisect_left
from typing import NamedTuple

from dcsp.errors import InputError
from dcsp.exact.minimise import Tools
from dcsp.exact.solve import exact_solve
from dcsp.mip.backend import Backend
from dcsp.problem.instance import Instance
from dcsp.problem.remedies import Diagnosis, EarlierArrivals, Lever, Remedy
from dcsp.problem.result import Row
from dcsp.problem.schedule import Schedule
from dcsp.problem.too_few_ports import too_few_ports
from dcsp.runtime.clock import Clock
from dcsp.runtime.run import Run
from dcsp.runtime.stop import Stop

_TRIAL_SHARE = 1 / 3  # of a lever's time that is left, so that one hard trial leaves room for more


class Trial(NamedTuple):
    """A schedule, or the proof that there is none, or neither if the time ran out."""

    schedule: Schedule | None = None
    impossible: bool = False


def diagnose(instance: Instance, backend: Backend, clock: Clock) -> Diagnosis:
    """Find what an infeasible instance lacks, as far as the clock allows.

    Each battery must be able to meet its deadline if it has a port to itself.
    """
    levers = levers_of(instance)
    alone = []
    for done, lever in enumerate(levers):
        fair_share = clock.within(clock.remaining / (len(levers) - done))
        alone.append(least_easing(instance, lever, backend, fair_share))
    together = []
    if all(remedy.hopeless for remedy in alone):
        together = _ease_together(instance, levers, backend, clock)
    return Diagnosis(instance, alone=tuple(alone), together=tuple(together))


def levers_of(instance: Instance) -> list[Lever]:
    levers = [lever for rule in instance.shared_rules for lever in rule.levers(instance)]
    if instance.arrival.any() and not instance.visits:
        levers.append(EarlierArrivals.of(instance))
    return levers


def least_easing(instance: Instance, lever: Lever, backend: Backend, clock: Clock) -> Remedy:
    """Try the most that can help, then ever more steps from the fewest, and bisect what is left."""
    if lever.most <= 0:
        return Remedy(lever, needed=math.inf)
    if not lever.monotone:
        return _step_by_step(instance, lever, backend, clock)
    trial = any_schedule(lever.ease(instance, lever.most), backend, clock)
    if trial.schedule is None:
        return Remedy(lever, needed=math.inf if trial.impossible else 1)

    enough = max(1, lever.steps_for(instance, trial.schedule, allowed=lever.most))
    fewest = bisect_left(
        range(enough), True, lo=1, key=lambda steps: not too_few_ports(lever.ease(instance, steps))
    )
    needed = untried = fewest
    while untried < enough and not clock.expired:
        doubled = fewest + 2 * (untried - fewest)
        steps = min(doubled, (untried + enough) // 2)
        trial = _try_steps(instance, lever, steps, backend, clock)
        if trial.schedule is not None:
            enough = max(needed, lever.steps_for(instance, trial.schedule, allowed=steps))
        else:
            untried = steps + 1
            if trial.impossible:
                needed = untried
    return Remedy(lever, needed=needed, enough=enough)


def _step_by_step(instance: Instance, lever: Lever, backend: Backend, clock: Clock) -> Remedy:
    """For a lever where more steps can do harm, so that each number needs its own trial."""
    needed = 1
    for steps in range(1, lever.most + 1):
        trial = _try_steps(instance, lever, steps, backend, clock)
        if trial.schedule is not None:
            return Remedy(lever, needed=needed, enough=steps)
        if clock.expired:
            return Remedy(lever, needed=needed)
        if trial.impossible and needed == steps:
            needed += 1
    return Remedy(lever, needed=math.inf if needed > lever.most else needed)


def _try_steps(
    instance: Instance, lever: Lever, steps: int, backend: Backend, clock: Clock
) -> Trial:
    eased = lever.ease(instance, steps)
    return any_schedule(eased, backend, clock.within(_TRIAL_SHARE * clock.remaining))


def _ease_together(
    instance: Instance, levers: list[Lever], backend: Backend, clock: Clock
) -> list[tuple[Lever, int]]:
    """Ease each in turn as little as will do, with the later ones eased all the way."""
    chosen = []
    for done, lever in enumerate(levers, start=1):
        relaxed = instance
        for later in levers[done:]:
            relaxed = later.ease(relaxed, max(0, later.most))
        if any_schedule(relaxed, backend, clock).schedule is not None:
            continue
        steps = least_easing(relaxed, lever, backend, clock).enough
        if steps is None:
            return []
        instance = lever.ease(instance, steps)
        chosen.append((lever, steps))
    return chosen


def any_schedule(instance: Instance, backend: Backend, clock: Clock) -> Trial:
    """Solve until the first schedule, whatever it costs."""
    if clock.expired:
        return Trial()
    if too_few_ports(instance):
        return Trial(impossible=True)

    def stop_at_first(row: Row) -> None:
        if row["upper_bound"] is not None:
            run.clock.cancel()

    run = Run(instance.with_rising_prices(), Stop(time_limit=None), observer=stop_at_first)
    run.clock = clock.within(None)
    try:
        exact = exact_solve(run, Tools(backend))
        exact.solve()
    except InputError:  # easing has made the model too large
        return Trial()
    return Trial(run.schedule, impossible=run.schedule is None and exact.infeasible)
