"""Of equally good plans, choose one in which chargers stop and start again less often."""

import numpy as np

from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.merit import is_within, merit_of
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.revision import Revision, Sum, is_small
from dcsp.depot.plan.search import Search

_GROUP = 4  # batteries in one revision of a large day
_RESTART_SECONDS = 1.5  # and half of that when planning again
_LEAST_WORTHWHILE = 0.1  # of its full draw: with less, a battery could trickle on to save a restart


def with_fewer_restarts(left: Remainder, layout: Layout, who: np.ndarray, search: Search) -> Layout:
    """At no more cost or shortfall, for these batteries, as far as a short search gets."""
    restarts = _restarts(layout)
    worst_first = who[np.argsort(-restarts[who], kind="stable")]
    restarting = worst_first[restarts[worst_first] > 0]
    groups = [restarting[at : at + _GROUP] for at in range(0, len(restarting), _GROUP)]
    if is_small(left.instance) and groups:
        groups = [who]
    clock = search.clock_for(_RESTART_SECONDS / 2 if left.again else _RESTART_SECONDS)
    for group in groups:
        target = merit_of(left, layout)
        if clock.expired or target is None:
            break
        revision = Revision(left, layout, np.sort(group), "kept", start=layout)
        revision.keep_within(target)
        found = revision.minimise(_starts_then_lateness(revision, layout), clock)
        if found and is_within(left, found, target):
            layout = min(layout, found, key=lambda one: _restarts(one).sum())
    return layout


def _restarts(layout: Layout) -> np.ndarray:
    """By battery, how often it starts to charge again within one stay."""
    charges = layout.draws > 0
    starts = charges & ~np.pad(charges, ((0, 0), (1, 0)))[:, :-1]
    stay = (np.diff(layout.ports, prepend=-1) != 0).cumsum(axis=1)
    # A start is the first of its stay, or a restart.
    first_of_stay = np.maximum.accumulate(np.where(starts, stay, 0), axis=1)
    return np.asarray(starts.sum(axis=1) - (np.diff(first_of_stay, prepend=0) > 0).sum(axis=1))


def _starts_then_lateness(revision: Revision, layout: Layout) -> Sum:
    builder, cells, is_on = revision.builder, revision.cells, revision.is_on
    if not revision.on_steps:
        drawn = layout.draws[revision.free[cells.battery], cells.period] / cells.unit
        least = _LEAST_WORTHWHILE * cells.full_draw
        worthwhile = builder.rows(lower=np.zeros(len(cells)))
        builder.terms(worthwhile, cells.draw)
        builder.terms(worthwhile, is_on, -np.where(drawn > 0, np.minimum(least, drawn), least))

    starts = builder.variables(np.zeros(len(cells)), integer=False)
    goes_on = np.flatnonzero(~cells.is_first & (np.diff(cells.period, prepend=0) == 1))
    rows = builder.rows(lower=np.zeros(len(cells)))
    builder.terms(rows, starts)
    builder.terms(rows, is_on, -1)
    builder.terms(rows[goes_on], is_on[goes_on - 1])
    lateness = Sum(cells.draw, cells.period)
    return Sum(starts).plus(lateness, times=1 / (1 + cells.period @ cells.full_draw))
