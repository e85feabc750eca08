"""A plan's lists, as rows with names and real times."""

from typing import Any, NamedTuple

from dcsp.depot.plan.figures import Plan
from dcsp.storage.results import charging_runs

_SPAN = ["battery", "port", "start", "end", "start_time", "end_time"]


class Listing(NamedTuple):
    header: list[str]
    rows: list[list[Any]]


def stays(plan: Plan) -> Listing:
    schedule = plan.schedule
    return Listing(
        _SPAN, _spans(plan, schedule.battery, schedule.port, schedule.start, schedule.end)
    )


def charging(plan: Plan) -> Listing:
    *columns, draws = charging_runs(plan.day.instance, plan.schedule)
    kw = (draws * plan.day.kw).round(6).tolist()
    rows = [[*row, power] for row, power in zip(_spans(plan, *columns), kw, strict=True)]
    return Listing([*_SPAN, "kw"], rows)


def tasks(plan: Plan) -> Listing:
    """With drivers, two more columns say who does each part."""
    header, rows = ["time", "port", "unplug", "plug"], []
    drivers, times = plan.day.instance.drivers, _times(plan)
    for task in plan.tasks:
        parts = (task.unplug, task.driver_unplugs), (task.plug, task.driver_plugs)
        who = [name and ("driver" if driver else "staff") for name, driver in parts if drivers]
        rows.append([times[task.boundary], task.port, task.unplug, task.plug, *who])
    return Listing(header + ["unplug_by", "plug_by"] * drivers, rows)


def _times(plan: Plan) -> list[Any]:
    return [plan.day.horizon.local(at) for at in range(plan.day.horizon.periods + 1)]


def _spans(plan: Plan, *columns: Any) -> list[list[Any]]:
    names, times = plan.day.instance.ids, _times(plan)
    return [
        [names[battery], port + 1, start, end, times[start], times[end]]
        for battery, port, start, end in zip(*(column.tolist() for column in columns), strict=True)
    ]
