"""Mend the earlier plan where it is broken: place each displaced battery, moving few others."""

from collections.abc import Iterator

import numpy as np

from dcsp.depot.plan.fewest_moves import fewest_moves
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.merit import lacks_of, merit_of, with_rounding
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.revision import Revision, is_small
from dcsp.depot.plan.search import Search
from dcsp.runtime.clock import Clock

_SECONDS = 2.5
_SECONDS_FOR_AN_ATTEMPT = 0.4
_ASKED_ALONE = 8  # batteries that are asked to make way, before groups are
_GROUPS = 30
_LARGEST_GROUP = 4


def repaired(left: Remainder, search: Search) -> Layout | None:
    """Each displaced battery gets all that it could with the depot to itself. None if not found."""
    clock = search.clock_for(_SECONDS)
    energy = left.instance.energy
    unavoidable = np.bincount(energy.battery, energy.out_of_reach)
    assert left.past is not None
    falls_short = lacks_of(left, left.meant.draws) > with_rounding(unavoidable)
    displaced = np.flatnonzero(~left.can_stay | (left.past.changed & falls_short))

    layout = left.meant
    hardest_first = displaced[np.argsort(-energy.need[displaced], kind="stable")]
    for number, one in enumerate(hardest_first.tolist()):
        lacks = lacks_of(left, layout.draws)
        lacks[one] = unavoidable[one]
        placed = _placed(left, layout, one, hardest_first[number:], float(lacks.sum()), clock)
        if placed is None:
            return None
        layout = placed
    return layout if merit_of(left, layout) else None


def _placed(
    left: Remainder, layout: Layout, one: int, waiting: np.ndarray, shortfall: float, clock: Clock
) -> Layout | None:
    """With no more than this `shortfall` in all. Those that are `waiting` cannot make way."""
    for hosts in _hosts(left, layout, one, waiting):
        if clock.expired:
            break
        revision = Revision(left, layout, np.sort([one, *hosts]), "by_port")
        revision.keep_to(revision.shortfall, shortfall)
        if found := fewest_moves(left, revision, clock.within(_SECONDS_FOR_AN_ATTEMPT)):
            return found
    return None


def _hosts(left: Remainder, layout: Layout, one: int, waiting: np.ndarray) -> Iterator[list[int]]:
    """Who might make way: nobody, and then those whose ports could serve it the longest."""
    yield []
    instance = left.instance
    assert left.past is not None
    charges = layout.draws > 0
    has_begun = np.logical_or.accumulate(charges, axis=1)
    has_more_to_come = np.logical_or.accumulate(charges[:, ::-1], axis=1)[:, ::-1]
    is_needed = np.zeros((instance.ports, instance.periods), bool)
    needs_port = layout.in_port & has_begun & has_more_to_come
    is_needed[layout.ports[needs_port], np.nonzero(needs_port)[1]] = True

    # The site has room for it where it was to charge, so those periods count twice.
    was_to_charge = left.past.meant.draws[one, left.now :] > 0
    worth = instance.present[one] * (1 + was_to_charge)
    worth_of_port = ~is_needed @ worth
    is_in_the_way = layout.in_port & instance.present[one]
    worth_of_host = np.where(is_in_the_way, 1 + worth_of_port[layout.ports], 0).max(axis=1)
    worth_of_host[instance.kind != instance.kind[one]] = 0
    worth_of_host[waiting] = 0

    best = np.argsort(-worth_of_host, kind="stable")[: np.count_nonzero(worth_of_host)].tolist()
    yield from ([host] for host in best[:_ASKED_ALONE])
    if is_small(instance):  # which is searched whole afterwards
        return
    # One may have to give up its port, and others their power or their turn with the staff.
    rng = np.random.default_rng(0)
    for attempt in range(_GROUPS if best else 0):
        others = rng.permutation(best)[: 1 + attempt * (_LARGEST_GROUP - 1) // _GROUPS]
        yield sorted({best[attempt % min(len(best), _ASKED_ALONE)], *others.tolist()})
