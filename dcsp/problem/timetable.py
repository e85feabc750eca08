"""A schedule without its port numbers, kept so that a change to a few batteries is quick to try."""

import numpy as np

from dcsp.problem.arguments import groups
from dcsp.problem.battery import Course, keeps_own_rules
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal
from dcsp.problem.port_assignment import schedule_of
from dcsp.problem.schedule import Schedule
from dcsp.problem.tally import course_of

_ROUNDING = 1e-12  # of a sum: by so much, sums that are equal on paper may differ


class Timetable:
    """Takes only changes that keep every rule, and add no shortfall, money or switches.

    With `spare_money`, it may spend so much more in all, and any number of switches.

    Attributes:
        fleet: each battery's course.
        groups: the batteries that were of one class and on one course at first.
    """

    def __init__(self, instance: Instance, schedule: Schedule, spare_money: float = 0.0) -> None:
        self.instance = instance
        self.fleet = course_of(instance, schedule)
        self._ledger = ledger = instance.ledger

        free = np.zeros(instance.periods)
        self._goals = [
            Goal(instance.prices),
            Goal(free, money=0, switches=1),
            Goal(free, money=0, shortfall=1),
        ]
        self._prices = np.column_stack([ledger.prices(goal) for goal in self._goals])
        self.groups = self._like_batteries()

        # One battery of each group stands for it, which keeps a huge fleet quick.
        leaders = np.array([group[0] for group in self.groups])
        sizes = np.array([len(group) for group in self.groups])
        self._used = ledger.used_by(leaders, self.fleet.rows(leaders), times=sizes)
        self._costs = self._costs_of(self._used)
        self._rounding = _ROUNDING * (self._used @ abs(self._prices) + abs(self._costs))
        self._ceiling = self._costs + np.array([spare_money, np.inf, 0]) if spare_money else None
        self._limits = ledger.limit + _ROUNDING  # a running sum that should be 0 may keep a crumb

    def schedule(self) -> Schedule:
        return schedule_of(self.instance, self.fleet.in_port, self.fleet.charging)

    def try_together(self, who: np.ndarray, new: Course) -> bool:
        """Give each of these batteries its row of `new`, if that is no worse."""
        if not self._may_follow(who, new).all():
            return False
        ledger = self._ledger
        change = ledger.used_by(who, new) - ledger.used_by(who, self.fleet.rows(who))
        if not self._no_worse(self._used + change):
            return False
        self._take(who, new, change)
        return True

    def try_alike(self, who: np.ndarray, options: Course) -> int:
        """Move batteries that are alike, and on one course, to the first option that is no worse.

        It tries all of them, then half, and so on. Returns how many moved: the first of `who`.
        """
        same_battery = np.full(len(options.in_port), who[0])
        options = options.rows(self._may_follow(same_battery, options))
        if not len(options.in_port):
            return 0
        present = self.fleet.rows(who[:1])
        courses = Course(
            in_port=np.concatenate([present.in_port, options.in_port]),
            charging=np.concatenate([present.charging, options.charging]),
        )
        used = self._ledger.used_by_each(np.full(len(courses.in_port), who[0]), courses)
        changes = used[1:] - used[0]

        count = len(who)
        while count:
            good = np.flatnonzero(self._no_worse(self._used + count * changes))
            if good.size:
                self._take(who[:count], options.rows(good[0]), count * changes[good[0]])
                return count
            count //= 2
        return 0

    def _may_follow(self, who: np.ndarray, course: Course) -> np.ndarray:
        """For each battery, whether its course keeps the rules that the ledger does not see."""
        possible = keeps_own_rules(self.instance, who, course)
        if (windows := self.instance.port_windows) is not None:
            possible &= ~windows.broken(who, course.in_port).any(axis=1)
        return possible

    def _take(self, who: np.ndarray, new: Course, change: np.ndarray) -> None:
        self.fleet.in_port[who] = new.in_port
        self.fleet.charging[who] = new.charging
        self._used += change
        self._costs = self._costs_of(self._used)

    def _no_worse(self, used: np.ndarray) -> np.ndarray:
        allowed = self._costs if self._ceiling is None else self._ceiling
        no_dearer = (self._costs_of(used) <= allowed + self._rounding).all(axis=-1)
        return no_dearer & self._ledger.fits(used, self._limits)

    def _costs_of(self, used: np.ndarray) -> np.ndarray:
        """Money, switches and shortfall, along the last axis."""
        peaks = [self._ledger.nonlinear_cost(goal, used) for goal in self._goals]
        return used @ self._prices + np.stack(peaks, axis=-1)

    def _like_batteries(self) -> list[np.ndarray]:
        """The groups of batteries that are of one class and on one course."""
        if self.instance.in_energy:
            return list(np.arange(self.instance.batteries)[:, None])
        class_bytes = self.instance.classes.of.astype(">u4")[:, None].view(np.uint8)
        packed = [np.packbits(table, axis=1) for table in self.fleet]
        _, group = groups(np.column_stack([class_bytes, *packed]))
        ends = np.bincount(group).cumsum()
        return np.split(group.argsort(kind="stable"), ends[:-1])
