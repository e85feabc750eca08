"""The baseline for the saving: the same charge, as early as the same ports and staff allow."""

import numpy as np

from dcsp.api import solve
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.ports import assign_ports
from dcsp.problem.schedule import Schedule


def cost_at_once(instance: Instance, plan: Schedule, time_limit: float) -> float | None:
    """The electricity of a schedule that keeps every rule and pays no heed to prices."""
    charge = plan.charging(instance).sum(axis=1)
    same = instance.replace(least=charge, most=charge)
    schedule = _first_come(same)
    if schedule is None:  # a tight day needs a solver; the plan shows that a schedule exists
        by_time = same.replace(prices=np.arange(1, instance.periods + 1))
        schedule = solve(by_time, time_limit=time_limit, gap=0.01).schedule
    score = None if schedule is None else check(same, schedule)
    return score.electricity if score and score.feasible else None


def _first_come(instance: Instance) -> Schedule | None:
    """Earliest deadline first, each battery in one stay. None if one is left over."""
    classes = instance.classes
    free = np.full(instance.periods, instance.ports)
    plugs, unplugs = np.tile(np.r_[instance.ports, instance.switch_limit, instance.ports], (2, 1))
    charging = np.zeros((instance.batteries, instance.periods), bool)
    for group in np.lexsort((-classes.least, classes.deadline)):
        need = classes.least[group]
        waiting = np.flatnonzero((classes.of == group) & (need > 0))
        for start in range(classes.deadline[group] - need + 1):
            end = start + need
            count = free[start:end].min(initial=min(len(waiting), plugs[start], unplugs[end]))
            charging[waiting[:count], start:end] = True
            waiting = waiting[count:]
            free[start:end] -= count
            plugs[start] -= count
            unplugs[end] -= count
        if len(waiting):
            return None
    return assign_ports(charging)
