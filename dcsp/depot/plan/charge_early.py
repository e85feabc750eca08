"""Break ties in favour of charging early, which leaves a margin before the deadlines."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dcsp.depot.plan.usage import Course, Usage, allowed
from dcsp.errors import SolverError
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import assign_ports
from dcsp.problem.schedule import Schedule

_MOST_SINGLY = 1000  # batteries; more would keep the planner waiting


def bring_forward(instance: Instance, schedule: Schedule) -> Schedule:
    """A local search: move stays earlier while that changes neither cost nor switches."""
    earlier = (_singly if instance.rules else _in_groups)(instance, schedule)
    if earlier is not schedule and (broken := check(instance, earlier).violations):
        raise SolverError(f"moving stays earlier broke a rule: {broken[0].message}")
    return earlier


def _singly(instance: Instance, schedule: Schedule) -> Schedule:
    """Under further rules: one battery at a time, the most urgent first."""
    if instance.batteries > _MOST_SINGLY:
        return schedule
    usage = Usage(instance, schedule)
    for battery in np.argsort(instance.deadline, kind="stable").tolist():
        while any(
            allowed(instance, battery, course) and usage.attempt([battery], course)
            for course in _earlier(instance, battery, usage.fleet.of(battery))
        ):
            pass
    return usage.schedule()


def _earlier(instance: Instance, battery: int, course: Course) -> Iterator[Course]:
    """The same course sooner, at the same prices; or, if smart, one period of it sooner."""
    in_port, charging = course
    prices, periods = instance.prices, np.flatnonzero(charging)
    for shift in range(periods[0] - instance.arrival[battery] if len(periods) else 0, 0, -1):
        if np.array_equal(prices[periods - shift], prices[periods]):
            sooner = Course(np.roll(in_port, -shift), np.roll(charging, -shift))
            yield sooner
            yield Course(sooner.in_port | in_port, sooner.charging)
    for last in periods[::-1] if instance.charger == "smart" else ():
        for first in np.flatnonzero((in_port & ~charging & (prices == prices[last]))[:last]):
            swapped = charging.copy()
            swapped[[first, last]] = True, False
            yield Course(in_port.copy(), swapped)


def _in_groups(instance: Instance, schedule: Schedule) -> Schedule:
    """In the paper's depot, like stays move together, which keeps a huge fleet quick."""
    order = np.lexsort((schedule.start, schedule.battery))
    battery, start, end = schedule.battery[order], schedule.start[order], schedule.end[order]
    usage = _Traffic(instance, start, end)
    moved = True
    while moved:
        moved = False
        # A stay may not pass or touch its battery's stay before.
        earliest = np.r_[0, (end[:-1] + 1) * (battery[1:] == battery[:-1])][: len(start)]
        groups = defaultdict(list)
        for stay, key in enumerate(np.c_[start, end, earliest].tolist()):
            groups[tuple(key)].append(stay)
        for (begin, until, first), stays in sorted(groups.items()):
            count = len(stays)
            while count:
                if shift := usage.move(begin, until, first, count):
                    these, stays, moved = stays[:count], stays[count:], True
                    start[these] -= shift
                    end[these] -= shift
                count = min(count, len(stays)) if shift else count // 2
    if np.array_equal(start, schedule.start[order]):
        return schedule
    return assign_ports(Schedule(battery, schedule.port[order], start, end).charging(instance))


class _Traffic:
    """How many batteries go in and come out at each boundary."""

    def __init__(self, instance: Instance, start: np.ndarray, end: np.ndarray) -> None:
        self._instance = instance
        self._plugs, self._unplugs = (
            np.bincount(at, minlength=instance.periods + 1) for at in (start, end)
        )
        self._counted = np.r_[0, np.ones(instance.periods - 1, int), 0]  # the edges are free
        self._limit = np.r_[0, instance.switch_limit, 0]

    def move(self, start: int, end: int, earliest: int, count: int) -> int:
        """Move so many like stays as early as they can go. Returns by how many periods."""
        length, prices = end - start, self._instance.prices
        costs = sliding_window_view(prices, length).sum(axis=1)
        tied = np.abs(costs[earliest:start] - costs[start]) <= 1e-12 * np.abs(prices).max()
        if not tied.any():
            return 0
        plugs, unplugs = self._plugs.copy(), self._unplugs.copy()
        plugs[start] -= count
        unplugs[end] -= count
        load = sliding_window_view(np.cumsum(plugs - unplugs), length).max(axis=1)
        without, with_plugs, with_unplugs = (
            np.maximum(plugs + a, unplugs + b) * self._counted
            for a, b in ((0, 0), (count, 0), (0, count))
        )
        saved = np.maximum(self._plugs, self._unplugs) @ self._counted - without.sum()
        to = earliest + np.flatnonzero(tied)
        to = to[
            (load[to] + count <= self._instance.ports)
            & (with_plugs <= self._limit)[to]
            & (with_unplugs <= self._limit)[to + length]
            & ((with_plugs - without)[to] + (with_unplugs - without)[to + length] == saved)
        ]
        if not len(to):
            return 0
        plugs[to[0]] += count
        unplugs[to[0] + length] += count
        self._plugs, self._unplugs = plugs, unplugs
        return int(start - to[0])
