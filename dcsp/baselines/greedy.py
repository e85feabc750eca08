"""A quick schedule: battery by battery, the cheapest times that ports and staff still allow."""

import numpy as np

from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.ports import assign_ports
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock

_CHARGE, _START, _STOP = range(3)
# Charges per switch, in price ranges. Early batteries must leave some switches for later ones.
_TOLLS = (0.05, 0.2, 0.6, 3.0)
_RETRIES = 30


def greedy_schedule(instance: Instance, clock: Clock) -> Schedule | None:
    """The best of a few passes, earliest deadline first. None proves nothing."""
    unit = float(np.ptp(instance.prices)) or 1.0
    costs = np.zeros((3, instance.periods + 1))
    costs[_CHARGE, :-1] = instance.prices
    found: list[Schedule] = []
    for attempt in range(len(_TOLLS) + _RETRIES):
        if attempt < len(_TOLLS):
            costs[_START:, 1:-1] = _TOLLS[attempt] * unit
        elif found:
            break
        charging, room = _fill(instance, costs, clock)
        if charging is not None:
            found.append(assign_ports(charging))
        elif attempt >= len(_TOLLS) - 1:
            costs += unit * (room == 0)  # steer the next pass away from what ran out
    return min(found, key=lambda schedule: check(instance, schedule).objective, default=None)


def _fill(
    instance: Instance, costs: np.ndarray, clock: Clock
) -> tuple[np.ndarray | None, np.ndarray]:
    """Who charges when (None if a battery found no room), and the ports and switches left."""
    classes = instance.classes
    room = np.full(costs.shape, instance.batteries + 1)
    room[_CHARGE, :-1], room[_START:, 1:-1] = instance.ports, instance.switch_limit
    members = np.split(np.argsort(classes.of, kind="stable"), classes.size.cumsum()[:-1])
    charging = np.zeros((instance.batteries, instance.periods), bool)
    for c in np.lexsort((-classes.least, classes.deadline)):
        waiting, deadline = members[c], classes.deadline[c]
        while len(waiting):
            open_costs = np.where(room > 0, costs, np.inf)[:, : deadline + 1]
            times = _cheapest_times(open_costs, classes.least[c], classes.most[c])
            if times is None or clock.expired:
                return None, room
            on = np.pad(times, (0, instance.periods + 1 - deadline))
            before = np.r_[False, on[:-1]]
            used = np.array([on, on & ~before, before & ~on])
            count = room[used].min(initial=len(waiting))
            room[used] -= count
            charging[waiting[:count]], waiting = on[:-1], waiting[count:]
    return charging, room


def _cheapest_times(costs: np.ndarray, least: int, most: int) -> np.ndarray | None:
    """One battery's periods, by dynamic programming over (periods charged, plugged or not)."""
    deadline = costs.shape[1] - 1
    off, on = np.full((2, deadline + 1, most + 1), np.inf)
    off[0, 0] = 0
    for t, (charge, start, stop) in enumerate(costs.T[:-1].tolist()):
        off[t + 1] = np.minimum(off[t], on[t] + stop)
        on[t + 1, 1:] = np.minimum(on[t, :-1], off[t, :-1] + start) + charge

    ends = np.array([off[-1], on[-1] + costs[_STOP, -1]])[:, least:]
    if np.isinf(ends.min()):
        return None
    plugged, extra = np.unravel_index(ends.argmin(), ends.shape)
    done, times = least + int(extra), np.zeros(deadline, bool)
    for t in reversed(range(deadline)):
        times[t] = plugged
        if plugged:
            done -= 1
            plugged = on[t, done] <= off[t, done] + costs[_START, t]
        else:
            plugged = on[t, done] + costs[_STOP, t] < off[t, done]
    return times
