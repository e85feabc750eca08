"""Break ties in favour of charging early, which leaves a margin before the deadlines."""

from collections import defaultdict

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dcsp.errors import SolverError
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.ports import assign_ports
from dcsp.problem.schedule import Schedule


def bring_forward(instance: Instance, schedule: Schedule) -> Schedule:
    """A local search: move stays earlier while that changes neither cost nor switches."""
    order = np.lexsort((schedule.start, schedule.battery))
    battery, start, end = schedule.battery[order], schedule.start[order], schedule.end[order]
    usage = _Usage(instance, start, end)
    moved = True
    while moved:
        moved = False
        # A stay may not pass or touch its battery's stay before. Like stays move together.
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
    earlier = assign_ports(Schedule(battery, schedule.port[order], start, end).charging(instance))
    if broken := check(instance, earlier).violations:
        raise SolverError(f"moving stays earlier broke a rule: {broken[0].message}")
    return earlier


class _Usage:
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
