"""What is left to plan of a day, given its past and the ports that are out of order."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.prepare import Day
from dcsp.depot.plan.usage import Course, courses, staff_moves
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import with_rests
from dcsp.problem.result import Result
from dcsp.problem.schedule import Schedule, spans


@dataclass(frozen=True, eq=False)
class Past:
    """A day until boundary `now`. Arrays are batteries × periods, over the whole day.

    Attributes:
        ports, charging: the port that each battery was to be in, or -1, and whether it was to
            charge. Before `now`, that is what has happened.
        plugged, staff: the port that each battery is in now, and the switch limit now.
        changed: the batteries whose data differ from the earlier plan's.
        standing: the earlier result, if nothing at all has changed.
        closures: each port that is or was out of order, from a boundary until another or None.
        reported: the batteries whose port the fleet list has corrected, with that port.
    """

    now: int
    ports: np.ndarray
    charging: np.ndarray
    plugged: np.ndarray
    staff: float
    changed: np.ndarray
    standing: Result | None = None
    changes: list[str] = field(default_factory=list)
    closures: list[tuple[int, int, int | None]] = field(default_factory=list)
    reported: dict[str, int] = field(default_factory=dict)
    again: bool = True


class Remainder:
    """`instance` begins now, with the same batteries and the ports that work."""

    def __init__(self, day: Day, past: Past | None) -> None:
        self.day, self.past, self.horizon, self.instance = day, past, day.horizon, day.instance
        if past is not None:
            closed = [*day.inputs.depot.closed]
            self._open = np.setdiff1d(np.arange(day.instance.ports), closed)
            self.horizon = _from(day.horizon, past.now)
            self.instance = _left_of(day.instance, past, self._open)

    def whole(self, schedule: Schedule) -> Schedule:
        """The past, and then this schedule of the remainder, in the ports first meant if it can."""
        if (past := self.past) is None:
            return schedule
        future, now = courses(self.instance, schedule), past.now
        plugged = np.searchsorted(self._open, past.plugged)
        meant = past.ports[:, now:]
        meant = np.where(np.isin(meant, self._open), np.searchsorted(self._open, meant), -1)
        dealt = _deal(self.instance, future, np.where(past.plugged < 0, -1, plugged), meant)
        ports = np.c_[past.ports[:, :now], np.where(dealt < 0, -1, self._open[dealt])]
        charging = np.c_[past.charging[:, :now], future.charging]
        return schedule_in(self.day.instance, ports, charging)


def ports_of(instance: Instance, schedule: Schedule) -> np.ndarray:
    """Batteries × periods: the port that it is in, or -1."""
    change = np.zeros((instance.batteries, instance.periods + 1), np.int64)
    np.add.at(change, (schedule.battery, schedule.start), schedule.port + 1)
    np.add.at(change, (schedule.battery, schedule.end), -schedule.port - 1)
    return change.cumsum(axis=1)[:, :-1] - 1


def schedule_in(instance: Instance, ports: np.ndarray, charging: np.ndarray) -> Schedule:
    """The reverse of `ports_of`."""
    battery, start, end = spans(ports + 1).T
    schedule = Schedule(battery, ports[battery, start], start, end)
    return with_rests(instance, schedule, charging) if instance.charger == "smart" else schedule


def _from(horizon: Horizon, now: int) -> Horizon:
    return replace(horizon, start=horizon.instant(now), periods=horizon.periods - now)


def _left_of(whole: Instance, past: Past, open_ports: np.ndarray) -> Instance:
    now, everyone = past.now, np.arange(whole.batteries)[:, None]
    charged = past.charging[:, :now]
    done, here = charged.sum(axis=1), whole.deadline > now
    drawn = whole.draws.at(everyone, charged.cumsum(axis=1) - charged) * charged
    reached = (drawn.sum(axis=0) + whole.site_load[:now]).max(initial=whole.peak_so_far)
    came = (whole.arrival < now) | ~whole.driven_in & (whole.arrival == 0)
    return whole.replace(
        prices=whole.prices[now:],
        deadline=(whole.deadline - now).clip(0),
        arrival=np.where(came, -whole.drivers, whole.arrival - now),
        least=(whole.least - done).clip(0) * here,
        most=(whole.most - done).clip(0) * here,
        draw=whole.draws.at(everyone, done[:, None] + np.arange(whole.draws.profiles.shape[1])),
        ports=np.bincount(whole.kind_of(open_ports), minlength=len(whole.kind_ports)),
        plugged=np.where(past.plugged < 0, -1, np.searchsorted(open_ports, past.plugged)),
        switch_limit=whole.switch_limit[now:],
        first_switch_limit=int(past.staff) if np.isfinite(past.staff) else None,
        site_limit=whole.site_limit[now:],
        site_load=whole.site_load[now:],
        peak_so_far=reached * bool(whole.peak_price),
    )


def _deal(instance: Instance, fleet: Course, plugged: np.ndarray, meant: np.ndarray) -> np.ndarray:
    """Hand out ports, boundary by boundary, as `ports_of` gives them.

    First come the fewest switches, then the port that a battery was meant for, and then leaving
    other batteries the ports that they were meant for.
    """
    by_staff = staff_moves(instance, np.arange(instance.batteries), fleet.in_port)
    wanted = np.zeros((instance.ports + 1, instance.periods + 1), np.int64)  # row -1 is no port
    wanted[np.where(fleet.in_port, meant, -1), 1 + np.arange(instance.periods)] = 1
    wanted = wanted.cumsum(axis=1)
    ports, stays, before = np.full(meant.shape, -1), spans(fleet.in_port), plugged
    for at in range(instance.periods):
        ports[:, at] = np.where(fleet.in_port[:, at], before, -1)
        emptied = before[by_staff[1, :, at]]
        who, _, end = stays[(stays[:, 1] == at) & (ports[stays[:, 0], at] < 0)].T
        free = np.setdiff1d(np.arange(instance.ports), ports[:, at])
        weight = 3 * len(who) + 1
        cost = (
            weight * (by_staff[0, who, at, None] & ~np.isin(free, emptied))
            + 2 * (meant[who, at, None] != free)
            + (meant[who, at, None] != free) * (wanted[free, end[:, None]] > wanted[free, at])
        )
        fits = instance.kind[who, None] == instance.kind_of(free)
        rows, columns = linear_sum_assignment(np.where(fits, cost, np.inf))
        ports[who[rows], at] = free[columns]
        before = ports[:, at]
    return ports
