"""A local search that evens out a shortfall: one battery hands charge, or its port, to another."""

import numpy as np

from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.merit import lacks_of, whole_needs
from dcsp.depot.plan.remainder import Remainder
from dcsp.problem import battery
from dcsp.problem.battery import Course
from dcsp.runtime.clock import Clock

_WORTH_EVENING = 1e-3  # a difference between two shares
_MOST_GIVERS = 25  # to ask for one battery, the best off first
_ROUNDING = 1e-9


def handed_over(left: Remainder, layout: Layout, clock: Clock) -> Layout:
    """With no more shortfall in all. It stops when no two batteries can gain, or time is up."""
    fleet = _Fleet(left, layout)
    is_stuck = np.zeros(left.instance.batteries, bool)
    has_gained = False
    while not clock.expired:
        if is_stuck.all():
            if not has_gained:
                break
            is_stuck[:] = has_gained = False  # the others' moves may have opened a way
        taker = int(np.where(is_stuck, -np.inf, fleet.shares).argmax())
        if any(fleet.hand_over(giver, taker) for giver in fleet.givers_for(taker)):
            has_gained = True
        else:
            is_stuck[taker] = True
    return Layout.handed_out(left.instance, fleet.course, meant=layout.ports)


class _Fleet:
    def __init__(self, left: Remainder, layout: Layout) -> None:
        self._instance = instance = left.instance
        self._needs = whole_needs(left)
        self._present = instance.present
        self.course = Course(layout.in_port, layout.course(instance).charging.copy())
        self._used = instance.ledger.used_by(np.arange(instance.batteries), self.course)
        self.shares = lacks_of(left, layout.draws) / self._needs

    def givers_for(self, taker: int) -> list[int]:
        """Those that lack less, and charge while it is here."""
        overlaps = ((self.course.charging > 0) & self._present[taker]).any(axis=1)
        givers = np.flatnonzero(overlaps & (self.shares < self.shares[taker] - _WORTH_EVENING))
        return givers[self.shares[givers].argsort(kind="stable")][:_MOST_GIVERS].tolist()

    def hand_over(self, giver: int, taker: int) -> bool:
        """In the way that leaves the larger of their shares the lowest, if any lowers it."""
        instance, ledger = self._instance, self._instance.ledger
        pair = np.array([giver, taker])
        options = self._options(giver, taker)
        who = np.repeat(pair, len(options.in_port) // 2)
        draws = battery.draws_of(instance, who, options.charging)
        lacks = instance.energy.faults(who, draws).lack.sum(axis=1).reshape(2, -1)
        shares = lacks / self._needs[pair, None]
        lack_now = self.shares[pair] @ self._needs[pair]
        is_good = battery.keeps_own_rules(instance, who, options).reshape(2, -1).all(axis=0)
        is_good &= lacks.sum(axis=0) <= lack_now * (1 + _ROUNDING)
        is_good &= shares.max(axis=0) < self.shares[taker] - _WORTH_EVENING / 4
        good = np.flatnonzero(is_good)
        if not len(good):
            return False

        rows = np.concatenate([good, good + len(is_good)])
        of_pair = ledger.used_by_each(who[rows], options.rows(rows)).reshape(2, len(good), -1)
        used = self._used - ledger.used_by(pair, self.course.rows(pair)) + of_pair.sum(axis=0)
        fitting = np.flatnonzero(ledger.fits(used, ledger.limit + _ROUNDING))
        if not len(fitting):
            return False
        best = fitting[shares[:, good[fitting]].max(axis=0).argmin()]
        chosen = options.rows([good[best], good[best] + len(is_good)])
        self.course.in_port[pair], self.course.charging[pair] = chosen
        self._used = used[best]
        self.shares[pair] = shares[:, good[best]]
        return True

    def _options(self, giver: int, taker: int) -> Course:
        """The giver's course in each option, and then the taker's.

        Each option has a stretch of the day, in which the taker gets what the giver had.
        """
        instance = self._instance
        in_port, charging = self.course
        period = np.arange(instance.periods)
        edges = period[(charging[giver] > 0) & self._present[taker], None]
        stretches = np.vstack([period >= edges, period <= edges, period == edges])
        stretches &= self._present[taker]

        takes_port = stretches & in_port[giver] & ~in_port[taker]
        stays = np.vstack([in_port[giver] & ~takes_port, in_port[taker] | takes_port])
        who = np.repeat([giver, taker], len(stretches))
        if not battery.rests_at_will(instance):
            return Course(stays, battery.charging_of(instance, who, stays))
        if battery.sets_power(instance):
            moved = self._power_to_move(giver, taker, stretches)
            draws = np.vstack([charging[giver] - moved, charging[taker] + moved])
            return Course(stays, draws * stays)
        moved = stretches & charging[giver] & ~charging[taker]
        return Course(stays, np.vstack([charging[giver] & ~moved, charging[taker] | moved]))

    def _power_to_move(self, giver: int, taker: int, stretches: np.ndarray) -> np.ndarray:
        """All that the taker can draw, until the two lack the same share."""
        draws = self.course.charging
        headroom = self._instance.energy.full_draw[taker] - draws[taker]
        most = stretches * np.minimum(draws[giver], headroom)
        difference = self.shares[taker] - self.shares[giver]
        until_even = difference / (1 / self._needs[giver] + 1 / self._needs[taker])
        return np.asarray((until_even - (most.cumsum(axis=1) - most)).clip(0, most))
