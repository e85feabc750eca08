"""The work list: what staff and drivers do at each port, and when."""

from typing import NamedTuple

import numpy as np

from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule


class Task(NamedTuple):
    """One change at a port, which counts from 1. Either battery's name may be empty."""

    boundary: int
    port: int
    unplug: str
    plug: str
    driver_unplugs: bool
    driver_plugs: bool


def work_list(instance: Instance, schedule: Schedule) -> list[Task]:
    """By time and port, from the first plugging to the last unplugging."""
    ports, batteries = (schedule.port + 1).tolist(), schedule.battery.tolist()
    out, into = (
        dict(zip(zip(when.tolist(), ports, strict=True), batteries, strict=True))
        for when in (schedule.end, schedule.start)
    )
    out |= {(0, int(instance.plugged[j]) + 1): j for j in np.flatnonzero(instance.plugged >= 0)}
    tasks = []
    for at in sorted(out.keys() | into):
        old, new = out.get(at), into.get(at)
        if old != new:
            names = ("" if j is None else instance.ids[j] for j in (old, new))
            leaves = old is not None and instance.drivers and at[0] == instance.deadline[old]
            comes = new is not None and instance.driven_in[new] and at[0] == instance.arrival[new]
            tasks.append(Task(*at, next(names), next(names), bool(leaves), bool(comes)))
    return tasks
