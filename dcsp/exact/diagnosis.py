"""Why an instance has no schedule, and what would give it one."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dcsp.errors import InputError
from dcsp.exact.solve import ExactSolve
from dcsp.mip.backend import Backend
from dcsp.problem.bounds import too_few_ports
from dcsp.problem.instance import Instance
from dcsp.problem.result import Row
from dcsp.runtime.clock import Clock
from dcsp.runtime.run import Run
from dcsp.runtime.stop import Stop


class Lever(NamedTuple):
    """A limit that can be eased by 1 to `most` steps: the eased instance, and the words for it.

    It is `steady` if more steps never lose a schedule that fewer allow.
    """

    name: str
    most: int
    ease: Callable[[Instance, int], Instance]
    words: Callable[[int], str]
    steady: bool = True


class Remedy(NamedTuple):
    """Fewer steps than `needed` are proven too few, and `enough` are proven to give a schedule.

    They meet unless the time ran out. `needed` is infinite where no number would do.
    """

    needed: float = 1
    enough: int | None = None

    def describe(self, lever: Lever) -> str | None:
        if self.needed == math.inf:
            return f"{lever.name} alone would not help"
        if self.enough is None:
            return None
        return f"{lever.words(self.enough)} would do" + ", and no less" * (
            self.needed == self.enough
        )


def headline(instance: Instance) -> str:
    """In the depot's words, with times as period boundaries."""
    limits = np.unique(instance.switch_limit)
    staff = f"a switch limit (gamma) of {limits[0]}" if len(limits) == 1 else "these switch limits"
    ports = _ports(" + ".join(map(str, instance.kind_ports)))
    if np.isfinite(instance.site_limit).any():
        return f"no schedule meets every deadline with {ports}, {staff} and this site limit"
    return f"no schedule meets every deadline with {ports} and {staff}"


def diagnose(instance: Instance, backend: Backend, clock: Clock) -> str:
    """Say what an infeasible instance lacks, as far as the clock allows. No battery is late."""
    levers, findings, hopeless = list(levers_of(instance)), [headline(instance)], True
    for number, lever in enumerate(levers):
        remedy = least_easing(
            instance, lever, backend, clock.within(clock.remaining / (len(levers) - number))
        )
        findings.append(remedy.describe(lever) or "")
        hopeless &= remedy.needed == math.inf
    if hopeless:
        findings.append(_together(instance, levers, backend, clock))
    return "; ".join(filter(None, findings))


def levers_of(instance: Instance) -> Iterator[Lever]:
    kinds, limits = len(instance.kind_ports), np.unique(instance.switch_limit)
    for kind, ports in enumerate(instance.kind_ports.tolist()):
        of_kind = f" of kind {kind}" * (kinds > 1)
        yield Lever(
            f"more ports{of_kind}",
            int((instance.kind == kind).sum()) - ports,
            lambda old, more, kind=kind: _with_ports(old, kind, more),  # type: ignore[misc]
            lambda more, ports=ports, of_kind=of_kind: _ports(ports + more) + of_kind,  # type: ignore[misc]
        )

    def staff(more: int) -> str:
        if len(limits) == 1:
            return f"a switch limit (gamma) of {limits[0] + more}"
        return f"a switch limit (gamma) higher by {more} at every boundary"

    yield Lever("a higher switch limit", instance.batteries, _with_staff, staff)
    if np.isfinite(instance.site_limit).any():
        step = 10.0 ** (math.floor(math.log10(instance.draws.profiles.max())) - 1)
        most = instance.draws.profiles.max() * instance.batteries + instance.site_load.max(
            initial=0
        )
        yield Lever(
            "a higher site limit",
            math.ceil(most / step),
            lambda old, more: old.replace(site_limit=old.site_limit + more * step),
            lambda more: f"a site limit higher by {more * step:.10g}",
        )
    if instance.arrival.any():
        yield Lever(
            "earlier arrivals",
            int(instance.arrival.max()),
            _with_arrivals,
            lambda more: f"arrivals earlier by {more} period{'s' * (more > 1)}",
            steady=not instance.drivers,  # a driver plugs in only at the moment of arrival
        )


def least_easing(instance: Instance, lever: Lever, backend: Backend, clock: Clock) -> Remedy:
    """Try the most that can help, then ever more steps from the fewest, and bisect what is left."""
    if not lever.steady:
        return _step_by_step(instance, lever, backend, clock)
    possible = lever.most > 0 and solvable(lever.ease(instance, lever.most), backend, clock)
    if not possible:
        return Remedy() if possible is None else Remedy(math.inf)
    ports_suffice = bisect_left(
        range(lever.most), True, 1, key=lambda steps: not too_few_ports(lever.ease(instance, steps))
    )
    needed = unsure = first = ports_suffice
    enough = lever.most
    while unsure < enough and not clock.expired:
        steps = min(2 * unsure - first, (unsure + enough) // 2)
        possible = solvable(lever.ease(instance, steps), backend, clock.within(clock.remaining / 3))
        if possible:
            enough = steps
        else:
            unsure = steps + 1
            needed = needed if possible is None else unsure
    return Remedy(needed, enough)


def _step_by_step(instance: Instance, lever: Lever, backend: Backend, clock: Clock) -> Remedy:
    needed = 1
    for steps in range(1, lever.most + 1):
        possible = solvable(lever.ease(instance, steps), backend, clock.within(clock.remaining / 3))
        if possible or clock.expired:
            return Remedy(needed, steps if possible else None)
        needed += possible is False and needed == steps
    return Remedy(math.inf if needed > lever.most else needed)


def solvable(instance: Instance, backend: Backend, clock: Clock) -> bool | None:
    """Whether there is a schedule; None if that could not be settled."""
    if clock.expired:
        return None
    if too_few_ports(instance):
        return False
    instance = instance.replace(peak_price=0, prices=np.arange(instance.periods) + 1)

    def stop_at_first(row: Row) -> None:
        if row["upper_bound"] is not None:
            run.clock.cancel()

    run = Run(instance, Stop(None), observer=stop_at_first)
    run.clock = clock.within(None)
    try:
        possible = ExactSolve(instance, run, backend, "auto").solve()
    except InputError:  # easing has made the model too large
        return None
    return True if run.schedule is not None else None if possible else False


def _together(instance: Instance, levers: list[Lever], backend: Backend, clock: Clock) -> str:
    """Ease each in turn as little as will do, with the later ones eased all the way."""
    words = []
    for number, lever in enumerate(levers):
        others = instance
        for later in levers[number + 1 :]:
            others = later.ease(others, max(0, later.most))
        if not solvable(others, backend, clock):
            if (steps := least_easing(others, lever, backend, clock).enough) is None:
                return ""
            instance = lever.ease(instance, steps)
            words.append(lever.words(steps))
    return f"{' with '.join(words)} would do"


def _with_ports(instance: Instance, kind: int, more: int) -> Instance:
    later = (instance.plugged >= 0) & (instance.kind > kind)
    ports = instance.kind_ports + more * (np.arange(len(instance.kind_ports)) == kind)
    return instance.replace(ports=ports, plugged=instance.plugged + more * later)


def _with_staff(instance: Instance, more: int) -> Instance:
    first = instance.first_switch_limit
    first = None if first is None else first + more
    return instance.replace(switch_limit=instance.switch_limit + more, first_switch_limit=first)


def _with_arrivals(instance: Instance, more: int) -> Instance:
    given = np.array(instance.further_arguments["arrival"])
    return instance.replace(arrival=np.where(given < 0, given, (given - more).clip(0)))


def _ports(count: object) -> str:
    return f"{count} port{'s' * (str(count) != '1')}"
