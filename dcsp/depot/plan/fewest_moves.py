"""The aim of moving few batteries, stated on a revision."""

import numpy as np

from dcsp.depot.day.prepare import NO_PORT
from dcsp.depot.plan.layout import SAME_DRAW, Layout
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.revision import Revision, Sum
from dcsp.problem import battery
from dcsp.runtime.clock import Clock

_MOVES_SHARE = 0.7  # of the time; the rest is for the money


def fewest_moves(left: Remainder, revision: Revision, clock: Clock) -> Layout | None:
    """The layout in which the most keep all, then their stays, then their ports; at least cost."""
    keeps_stays = _add_kept_stays(left, revision)
    keeps_all = _add_kept_charging(left, revision, keeps_stays)
    keeps_ports = _add_kept_ports(left, revision)
    outweighs = len(revision.free) + 1
    kept = Sum(keeps_ports, -1.0).plus(Sum(keeps_stays), times=-outweighs)
    kept = kept.plus(Sum(keeps_all), times=-(outweighs**2))
    if revision.minimise(kept, clock.within(_MOVES_SHARE * clock.remaining)) is None:
        return None
    found = revision.cheapest(clock)
    assert found is not None
    as_meant = np.flatnonzero(~found.differs_from(left.meant))  # but for a solver's rounding
    found = found.with_rows(as_meant, found.ports[as_meant], left.meant.draws[as_meant])
    return _in_first_spare_ports(left, found)


def _in_first_spare_ports(left: Remainder, layout: Layout) -> Layout:
    """Ports that nobody was meant for are alike, and staff expect the lowest numbers first."""
    instance = left.instance
    spare = np.setdiff1d(np.arange(instance.ports), np.append(left.meant.ports, instance.plugged))
    ports = layout.ports.copy()
    for kind in np.unique(instance.kind_of(spare)):
        alike = spare[instance.kind_of(spare) == kind]
        for used, lowest in zip(np.intersect1d(alike, layout.ports), alike, strict=False):
            ports[layout.ports == used] = lowest
    return layout._replace(ports=ports)


def _add_kept_ports(left: Remainder, revision: Revision) -> np.ndarray:
    """For each free battery, a variable that is 1 only if it is in no port that is new to it."""
    builder, ports = revision.builder, revision.ports
    assert ports is not None
    keeps = builder.variables(np.zeros(len(revision.free)))
    is_own = (left.meant.ports[revision.free, None] == ports.candidates[:, None]).any(axis=2)
    is_new = ~is_own[..., None] & (ports.holds >= 0)
    rows = builder.rows(upper=np.ones(is_new.sum()))
    builder.terms(rows, ports.holds[is_new])
    builder.terms(rows, keeps[np.nonzero(is_new)[0]])
    return keeps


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
