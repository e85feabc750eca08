"""A plan's lists, as rows with names and real times."""

from datetime import datetime
from typing import Any, NamedTuple

from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.work_list import each_stay
from dcsp.problem.schedule import Schedule
from dcsp.storage.results import charging_runs

_STAY_HEADER = ["battery", "port", "start", "end", "start_time", "end_time"]


class Listing(NamedTuple):
    header: list[str]
    rows: list[list[Any]]


def stays(plan: Plan) -> Listing:
    """For schedule.csv."""
    return Listing(_STAY_HEADER, _stay_rows(plan, plan.schedule))


def charging(plan: Plan) -> Listing:
    """For charging.csv: a row for each run of periods at one power."""
    battery, port, start, end, draw = charging_runs(plan.day.instance, plan.schedule)
    rows = _stay_rows(plan, Schedule(battery, port, start, end))
    powers = (draw * plan.day.kw).round(6).tolist()
    for row, kw in zip(rows, powers, strict=True):
        row.append(kw)
    return Listing([*_STAY_HEADER, "kw"], rows)


def tasks(plan: Plan) -> Listing:
    """For worklist.csv. With drivers, two more columns say who does each part."""
    times = _local_times(plan)
    header = ["time", "port", "unplug", "plug"]
    rows = [[times[task.boundary], task.port, task.unplug, task.plug] for task in plan.tasks]
    if plan.day.instance.drivers:
        header += ["unplug_by", "plug_by"]
        for row, task in zip(rows, plan.tasks, strict=True):
            row.append(_done_by(task.unplug, task.driver_unplugs))
            row.append(_done_by(task.plug, task.driver_plugs))
    return Listing(header, rows)


def _done_by(battery: str, by_driver: bool) -> str:
    if not battery:
        return ""
    return "driver" if by_driver else "staff"


def _local_times(plan: Plan) -> list[datetime]:
    """By boundary."""
    horizon = plan.day.horizon
    return [horizon.local(boundary) for boundary in range(horizon.periods + 1)]


def _stay_rows(plan: Plan, schedule: Schedule) -> list[list[Any]]:
    names = plan.day.instance.ids
    times = _local_times(plan)
    return [
        [names[battery], port + 1, start, end, times[start], times[end]]
        for battery, port, start, end in each_stay(schedule)
    ]
