"""The work list: what staff do at each port, and when."""

from typing import NamedTuple

from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule


class Task(NamedTuple):
    """One visit to a port, which counts from 1. Either battery's name may be empty."""

    boundary: int
    port: int
    unplug: str
    plug: str


def work_list(instance: Instance, schedule: Schedule) -> list[Task]:
    """By time and port, from the first plugging to the last unplugging."""
    names = [instance.ids[battery] for battery in schedule.battery]
    ports = (schedule.port + 1).tolist()
    out, into = (
        dict(zip(zip(when.tolist(), ports, strict=True), names, strict=True))
        for when in (schedule.end, schedule.start)
    )
    tasks = (Task(*at, out.get(at, ""), into.get(at, "")) for at in sorted(out.keys() | into))
    return [task for task in tasks if task.unplug != task.plug]
