"""Give chargers few steps: few restarts where that costs nothing, and no more than they take."""

import numpy as np

from dcsp.depot.day.charge import watts_of
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.limits import Limits, port_limits
from dcsp.depot.plan.merit import is_within, merit_of
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.revision import Revision, Sum, is_small
from dcsp.depot.plan.search import Search
from dcsp.runtime.clock import Clock

_GROUP = 4  # batteries in one revision of a large day
_RESTART_SECONDS = 1.5
_SECONDS_FOR_A_PORT = 2.0
_LEAST_WORTHWHILE = 0.1  # of its full draw: with less, a battery could trickle on to save a restart
_TIGHTER = 3  # attempts with fewer steps, where the model has counted too few
_HELPERS = 5  # other batteries that may make room, where a port's own cannot do without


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


def with_steps_capped(left: Remainder, layout: Layout, search: Search) -> Layout | None:
    """With no more steps in any profile than a charger takes. None if no such layout is found."""
    cap = left.day.inputs.depot.profile_periods
    tried: set[int] = set()
    while over := _ports_over_cap(left, layout):
        port = over[0]
        if port in tried:
            return None
        tried.add(port)
        on_port = np.flatnonzero((layout.ports == port).any(axis=1))
        everyone = np.arange(left.instance.batteries)
        with_helpers = np.union1d(on_port, _sharing_time(layout, on_port)[:_HELPERS])
        groups = [everyone, on_port] if is_small(left.instance) else [on_port, with_helpers]
        attempts = ((group, fewer) for fewer in range(_TIGHTER) for group in groups)
        for group, fewer in attempts:
            assert cap is not None
            found = _capped(left, layout, group, cap - fewer, search.clock_for(_SECONDS_FOR_A_PORT))
            if found and set(_ports_over_cap(left, found)) <= set(over[1:]):
                layout = found
                break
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


def _limits(left: Remainder, layout: Layout) -> Limits:
    earlier = left.again.limits if left.again else {}
    return port_limits(left.day, left.whole(layout), left.now, earlier)


def _ports_over_cap(left: Remainder, layout: Layout) -> list[int]:
    """As the remainder numbers them."""
    cap = left.day.inputs.depot.profile_periods
    if cap is None:
        return []
    over = [port for port, steps in _limits(left, layout).items() if len(steps) > cap]
    return np.flatnonzero(np.isin(left.working_ports, over)).tolist()


def _sharing_time(layout: Layout, who: np.ndarray) -> np.ndarray:
    """The others, by how much they charge while these are in a port."""
    overlap = layout.draws @ layout.in_port[who].any(axis=0)
    overlap[who] = 0
    return np.argsort(-overlap, kind="stable")[: np.count_nonzero(overlap)]


def _capped(
    left: Remainder, layout: Layout, group: np.ndarray, cap: int, clock: Clock
) -> Layout | None:
    """The best charging for the group, with the ports that only they use kept to the cap."""
    revision = Revision(left, layout, group, "kept")
    others = np.delete(layout.ports, group, axis=0)
    nothing_to_come = _limits(left, layout._replace(draws=np.zeros_like(layout.draws)))
    for port in np.setdiff1d(layout.ports[group], [*others.ravel(), -1]).tolist():
        # Of the past, a profile must keep a first step and those of the period that is running.
        running = (left.now - 1) * left.horizon.step.total_seconds()
        steps = nothing_to_come.get(int(left.working_ports[port]), [])
        of_past = 2 + sum(second > running for second, _ in steps) if left.now else 0
        revision.keep_to(_steps_of(left, revision, layout, port), cap - min(of_past, cap - 1))
    if left.instance.best_effort:
        revision.minimise(revision.shortfall, clock.within(clock.remaining / 2))
    found = revision.cheapest(clock)
    return found if found and merit_of(left, found) else None


def _steps_of(left: Remainder, revision: Revision, layout: Layout, port: int) -> Sum:
    """A port's steps from now on: the first, one for each change, and those within a period."""
    builder, cells, on = revision.builder, revision.cells, revision.on_steps
    own = layout.ports[revision.free[cells.battery], cells.period] == port
    if on:
        these = own[on.cell]
        full_draw = cells.full_draw[on.cell]
        limit = (on.top if left.instance.strict_limit else full_draw)[these]
        variables, period = on.variables[these], cells.period[on.cell[these]]
        stops_early = (on.fills & (on.draw < _full_power(left, revision)[on.cell]))[these]
        limit_at_end = limit * ~stops_early
        within_periods = Sum(variables, 1.0 * stops_early)
    else:
        variables, period = cells.draw[own], cells.period[own]
        limit = limit_at_end = np.ones(len(variables))
        within_periods = _steps_between_limits(left, revision, variables)

    changes = builder.variables(np.zeros(left.instance.periods - 1))
    for sign in (1, -1):
        # Row t compares the limit as period t begins with that as the one before it ends.
        rows = np.pad(builder.rows(upper=np.zeros(len(changes))), 1, constant_values=-1)
        builder.terms(rows[period], variables, sign * limit)
        builder.terms(rows[period + 1], variables, -sign * limit_at_end)
        builder.terms(rows[1:-1], changes, -cells.full_draw.max())
    return Sum(changes, constant=1).plus(within_periods, times=1)


def _full_power(left: Remainder, revision: Revision) -> np.ndarray:
    """By cell, in units: a hair below its battery's."""
    inputs, cells = left.day.inputs, revision.cells
    watts = [float(watts_of(inputs.fleet.batteries[j], inputs.depot)) for j in revision.free]
    return np.asarray((np.array(watts)[cells.battery] - 1) / 1000 / cells.unit)


def _steps_between_limits(left: Remainder, revision: Revision, draws: np.ndarray) -> Sum:
    """In amperes, a draw between two limits takes up to two more steps."""
    builder, unit = revision.builder, left.day.inputs.depot.limit_unit
    if not unit.volts:
        return Sum(np.zeros(0, int))
    step = float(unit.step) / 1000 / revision.cells.unit
    whole = builder.variables(np.zeros(len(draws)), upper=revision.cells.full_draw.max() / step + 1)
    is_between = builder.variables(np.zeros(len(draws)))
    for sign in (1, -1):
        rows = builder.rows(upper=np.zeros(len(draws)))
        builder.terms(rows, draws, sign / step)
        builder.terms(rows, whole, -sign)
        builder.terms(rows, is_between, -1)
    return Sum(is_between, 2.0)
