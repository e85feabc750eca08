"""What is left to plan of a day, given its past and the ports that are out of order."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from dcsp.depot.day.prepare import Day
from dcsp.problem.battery import EVERYONE, Course, staff_work
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import with_rests
from dcsp.problem.remainder import rest_of_day
from dcsp.problem.result import Result
from dcsp.problem.schedule import Schedule, spans
from dcsp.problem.tally import course_of

_OTHER_PORT_COST = 2  # of giving a battery another port than it was meant for
_IN_THE_WAY_COST = 1  # on top of that, if another battery was meant for that port


@dataclass(frozen=True, eq=False)
class Past:
    """A day until boundary `now`. Arrays are batteries × periods, over the whole day.

    Attributes:
        ports, charging: the port that each battery was to be in, or -1, and whether it was to
            charge, as a `Course` has that. Before `now`, that is what has happened.
        plugged, switch_limit: the port that each battery is in now, and the switch limit now.
        changed: the batteries whose data differ from the earlier plan's.
        standing: the earlier result, if nothing at all has changed.
        change_notes: a line for each difference from the earlier plan.
        closures: each port that is or was out of order, from a boundary until another or None.
        reported: the batteries whose port the fleet list has corrected, with that port.
        is_replan: false for a first plan, whose past is empty and only names broken ports.
    """

    now: int
    ports: np.ndarray
    charging: np.ndarray
    plugged: np.ndarray
    switch_limit: float
    changed: np.ndarray
    standing: Result | None = None
    change_notes: list[str] = field(default_factory=list)
    closures: list[tuple[int, int, int | None]] = field(default_factory=list)
    reported: dict[str, int] = field(default_factory=dict)
    is_replan: bool = True


class Remainder:
    """`instance` and `horizon` begin now, with the same batteries and the ports that work."""

    def __init__(self, day: Day, past: Past | None) -> None:
        self.day = day
        self.past = past
        self.horizon = day.horizon
        self.instance = day.instance
        if past is None:
            return
        whole, now = day.instance, past.now
        self._working = np.setdiff1d(np.arange(whole.ports), [*day.inputs.depot.closed])
        self.horizon = replace(
            day.horizon, start=day.horizon.instant(now), periods=whole.periods - now
        )
        self.instance = rest_of_day(
            whole,
            so_far=Course(in_port=past.ports[:, :now] >= 0, charging=past.charging[:, :now]),
            plugged=self._among_working(past.plugged),
            ports=np.bincount(whole.kind_of(self._working), minlength=len(whole.kind_ports)),
            first_switch_limit=int(past.switch_limit) if np.isfinite(past.switch_limit) else None,
        )

    def whole(self, schedule: Schedule) -> Schedule:
        """The past, and then this schedule of the remainder, in the ports first meant if it can."""
        past = self.past
        if past is None:
            return schedule
        now = past.now
        future = course_of(self.instance, schedule)
        meant = self._among_working(past.ports[:, now:])
        handed_out = _hand_out_as_meant(self.instance, future.in_port, meant)
        future_ports = np.where(handed_out < 0, -1, self._working[handed_out])
        ports = np.hstack([past.ports[:, :now], future_ports])
        charging = np.hstack([past.charging[:, :now], future.charging])
        return schedule_in(self.day.instance, ports, charging)

    def _among_working(self, ports: np.ndarray) -> np.ndarray:
        """The depot's ports as the remainder numbers them; -1 for none, or one out of order."""
        return np.where(np.isin(ports, self._working), np.searchsorted(self._working, ports), -1)


def ports_of(instance: Instance, schedule: Schedule) -> np.ndarray:
    """Batteries × periods: the port that it is in, or -1."""
    change = np.zeros((instance.batteries, instance.periods + 1), np.int64)
    np.add.at(change, (schedule.battery, schedule.start), schedule.port + 1)
    np.subtract.at(change, (schedule.battery, schedule.end), schedule.port + 1)
    return change.cumsum(axis=1)[:, :-1] - 1


def schedule_in(instance: Instance, ports: np.ndarray, charging: np.ndarray) -> Schedule:
    """The reverse of `ports_of`."""
    battery, start, end = spans(ports + 1).T
    return with_rests(instance, Schedule(battery, ports[battery, start], start, end), charging)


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
