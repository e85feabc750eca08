"""When planning again, move as few batteries as can be.

A plan will do if it falls no more short than the best, shares that as well, and costs at most
`GOOD_ENOUGH` more for the day. A battery is moved if any of its ports, times or powers changes.
"""

import numpy as np

from dcsp.depot.day.prepare import NO_PORT
from dcsp.depot.plan.kept_stays import keeping_stays
from dcsp.depot.plan.layout import SAME_DRAW, Layout
from dcsp.depot.plan.merit import Merit, lacks_of, merit_of, with_rounding
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.revision import Revision, Sum, is_small
from dcsp.depot.plan.search import GOOD_ENOUGH, Search
from dcsp.problem import battery
from dcsp.problem.checker import check
from dcsp.runtime.clock import Clock

_MOST_DISPLACED = 16  # for a repair; more make its model slow
_NEIGHBOURS = 5  # that may make way for the displaced, in one attempt
_ATTEMPTS = 5
_REPAIR_SECONDS = 2.5
_EXACT_SECONDS = 5.0


def repaired(left: Remainder, search: Search, target: Merit | None = None) -> Layout | None:
    """The earlier plan, with new courses for the displaced and for few others.

    Without a `target`, the displaced must get all that they could with the depot to themselves.
    """
    displaced = np.flatnonzero(_displaced(left))
    if not len(displaced):
        return left.meant if _will_do(left, left.meant, target) else None
    if len(displaced) > _MOST_DISPLACED:
        return None
    clock = search.clock_for(_REPAIR_SECONDS)
    rng = np.random.default_rng(0)
    for attempt in range(_ATTEMPTS):
        if clock.expired:
            break
        free = np.union1d(displaced, _neighbours(left, displaced, attempt, rng))
        revision = Revision(left, left.meant, free, "by_port")
        if target:
            revision.keep_within(target)
        else:
            others_lack = lacks_of(left, left.meant.draws)
            others_lack[displaced] = _unavoidable_lacks(left)[displaced]
            revision.keep_to(revision.shortfall, others_lack.sum())
        found = _fewest_moves(left, revision, clock)
        if found and _will_do(left, found, target):
            return found
        if len(free) == left.instance.batteries:
            break
    return None


def minimal_change(left: Remainder, best: Layout, repair: Layout | None, search: Search) -> Layout:
    """The layout that moves the fewest, of those found that will do beside the `best`."""
    target = _target(left, best)

    def fewest_moved(*layouts: Layout | None) -> Layout:
        good = [one for one in layouts if one and _will_do(left, one, target)]
        return min([*good, best], key=lambda one: _moved(left, one).sum())

    nearest = fewest_moved(repair, left.meant if left.can_stay.all() else None)
    if not (_moved(left, nearest) & left.can_stay).any() and nearest is not best:
        return nearest
    if is_small(left.instance):
        revision = Revision(left, best, np.arange(left.instance.batteries), "by_port", nearest)
        revision.keep_within(target)
        return fewest_moved(
            _fewest_moves(left, revision, search.clock_for(_EXACT_SECONDS)), nearest
        )
    if nearest is not best:
        return nearest
    if repair and (within_target := repaired(left, search, target)):
        return fewest_moved(within_target)
    return fewest_moved(keeping_stays(left, best, target, search))


def _target(left: Remainder, best: Layout) -> Merit:
    merit = merit_of(left, best)
    assert merit is not None
    whole = left.day.instance
    cost_of_day = check(whole, left.whole(best).schedule(whole)).money
    return merit._replace(money=merit.money + GOOD_ENOUGH * abs(cost_of_day))


def _will_do(left: Remainder, layout: Layout, target: Merit | None) -> bool:
    merit = merit_of(left, layout)
    return merit is not None and (target is None or merit.is_within(target))


def _moved(left: Remainder, layout: Layout) -> np.ndarray:
    return np.asarray(layout.differs_from(left.meant) | ~left.can_stay)


def _displaced(left: Remainder) -> np.ndarray:
    """Those that cannot stay as they were meant to, or that would fall short for their news."""
    assert left.past is not None
    falls_short = lacks_of(left, left.meant.draws) > with_rounding(_unavoidable_lacks(left))
    return np.asarray(~left.can_stay | (left.past.changed & falls_short))


def _unavoidable_lacks(left: Remainder) -> np.ndarray:
    energy = left.instance.energy
    return np.bincount(energy.battery, energy.out_of_reach)


def _neighbours(
    left: Remainder, displaced: np.ndarray, attempt: int, rng: np.random.Generator
) -> np.ndarray:
    """At first none; then those that rest the longest in a port that is wanted; then any."""
    instance, meant = left.instance, left.meant
    wanted = meant.in_port & instance.present[displaced].any(axis=0)
    fits = np.isin(instance.kind, instance.kind[displaced])
    resting = (wanted & (meant.draws == 0)).sum(axis=1) * fits
    in_the_way = np.setdiff1d(np.flatnonzero(wanted.any(axis=1)), displaced)
    if attempt == 1:
        return in_the_way[np.argsort(-resting[in_the_way], kind="stable")][:_NEIGHBOURS]
    return rng.permutation(in_the_way)[: _NEIGHBOURS if attempt else 0]


def _fewest_moves(left: Remainder, revision: Revision, clock: Clock) -> Layout | None:
    """Then the fewest with other stays, and then the least money."""
    keeps_stays = _add_kept_stays(left, revision)
    keeps_all = _add_kept_charging(left, revision, keeps_stays)
    kept = Sum(keeps_stays, -1.0).plus(Sum(keeps_all), times=-(len(keeps_stays) + 1))
    if revision.minimise(kept, clock.within(0.7 * clock.remaining)) is None:
        return None
    found = revision.cheapest(clock)
    assert found is not None
    as_meant = np.flatnonzero(~found.differs_from(left.meant))  # but for a solver's rounding
    return found.with_rows(as_meant, found.ports[as_meant], left.meant.draws[as_meant])


def _add_kept_stays(left: Remainder, revision: Revision) -> np.ndarray:
    """For each free battery, a variable that is 1 only if it has the stays it was meant to."""
    assert revision.ports is not None
    builder, cells = revision.builder, revision.cells
    meant = left.meant.ports[revision.free]
    holds = revision.ports.holding(meant)
    is_possible = ((meant == NO_PORT) | (holds >= 0)).all(axis=1)
    keeps = builder.variables(np.zeros(len(meant)), upper=is_possible)

    cell = (cells.battery, cells.period)
    is_meant = meant[cell] != NO_PORT
    there = builder.rows(lower=np.zeros(is_meant.sum()))
    builder.terms(there, holds[cell][is_meant])
    builder.terms(there, keeps[cells.battery[is_meant]], -1)
    nowhere = builder.rows(upper=np.ones((~is_meant).sum()))
    builder.terms(nowhere, revision.in_port[~is_meant])
    builder.terms(nowhere, keeps[cells.battery[~is_meant]])
    return keeps


def _add_kept_charging(left: Remainder, revision: Revision, keeps_stays: np.ndarray) -> np.ndarray:
    """The same, if it also draws what it was meant to."""
    builder, cells, free = revision.builder, revision.cells, revision.free
    keeps = builder.variables(np.zeros(len(free)), upper=left.can_stay[free])
    only_in_its_stays = builder.rows(upper=np.zeros(len(free)))
    builder.terms(only_in_its_stays, keeps)
    builder.terms(only_in_its_stays, keeps_stays, -1)

    meant = left.meant.draws[free[cells.battery], cells.period] / cells.unit
    drawn, full = cells.draw, cells.full_draw
    if not battery.sets_power(left.instance):
        drawn, meant, full = revision.is_on, 1.0 * (meant > SAME_DRAW), np.ones(len(cells))
    at_least = builder.rows(lower=np.zeros(len(cells)))
    builder.terms(at_least, drawn)
    builder.terms(at_least, keeps[cells.battery], -meant)
    at_most = builder.rows(upper=full)
    builder.terms(at_most, drawn)
    builder.terms(at_most, keeps[cells.battery], full - meant)
    return keeps
