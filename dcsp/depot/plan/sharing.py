"""Share a shortfall: at the same total, no battery lacks a larger part of its need than it must."""

import numpy as np

from dcsp.depot.plan.handover import handed_over
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.merit import Merit, merit_of, ranks, with_rounding
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.revision import Revision, Stays, is_small
from dcsp.depot.plan.search import Search
from dcsp.problem import battery

_SECONDS = 4.0  # for each of the two ways
_STAGE_SHARE = 0.4  # of the time left


def shared(left: Remainder, layout: Layout, search: Search) -> Layout:
    """A small day is shared exactly. On a large one, batteries hand charge over in twos."""
    instance = left.instance
    merit = merit_of(left, layout)
    if merit is None or merit.shortfall <= with_rounding(battery.unavoidable_shortfall(instance)):
        return layout

    fairer = handed_over(left, layout, search.clock_for(_SECONDS))
    if not _is_better(merit_of(left, fairer), merit):
        fairer = layout
    is_linear = battery.sets_power(instance) and not instance.energy.tapers.any()
    if not (is_small(instance) or (is_linear and not instance.least_draw.any())):
        return fairer

    stays: Stays = "counted" if is_small(instance) else "kept"
    revision = Revision(left, fairer, np.arange(instance.batteries), stays, start=fairer)
    revision.keep_to(revision.shortfall, merit.shortfall)
    clock = search.clock_for(_SECONDS)
    for rank in ranks(instance.batteries).tolist():
        revision.minimise(revision.worst_shares(rank), clock.within(_STAGE_SHARE * clock.remaining))
    fairest = revision.cheapest(clock)
    return fairest if fairest and _is_better(merit_of(left, fairest), merit) else fairer


def _is_better(new: Merit | None, old: Merit) -> bool:
    return bool(new and new.shortfall <= with_rounding(old.shortfall) and new.is_fairer_than(old))
