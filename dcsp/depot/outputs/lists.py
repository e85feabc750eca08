"""A plan's lists, as rows with names and real times."""

from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.work_list import each_stay
from dcsp.problem.battery import sets_power
from dcsp.problem.schedule import Schedule
from dcsp.storage.results import charging_runs

_STAY_HEADER = ["battery", "port", "start", "end", "start_time", "end_time"]
# Of a variable charger's power, which `dcsp check` reads back. With these, a plan that is at its
# site limit stays within the checker's tolerance, and no error of floating point shows.
_POWER_DIGITS = 12


class Listing(NamedTuple):
    header: list[str]
    rows: list[list[Any]]


def stays(plan: Plan) -> Listing:
    """For schedule.csv."""
    return Listing(_STAY_HEADER, _stay_rows(plan, plan.schedule))


def charging(plan: Plan) -> Listing:
    """For charging.csv: a row for each run of periods at one power."""
    schedule = plan.schedule
    if schedule.power is not None:
        schedule = replace(schedule, power=_in_fewer_digits(schedule.power))
    battery, port, start, end, draw = charging_runs(plan.day.instance, schedule)
    rows = _stay_rows(plan, Schedule(battery, port, start, end))
    powers = draw * plan.day.kw
    powers = _in_fewer_digits(powers) if sets_power(plan.day.instance) else powers.round(6)
    for row, kw in zip(rows, powers.tolist(), strict=True):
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


def _in_fewer_digits(powers: np.ndarray) -> np.ndarray:
    distinct, which = np.unique(powers, return_inverse=True)
    shortened = np.array([float(f"{power:.{_POWER_DIGITS}g}") for power in distinct])
    return shortened[which].reshape(powers.shape)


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
