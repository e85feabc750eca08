"""What a list's reports change, in words."""

from collections import defaultdict
from datetime import datetime

from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.prepare import Day
from dcsp.depot.replan.log import Log, Report, instant_of
from dcsp.depot.wording import kwh
from dcsp.readers.fleet.read import Battery
from dcsp.readers.tables.times import Stamp


def fleet_changes(
    day: Day, before: Log, log: Log, reports: list[Report], now: datetime
) -> dict[int, str]:
    """A line for each battery that is new or differs, by its number."""
    news = defaultdict(list)
    for report in reports:
        news[report.battery].append(report)
    lines = {}
    for j, name in enumerate(log.fleet):
        if name not in before.fleet:
            need = kwh(day.charges[j].wanted_kwh * day.efficiency)
            lines[j] = f"{name} is new: {need} by {day.horizon.moment(day.dues[j])}"
        elif name in news:
            differences = _differences(log.battery(name), before.battery(name), day.horizon)
            differences += _readings(log, news[name], day.horizon, now)
            if differences:
                lines[j] = f"{name} {'; '.join(differences)}"
    return lines


def _differences(new: Battery, old: Battery, horizon: Horizon) -> list[str]:
    differences = []
    for row, old_row in zip(new.rows, old.rows, strict=True):
        if change := _time_change(row.arrives, old_row.arrives, horizon):
            differences.append(f"arrives {change}")
        if change := _time_change(row.due, old_row.due, horizon):
            differences.append(f"is due {change}")
        if (row.used or 0) != (old_row.used or 0):
            used, old_used = kwh(float(row.used or 0)), kwh(float(old_row.used or 0))
            arrives = horizon.moment(instant_of(row.arrives or row.due))
            differences.append(f"uses {used} before {arrives}, not {old_used}")
        need, old_need = _stated_need(row, new), _stated_need(old_row, old)
        if need != old_need and new.later:
            differences.append(f"needs {need} by {horizon.moment(instant_of(row.due))}")
        elif need != old_need:
            differences.append(f"needs {need}, not {old_need}")
    if (new.capacity, new.watts) != (old.capacity, old.watts):
        differences.append("charges otherwise")
    return differences


def _readings(log: Log, reports: list[Report], horizon: Horizon, now: datetime) -> list[str]:
    """Unless a reading of a later time is known."""
    name = reports[0].battery
    readings = [report for report in log.about(name) if report.field == "soc"]
    if not readings or readings[-1] not in reports or not log.battery(name).by_soc:
        return []
    latest = readings[-1]
    level = f"{float(latest.value):.0%}"
    if latest.at == now:
        return [f"is at {level} now"]
    return [f"was at {level} at {horizon.moment(latest.at)}"]


def _stated_need(row: Battery, vehicle: Battery) -> str:
    if row.kwh is not None:
        return f"{float(row.kwh):,.10g} kWh"
    target = f"{float(100 * row.target):.6g}%"
    if row.hours is not None:
        hours = f"{float(row.hours):.6g} h"
        return hours if row.target == 1 else f"{target} of {hours}"
    is_last = row is vehicle.rows[-1]
    return target if is_last or "target" in row.filled else "enough for its trip"


def _time_change(new: Stamp | None, old: Stamp | None, horizon: Horizon) -> str | None:
    """To the plan, no time at all and any time before its start are the start."""
    instant, old_instant = (instant_of(when) if when else horizon.start for when in (new, old))
    if max(instant, horizon.start) == max(old_instant, horizon.start):
        return None
    return f"at {horizon.moment(instant)}, not {horizon.moment(old_instant)}"
