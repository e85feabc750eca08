"""When planning again, move as few batteries as can be.

A plan will do if it falls no more short than the best, shares that as well, and costs at most
`GOOD_ENOUGH` more for the day. A battery is moved if any of its ports, times or powers changes.
"""

import numpy as np

from dcsp.depot.plan.fewest_moves import fewest_moves
from dcsp.depot.plan.kept_stays import keeping_stays
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.merit import Merit, is_within, merit_of
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.revision import Revision, is_small
from dcsp.depot.plan.search import GOOD_ENOUGH, Search
from dcsp.problem.checker import check

_EXACT_SECONDS = 5.0


def minimal_change(left: Remainder, best: Layout, repair: Layout | None, search: Search) -> Layout:
    """The layout that moves the fewest, of those found that will do beside the `best`."""
    target = _target(left, best)

    def moved(layout: Layout) -> np.ndarray:
        return np.asarray(layout.differs_from(left.meant) | ~left.can_stay)

    def nearest_of(*layouts: Layout | None) -> Layout:
        good = [one for one in layouts if one and is_within(left, one, target)]
        return min([*good, best], key=lambda one: moved(one).sum())

    nearest = nearest_of(repair, left.meant if left.can_stay.all() else None)
    if nearest is not best and not (moved(nearest) & left.can_stay).any():
        return nearest
    if is_small(left.instance):
        everyone = np.arange(left.instance.batteries)
        revision = Revision(left, best, everyone, "by_port", start=nearest)
        revision.keep_within(target)
        return nearest_of(fewest_moves(left, revision, search.clock_for(_EXACT_SECONDS)), nearest)
    return nearest_of(keeping_stays(left, best, target, search)) if nearest is best else nearest


def _target(left: Remainder, best: Layout) -> Merit:
    merit = merit_of(left, best)
    assert merit is not None
    whole = left.day.instance
    cost_of_day = check(whole, left.whole(best).schedule(whole)).money
    return merit._replace(money=merit.money + GOOD_ENOUGH * abs(cost_of_day))
