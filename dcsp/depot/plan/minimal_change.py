"""When planning again, keep as much of the earlier plan as costs nothing to keep."""

from collections import deque
from dataclasses import replace
from itertools import combinations

import numpy as np

from dcsp.depot.plan.around import plan_around
from dcsp.depot.plan.remainder import Past
from dcsp.depot.plan.search import GOOD_ENOUGH, Search
from dcsp.depot.plan.usage import Course, Usage, allowed
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock

_PAIRS = 60  # up to so many moved batteries, each two of them are tried together
_SHARE = 0.2  # of the time limit, for all attempts to keep batteries where they are
_ATTEMPTS = 6  # each of which may take this part of that time


def steady(
    instance: Instance, past: Past, best: Schedule, proven: bool, search: Search
) -> Schedule:
    """A schedule as good as `best`, and nearer to the earlier plan.

    If `best` is not proven, one that costs up to `GOOD_ENOUGH` more counts as being as good.
    """
    meant = Course(past.ports[:, past.now :] >= 0, past.charging[:, past.now :])
    could = np.array([allowed(instance, j, meant.of(j)) for j in range(instance.batteries)])
    target, got = check(instance, best), best.charging(instance).sum(axis=1)
    slack = (1e-12 if proven else GOOD_ENOUGH) * abs(target.money)
    clock = Clock(_SHARE * search.time_limit)
    quick = replace(search, time_limit=clock.remaining / _ATTEMPTS)

    def keeping(kept: np.ndarray) -> Schedule | None:
        found = plan_around(instance, meant, kept, got, quick, None if proven else GOOD_ENOUGH / 4)
        if found is None or not (score := check(instance, found)).feasible:
            return None
        as_good = score.shortfall <= target.shortfall + 1e-9 and score.money <= target.money + slack
        return found if as_good else None

    # Try to keep all who could stay. Failing that, add half of them, and so on down to one.
    kept = np.zeros_like(could)
    groups = deque([np.flatnonzero(could)] if could.any() else [])
    while groups and not clock.expired:
        group, more = groups.popleft(), kept.copy()
        more[group] = True
        if (found := keeping(more)) is not None:
            kept, best = more, found
        elif 0 < (changed := past.changed[group]).sum() < len(group):
            groups += [group[~changed], group[changed]]
        elif len(group) > 1:
            groups += np.array_split(group, 2)
    return _restore(instance, best, meant, could)


def _restore(instance: Instance, schedule: Schedule, meant: Course, could: np.ndarray) -> Schedule:
    """Put batteries back on their earlier courses, singly or in twos, while that costs nothing."""
    usage, restored = Usage(instance, schedule), True

    def moved() -> list[int]:
        return np.flatnonzero(could & np.not_equal(usage.fleet, meant).any(axis=(0, 2))).tolist()

    def back(*who: int) -> bool:
        return usage.attempt([*who], Course(*(rows[[*who]] for rows in meant)))

    while restored:
        restored = bool([battery for battery in moved() if back(battery)])
        if not restored and len(left := moved()) <= _PAIRS:
            restored = any(back(*pair) for pair in combinations(left, 2))
    return usage.schedule()
