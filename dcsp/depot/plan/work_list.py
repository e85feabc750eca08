"""The work list: what staff and drivers do at each port, and when."""

from collections.abc import Callable, Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from dcsp.problem.battery import driver_plugs, driver_unplugs
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule


class Stay(NamedTuple):
    """One entry of a schedule. The battery and the port count from 0."""

    battery: int
    port: int
    start: int
    end: int


class Task(NamedTuple):
    """One change at a port, which counts from 1. Either battery's name may be empty."""

    boundary: int
    port: int
    unplug: str
    plug: str
    driver_unplugs: bool
    driver_plugs: bool


def each_stay(schedule: Schedule) -> Iterator[Stay]:
    columns = (schedule.battery, schedule.port, schedule.start, schedule.end)
    return map(Stay._make, np.column_stack(columns).tolist())


def work_list(
    instance: Instance, schedule: Schedule, now: int = 0, plugged: np.ndarray | None = None
) -> list[Task]:
    """By time and port, from boundary `now` on. `plugged` is each battery's port just before."""
    plugged = instance.plugged if plugged is None else plugged
    # The battery that goes into, or comes out of, a port at a boundary.
    going_in: dict[tuple[int, int], int] = {}
    coming_out: dict[tuple[int, int], int] = {}
    for stay in each_stay(schedule):
        if stay.end > now:
            going_in[max(stay.start, now), stay.port] = stay.battery
            coming_out[stay.end, stay.port] = stay.battery
    # A battery that is in a port already is as if it had a stay until now.
    for battery in np.flatnonzero(plugged >= 0).tolist():
        coming_out[now, int(plugged[battery])] = battery

    plugged_by_driver = _by_drivers(instance, going_in, driver_plugs)
    unplugged_by_driver = _by_drivers(instance, coming_out, driver_unplugs)
    tasks = []
    for boundary, port in sorted(coming_out.keys() | going_in.keys()):
        old = coming_out.get((boundary, port))
        new = going_in.get((boundary, port))
        if old == new:  # it stays where it is
            continue
        tasks.append(
            Task(
                boundary=boundary,
                port=port + 1,
                unplug="" if old is None else instance.ids[old],
                plug="" if new is None else instance.ids[new],
                driver_unplugs=(boundary, port) in unplugged_by_driver,
                driver_plugs=(boundary, port) in plugged_by_driver,
            )
        )
    return tasks


def _by_drivers(
    instance: Instance,
    handled: dict[tuple[int, int], int],
    driver_does_it: Callable[[Instance, np.ndarray, np.ndarray], np.ndarray],
) -> set[tuple[int, int]]:
    """The boundaries and ports at which the battery that is `handled` there takes no staff."""
    batteries = np.array(list(handled.values()), int)
    boundaries = np.array([boundary for boundary, _ in handled], int)
    return set(compress(handled, driver_does_it(instance, batteries, boundaries)))
