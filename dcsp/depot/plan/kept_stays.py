"""When planning again, keep as much of the earlier plan as costs nothing to keep."""

from collections import deque
from dataclasses import replace
from itertools import combinations

import numpy as np

from dcsp.depot.plan.charge_early import charge_early
from dcsp.depot.plan.remainder import Past
from dcsp.depot.plan.search import GOOD_ENOUGH, Search, get_ready
from dcsp.problem import battery
from dcsp.problem.battery import Course
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import schedule_of
from dcsp.problem.rules.fixed_stays import FixedStays
from dcsp.problem.schedule import Schedule
from dcsp.problem.timetable import Timetable
from dcsp.runtime.clock import Clock

_PAIRS = 60  # up to so many moved batteries, each two of them are tried together
_TIME_SHARE = 0.2  # of the time limit, for all attempts to keep batteries where they are
_ATTEMPTS = 6  # no one attempt gets more than that time divided by this


def minimal_change(
    instance: Instance, past: Past, best: Schedule, proven: bool, search: Search
) -> Schedule:
    """A schedule as good as `best`, and nearer to the earlier plan.

    If `best` is not proven, one that costs up to `GOOD_ENOUGH` more counts as being as good.
    """
    meant = Course(in_port=past.ports[:, past.now :] >= 0, charging=past.charging[:, past.now :])
    could_stay = battery.keeps_own_rules(instance, battery.EVERYONE, meant)
    allowed = _TIME_SHARE * search.time_limit
    quick = replace(search, time_limit=allowed / _ATTEMPTS)
    keeper = _Keeper(instance, meant, best, proven, quick)

    # Try to keep all who could stay. Failing that, add half of them, and so on down to one.
    kept = np.zeros_like(could_stay)
    groups = deque([np.flatnonzero(could_stay)] if could_stay.any() else [])
    while groups and keeper.seconds_spent < allowed:
        group = groups.popleft()
        more = kept.copy()
        more[group] = True
        changed = past.changed[group]
        if (found := keeper.keeping(more)) is not None:
            kept = more
            best = found
        elif changed.any() and not changed.all():  # those whose data changed are the likely cause
            groups += [group[~changed], group[changed]]
        elif len(group) > 1:
            groups += np.array_split(group, 2)
    return _restore(instance, best, meant, could_stay)


class _Keeper:
    """Plans the other batteries around those that keep the stays that they were `meant` to have."""

    def __init__(
        self, instance: Instance, meant: Course, best: Schedule, proven: bool, search: Search
    ) -> None:
        self._instance = instance
        self._meant = meant
        self._search = search
        self._charged_in_best = best.charging(instance).sum(axis=1)
        self._gap = None if proven else GOOD_ENOUGH / 4
        score = check(instance, best)
        allowance = 1e-12 if proven else GOOD_ENOUGH
        self._most_money = score.money + allowance * abs(score.money)
        self._most_shortfall = score.shortfall + 1e-9
        self._clock = Clock()
        self._seconds_getting_ready = 0.0

    @property
    def seconds_spent(self) -> float:
        """Without compiling: kept stays can need loops that the day's own search did not."""
        return self._clock.elapsed - self._seconds_getting_ready

    def keeping(self, kept: np.ndarray) -> Schedule | None:
        """A schedule as good as the best in which these batteries keep their stays, if found."""
        instance, meant = self._instance, self._meant
        if kept.all():
            ledger = instance.ledger
            if ledger.fits(ledger.used_by(np.flatnonzero(kept), meant), ledger.limit):
                as_meant = schedule_of(instance, meant.in_port, meant.charging)
                if self._is_as_good(as_meant):
                    return as_meant
            if not battery.rests_at_will(instance):  # then the stays leave nothing to choose
                return None
        found = self._around(kept)
        return found if found is not None and self._is_as_good(found) else None

    def _around(self, kept: np.ndarray) -> Schedule | None:
        instance, meant = self._instance, self._meant
        fixed = FixedStays(kept=kept, in_port=meant.in_port)
        if instance.in_energy:
            pinned = instance.with_rules(fixed)
        else:
            # Who falls short is settled already, which spares the solver that search.
            settled = np.where(kept, meant.charging.sum(axis=1), self._charged_in_best)
            least = np.minimum(instance.least, settled)
            pinned = instance.with_rules(fixed, least=least, best_effort=False)
        self._seconds_getting_ready += get_ready(pinned)
        found = self._search.roughly(pinned, "keeping to the earlier plan", self._gap).schedule
        return None if found is None else charge_early(pinned, found)

    def _is_as_good(self, schedule: Schedule) -> bool:
        score = check(self._instance, schedule)
        no_worse = score.shortfall <= self._most_shortfall and score.money <= self._most_money
        return score.feasible and no_worse


def _restore(
    instance: Instance, schedule: Schedule, meant: Course, could_stay: np.ndarray
) -> Schedule:
    """Put batteries back on their earlier courses, singly or in twos, while that costs nothing."""
    timetable = Timetable(instance, schedule)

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
            return timetable.schedule()
