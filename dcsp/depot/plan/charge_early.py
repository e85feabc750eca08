"""Break ties in favour of charging early, which leaves a margin before the deadlines."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from dcsp.energy.early import earliest_power
from dcsp.errors import SolverError
from dcsp.problem import battery
from dcsp.problem.battery import Course
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule, spans
from dcsp.problem.timetable import Timetable

_MOST_UNLIKE = 1000  # batteries under further rules; more would keep the planner waiting
_SAME_PRICE = 1e-12  # of the largest price


def charge_early(instance: Instance, schedule: Schedule) -> Schedule:
    """A local search: move charging earlier while that adds no cost and no switch."""
    if instance.rules and instance.batteries > _MOST_UNLIKE:
        return schedule
    if battery.sets_power(instance):
        return earliest_power(instance, schedule)
    timetable = Timetable(instance, schedule)
    groups = sorted(timetable.groups, key=lambda group: instance.deadline[group[0]])
    moved_any = False
    while True:  # one battery's move can make room for another's
        groups, moved = _sweep(timetable, groups)
        if not moved:
            break
        moved_any = True
    if not moved_any:
        return schedule
    earlier = timetable.schedule()
    if broken := check(instance, earlier).violations:
        raise SolverError(f"moving stays earlier broke a rule: {broken[0].message}")
    return earlier


def _sweep(timetable: Timetable, groups: list[np.ndarray]) -> tuple[list[np.ndarray], bool]:
    """Move each group of like batteries as early as it goes, splitting it if only some can.

    Returns the groups that could be earlier but for the others, and whether anyone moved.
    """
    waiting = deque(groups)
    blocked = []
    moved = False
    while waiting:
        group = waiting.popleft()
        options = list(
            _earlier_courses(timetable.instance, group[0], timetable.fleet.rows(group[0]))
        )
        if not options:
            continue
        in_port, charging = zip(*options, strict=True)
        count = timetable.try_alike(group, Course(np.array(in_port), np.array(charging)))
        if not count:
            blocked.append(group)
            continue
        moved = True
        if count < len(group):
            waiting.appendleft(group[count:])
        waiting.appendleft(group[:count])
    return blocked, moved


def _earlier_courses(instance: Instance, one: int, course: Course) -> Iterator[Course]:
    """Courses with the same prices and earlier charging, the boldest first."""
    charges_in = np.flatnonzero(course.charging)
    if not len(charges_in):
        return
    arrival = int(instance.arrival[one])
    stays = spans(course.in_port[None])[:, 1:].tolist()

    day = (arrival, instance.periods)
    for sooner in _shifted(instance, course, part=day, earliest=arrival):
        yield sooner
        if battery.rests_when_full(instance):
            yield Course(in_port=sooner.in_port | course.in_port, charging=sooner.charging)
    if battery.rests_at_will(instance):
        yield from _one_period_sooner(instance, course)
    if len(stays) > 1:
        earliest = arrival
        for start, end in stays:
            yield from _shifted(instance, course, part=(start, end), earliest=earliest)
            earliest = end


def _shifted(
    instance: Instance, course: Course, part: tuple[int, int], earliest: int
) -> Iterator[Course]:
    """The course with what it does between two boundaries moved forward, at the same cost."""
    start, end = part
    inside = start + np.flatnonzero(course.in_port[start:end])
    charges_in = start + np.flatnonzero(course.charging[start:end])
    if not len(charges_in):
        return
    prices = instance.prices
    shifts = np.arange(charges_in[0] - earliest, 0, -1)
    rise = prices[charges_in - shifts[:, None]].sum(axis=1) - prices[charges_in].sum()
    for shift in shifts[abs(rise) <= _SAME_PRICE * abs(prices).max()]:
        in_port, charging = course.in_port.copy(), course.charging.copy()
        in_port[inside] = charging[charges_in] = False
        in_port[(inside - shift).clip(min=earliest)] = True
        charging[charges_in - shift] = True
        yield Course(in_port, charging)


def _one_period_sooner(instance: Instance, course: Course) -> Iterator[Course]:
    """The course with a period of charge swapped for an earlier rest at the same price."""
    prices = instance.prices
    rests_in = np.flatnonzero(course.in_port & ~course.charging)
    for late in np.flatnonzero(course.charging)[::-1]:
        for early in rests_in[(rests_in < late) & (prices[rests_in] == prices[late])]:
            charging = course.charging.copy()
            charging[early] = True
            charging[late] = False
            yield Course(course.in_port, charging)
