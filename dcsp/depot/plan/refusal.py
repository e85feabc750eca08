"""Why a day has no plan, in the depot's terms and clock times."""

import numpy as np

from dcsp.depot.day.prepare import Day
from dcsp.problem.result import Result

_SHOWN = 30


class NoPlan(Exception):
    """The input is sound, but there is no plan for it. The message says what would help."""


def require_time(day: Day) -> None:
    """Name every battery that would be late even with a port to itself."""
    instance, horizon = day.instance, day.horizon
    late = np.flatnonzero(instance.least > instance.deadline)
    lines = [
        f"{instance.ids[j]} (row {day.fleet.batteries[j].row}) needs "
        f"{horizon.duration(instance.least[j])}, but has only "
        f"{horizon.duration(instance.deadline[j])}, from {horizon.label(0)} to "
        f"{horizon.label(instance.deadline[j])}"
        for j in late[:_SHOWN]
    ]
    if len(late) > _SHOWN:
        lines.append(f"and {len(late) - _SHOWN:,} more")
    if lines:
        remedy = "Give a later due or a lower target_soc, an earlier --start or a shorter --step."
        raise NoPlan("\n  ".join(["there is too little time.", *lines]) + f"\n{remedy}")


def explain(day: Day, result: Result) -> str:
    if result.status != "infeasible":
        return "none was found before the search stopped; raise --time-limit or --step."
    findings = str(result.explanation).replace(" (gamma)", "")
    first, *remedies = findings.replace("every boundary", "all times").split("; ")
    return "\n  ".join([f"{first}.", *_first_overload(day), *_unstaffed(day), *remedies])


def _first_overload(day: Day) -> list[str]:
    """The first deadline by which more charging is due than the ports can give."""
    instance, horizon = day.instance, day.horizon
    due = np.bincount(instance.deadline, instance.least).cumsum()
    return [
        f"the batteries due by {horizon.label(at)} need {horizon.duration(due[at])} of charging, "
        f"and the ports give {horizon.duration(at * instance.ports)} until then"
        for at in np.flatnonzero(due > np.arange(len(due)) * instance.ports)[:1]
    ]


def _unstaffed(day: Day) -> list[str]:
    """The longest stretch without staff, which only a battery with as much room can span."""
    staffed = np.flatnonzero(np.r_[1, day.instance.switch_limit, 1])
    at = int(np.diff(staffed).argmax())
    begin, end = staffed[at : at + 2]
    if end - begin == 1:
        return []
    return [
        f"nothing is switched between {day.horizon.label(begin)} and {day.horizon.label(end)}, so "
        f"only a battery that takes {day.horizon.duration(end - begin)} or more can charge then"
    ]
