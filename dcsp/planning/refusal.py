"""Why a day has no plan, in the depot's terms and clock times."""

import numpy as np

from dcsp.planning.day import Day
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
    return str(result.explanation)
