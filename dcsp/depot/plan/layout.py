"""A schedule as two tables, in which single batteries are easy to compare and to replace."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

from dcsp.problem.battery import EVERYONE, Course, draws_of, sets_power, staff_work
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import with_rests
from dcsp.problem.schedule import Schedule, spans

SAME_DRAW = 1e-6  # draws that differ by less are one
_OTHER_PORT_COST = 2  # of giving a battery another port than it was meant for
_IN_THE_WAY_COST = 1  # on top of that, if another battery was meant for that port


class Layout(NamedTuple):
    """Batteries × periods: the port that it is in, or -1, and what it draws."""

    ports: np.ndarray
    draws: np.ndarray

    @classmethod
    def of(cls, instance: Instance, schedule: Schedule) -> "Layout":
        return cls(ports_of(instance, schedule), schedule.draws(instance))

    @classmethod
    def handed_out(cls, instance: Instance, course: Course, meant: np.ndarray) -> "Layout":
        """With the fewest switches, and then in the ports that they were `meant` for."""
        ports = _hand_out_as_meant(instance, course.in_port, meant)
        return cls(ports, draws_of(instance, EVERYONE, course.charging))

    @property
    def in_port(self) -> np.ndarray:
        return self.ports >= 0

    def course(self, instance: Instance) -> Course:
        return Course(self.in_port, self.draws if sets_power(instance) else self.draws > 0)

    def schedule(self, instance: Instance) -> Schedule:
        battery, start, end = spans(self.ports + 1).T
        stays = Schedule(battery, self.ports[battery, start], start, end)
        return with_rests(instance, stays, self.course(instance).charging)

    def differs_from(self, other: "Layout") -> np.ndarray:
        """By battery."""
        differs = (self.ports != other.ports) | (abs(self.draws - other.draws) > SAME_DRAW)
        return np.asarray(differs.any(axis=1))

    def with_rows(self, who: np.ndarray, ports: ArrayLike, draws: ArrayLike) -> "Layout":
        changed = Layout(self.ports.copy(), self.draws.copy())
        changed.ports[who] = ports
        changed.draws[who] = draws
        return changed


def ports_of(instance: Instance, schedule: Schedule) -> np.ndarray:
    """Batteries × periods: the port that it is in, or -1."""
    change = np.zeros((instance.batteries, instance.periods + 1), np.int64)
    np.add.at(change, (schedule.battery, schedule.start), schedule.port + 1)
    np.subtract.at(change, (schedule.battery, schedule.end), schedule.port + 1)
    return change.cumsum(axis=1)[:, :-1] - 1


def _hand_out_as_meant(instance: Instance, in_port: np.ndarray, meant: np.ndarray) -> np.ndarray:
    """Hand out ports, boundary by boundary. `meant` and the answer are as `ports_of` gives them.

    First come the fewest switches, then the port that a battery was meant for, and then leaving
    other batteries the ports that they were meant for.
    """
    work = staff_work(instance, EVERYONE, in_port)
    # Ports × boundaries: in how many periods before it some battery was meant for the port.
    claimed = np.zeros((instance.ports, instance.periods + 1), np.int64)
    battery, period = np.nonzero(in_port & (meant >= 0))
    claimed[meant[battery, period], period + 1] = 1
    claimed = claimed.cumsum(axis=1)

    stay_battery, stay_start, stay_end = spans(in_port).T
    ports = np.full(meant.shape, -1)
    before = instance.plugged
    for now in range(instance.periods):
        ports[:, now] = np.where(in_port[:, now], before, -1)
        coming = (stay_start == now) & (ports[stay_battery, now] < 0)
        who, until = stay_battery[coming], stay_end[coming]
        free = np.setdiff1d(np.arange(instance.ports), ports[:, now])

        # Each of these is coming batteries × free ports.
        just_emptied = np.isin(free, before[work.unplugs[:, now]])
        extra_switch = work.plugs[who, now, None] & ~just_emptied
        not_as_meant = meant[who, now, None] != free
        in_the_way = not_as_meant & (claimed[free, until[:, None]] > claimed[free, now])
        fits = instance.kind[who, None] == instance.kind_of(free)
        switch_cost = (_OTHER_PORT_COST + _IN_THE_WAY_COST) * len(who) + 1  # outweighs all others
        cost = switch_cost * extra_switch
        cost += _OTHER_PORT_COST * not_as_meant + _IN_THE_WAY_COST * in_the_way
        served, taken = linear_sum_assignment(np.where(fits, cost, np.inf))
        ports[who[served], now] = free[taken]
        before = ports[:, now]
    return ports
