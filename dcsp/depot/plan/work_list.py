"""The work list: what staff and drivers do at each port, and when."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dcsp.problem.battery import driver_plugs_at, driver_unplugs_at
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


def work_list(instance: Instance, schedule: Schedule) -> list[Task]:
    """By time and port, from the first plugging to the last unplugging."""
    # The battery that goes into, or comes out of, a port at a boundary.
    going_in: dict[tuple[int, int], int] = {}
    coming_out: dict[tuple[int, int], int] = {}
    for stay in each_stay(schedule):
        going_in[stay.start, stay.port] = stay.battery
        coming_out[stay.end, stay.port] = stay.battery
    # A battery that is in a port already is as if it had a stay until the start.
    for battery in np.flatnonzero(instance.plugged >= 0).tolist():
        coming_out[0, int(instance.plugged[battery])] = battery

    plugs_at = driver_plugs_at(instance).tolist()
    unplugs_at = driver_unplugs_at(instance).tolist()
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
                driver_unplugs=old is not None and unplugs_at[old] == boundary,
                driver_plugs=new is not None and plugs_at[new] == boundary,
            )
        )
    return tasks
