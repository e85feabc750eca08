"""What a schedule uses, kept so that a change to a few batteries is quick to try."""

from typing import NamedTuple

import numpy as np

from dcsp.problem.checker import SITE_TOLERANCE, shortfalls
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import schedule_of
from dcsp.problem.schedule import Schedule


class Course(NamedTuple):
    """Whether a battery is in a port, and whether it charges, in each period."""

    in_port: np.ndarray
    charging: np.ndarray

    def of(self, battery: int) -> "Course":
        """One battery's, from a whole fleet's."""
        return Course(self.in_port[battery], self.charging[battery])


def courses(instance: Instance, schedule: Schedule) -> Course:
    return Course(schedule.in_port(instance), schedule.charging(instance))


def allowed(instance: Instance, battery: int, course: Course) -> bool:
    """Whether the course keeps the rules that concern this battery alone."""
    in_port, charging = course
    least, most = instance.least[battery] * (not instance.best_effort), instance.most[battery]
    here = in_port[instance.arrival[battery] : instance.deadline[battery]]
    if here.sum() != in_port.sum() or not least <= charging.sum() <= most:
        return False
    if instance.charger == "smart":
        return not (charging & ~in_port).any()
    must = in_port if instance.charger == "attended" else in_port & (in_port.cumsum() <= most)
    return np.array_equal(charging, must)


def staff_moves(instance: Instance, who: np.ndarray, in_port: np.ndarray) -> np.ndarray:
    """For these batteries: whether staff plug each in, and unplug it, at each boundary."""
    change = np.diff(np.c_[instance.plugged[who] >= 0, in_port, np.zeros(len(who))], axis=1)
    boundary = np.arange(instance.periods + 1)
    comes = instance.driven_in[who, None] & (boundary == instance.arrival[who, None])
    leaves = instance.drivers & (boundary == instance.deadline[who, None])
    return np.array([(change > 0) & ~comes, (change < 0) & ~leaves])


class Usage:
    """The ports, staff and power that a fleet's courses take."""

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self._instance, self.fleet = instance, courses(instance, schedule)
        self._ports, self._moves, self._draw = self._totals(
            np.arange(instance.batteries), self.fleet
        )
        self._counted = np.isfinite(instance.staff)
        self._rounding = 1e-12 * (abs(instance.prices) @ self._draw + instance.peak_price)

    def schedule(self) -> Schedule:
        return schedule_of(self._instance, *self.fleet)

    def attempt(self, batteries: list[int], new: Course) -> bool:
        """Take allowed courses, unless that breaks a rule, or adds shortfall, money or switches."""
        instance, who = self._instance, np.array(batteries)
        new = Course(*np.atleast_2d(*new))
        old = Course(*(rows[who] for rows in self.fleet))
        before = self._ports, self._moves, self._draw
        ports, moves, draw = (
            total - gone + come
            for total, gone, come in zip(
                before, self._totals(who, old), self._totals(who, new), strict=True
            )
        )
        switches = moves.max(axis=0).sum(axis=0)
        if (
            self._money(draw) > self._money(self._draw) + self._rounding
            or (ports > instance.kind_ports[:, None]).any()
            or (switches > instance.staff).any()
            or switches @ self._counted > self._moves.max(axis=0).sum(axis=0) @ self._counted
            or (draw > instance.site_room * (1 + SITE_TOLERANCE / 2) + 1e-12).any()
            or (instance.best_effort and self._falls_shorter(who, new))
        ):
            return False
        self._ports, self._moves, self._draw = ports, moves, draw
        self.fleet.in_port[who], self.fleet.charging[who] = new
        return True

    def _money(self, draw: np.ndarray) -> float:
        instance = self._instance
        peak = max((draw + instance.site_load).max(), instance.peak_so_far)
        return instance.prices @ draw + instance.peak_price * peak

    def _falls_shorter(self, who: np.ndarray, new: Course) -> bool:
        charged = self.fleet.charging.sum(axis=1)
        before = shortfalls(self._instance, charged).sum()
        charged[who] = new.charging.sum(axis=1)
        return shortfalls(self._instance, charged).sum() > before + 1e-9

    def _totals(self, who: np.ndarray, course: Course) -> tuple[np.ndarray, ...]:
        """Ports by kind and period; plugs and unplugs by kind and boundary; the draw by period."""
        instance, (in_port, charging) = self._instance, course
        of_kind = (instance.kind[who] == np.arange(len(instance.kind_ports))[:, None]) * 1.0
        draw = instance.draws.at(who[:, None], charging.cumsum(axis=1) - charging) * charging
        return of_kind @ in_port, of_kind @ staff_moves(instance, who, in_port), draw.sum(axis=0)
