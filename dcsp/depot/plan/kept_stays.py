"""Planning a large day again, where many must change: keep what stays and charging can be kept."""

from collections import deque
from dataclasses import replace
from itertools import combinations

import numpy as np

from dcsp.depot.plan.charge_early import charge_early
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.merit import Merit, is_within
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.search import GOOD_ENOUGH, Search, get_ready
from dcsp.problem.checker import check
from dcsp.problem.rules.fixed_stays import FixedStays
from dcsp.problem.schedule import Schedule
from dcsp.problem.tally import course_of
from dcsp.problem.timetable import Timetable
from dcsp.runtime.clock import Clock

_PAIRS = 60  # up to so many moved batteries, each two of them are tried together
_SECONDS = 3.0  # for all attempts to keep batteries where they are
_ATTEMPTS = 2  # no one attempt gets more than that time divided by this


def keeping_stays(left: Remainder, best: Layout, target: Merit, search: Search) -> Layout:
    """A layout within the `target`, as the `best` is, and nearer to the earlier plan."""
    assert left.past is not None
    could_stay = left.can_stay
    allowed = search.clock_for(_SECONDS).remaining
    keeper = _Keeper(left, best, target, replace(search, time_limit=allowed / _ATTEMPTS))

    # Try to keep all who could stay. Failing that, add half of them, and so on down to one.
    kept = np.zeros_like(could_stay)
    groups = deque([np.flatnonzero(could_stay)] if could_stay.any() else [])
    while groups and keeper.seconds_spent < allowed:
        group = groups.popleft()
        more = kept.copy()
        more[group] = True
        changed = left.past.changed[group]
        if (found := keeper.keeping(more)) is not None:
            kept = more
            best = found
        elif changed.any() and not changed.all():  # those whose data changed are the likely cause
            groups += [group[~changed], group[changed]]
        elif len(group) > 1:
            groups += np.array_split(group, 2)
    restored = _restore(left, best, target)
    return restored if is_within(left, restored, target) else best


class _Keeper:
    """Plans the other batteries around those that keep the stays that they were `meant` to have."""

    def __init__(self, left: Remainder, best: Layout, target: Merit, search: Search) -> None:
        self._left = left
        self._target = target
        self._search = search
        self._charged_in_best = (best.draws > 0).sum(axis=1)
        self._clock = Clock()
        self._seconds_getting_ready = 0.0

    @property
    def seconds_spent(self) -> float:
        """Without compiling: kept stays can need loops that the day's own search did not."""
        return self._clock.elapsed - self._seconds_getting_ready

    def keeping(self, kept: np.ndarray) -> Layout | None:
        """A layout within the target in which these batteries keep their stays, if found."""
        left = self._left
        schedule = self._around(kept)
        if schedule is None:
            return None
        found = Layout.handed_out(
            left.instance, course_of(left.instance, schedule), left.meant.ports
        )
        return found if is_within(left, found, self._target) else None

    def _around(self, kept: np.ndarray) -> Schedule | None:
        instance, meant = self._left.instance, self._left.meant
        fixed = FixedStays(kept=kept, in_port=meant.in_port)
        if instance.in_energy:
            pinned = instance.with_rules(fixed)
        else:
            # Who falls short is settled already, which spares the solver that search.
            as_meant = np.minimum(self._charged_in_best, meant.in_port.sum(axis=1))
            least = np.minimum(instance.least, np.where(kept, as_meant, self._charged_in_best))
            pinned = instance.with_rules(fixed, least=least, best_effort=False)
        self._seconds_getting_ready += get_ready(pinned)
        found = self._search.roughly(
            pinned, "keeping to the earlier plan", GOOD_ENOUGH / 4
        ).schedule
        return None if found is None else charge_early(pinned, found)


def _restore(left: Remainder, layout: Layout, target: Merit) -> Layout:
    """Put batteries back on their earlier courses, singly or in twos, while the money lasts."""
    instance, could_stay = left.instance, left.can_stay
    schedule = layout.schedule(instance)
    spare_money = max(0.0, target.money - check(instance, schedule).money)
    timetable = Timetable(instance, schedule, spare_money)
    meant = left.meant.course(instance)

    def moved() -> list[int]:
        fleet = timetable.fleet
        differs = (fleet.in_port != meant.in_port) | (fleet.charging != meant.charging)
        return np.flatnonzero(could_stay & differs.any(axis=1)).tolist()

    def put_back(*batteries: int) -> bool:
        who = np.array(batteries)
        return timetable.try_together(who, meant.rows(who))

    while True:
        before = moved()
        for one in before:
            put_back(one)
        still_moved = moved()
        if len(still_moved) < len(before):
            continue
        pairs = combinations(still_moved, 2) if len(still_moved) <= _PAIRS else ()
        if not any(put_back(*pair) for pair in pairs):
            return Layout.handed_out(instance, timetable.fleet, left.meant.ports)
