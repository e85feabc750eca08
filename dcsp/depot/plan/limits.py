"""Each port's limit over the day, to the second: what its charger's profile holds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from fractions import Fraction
from typing import TypeVar

import numpy as np

from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.prepare import Day
from dcsp.depot.plan.cell_limits import CellLimits
from dcsp.depot.plan.layout import Layout

Steps = list[tuple[int, Fraction]]  # from each second of the plan, a limit in watts
Limits = dict[int, Steps]  # by port; one that is absent gives nothing all day
NOTHING: Steps = [(0, Fraction(0))]
Limit = TypeVar("Limit", int, Fraction)


def profile_seconds(horizon: Horizon, last_due: datetime) -> int:
    """How long a profile holds. A battery that is due inside a period stays beyond the plan."""
    end = max(horizon.instant(horizon.periods), last_due)
    return (end - horizon.start) // timedelta(seconds=1)


def port_limits(day: Day, layout: Layout, now: int, earlier: Limits) -> Limits:
    """Until boundary `now`, they are the `earlier` ones.

    Where a charger takes only so many steps, those that are over make room for the others.
    """
    seconds = day.horizon.seconds
    depot = day.inputs.depot
    future = future_limits(day, layout, now)
    limits = {}
    for port in sorted(future.keys() | earlier.keys()):
        past = [
            (start, depot.limit_unit.down(watts))
            for start, _, watts in steps_between(earlier.get(port, NOTHING), 0, now * seconds)
        ]
        to_come = future.get(port, [(now * seconds, Fraction(0))])
        steps = _merged([*past, *to_come])
        if depot.profile_periods and len(steps) > depot.profile_periods:
            running = steps_between(past, max(0, now - 1) * seconds, now * seconds)
            steps = _merged([*NOTHING, *((start, watts) for start, _, watts in running), *to_come])
        limits[port] = steps
    return limits


def future_limits(day: Day, layout: Layout, now: int) -> Limits:
    """From boundary `now` on, for the ports that charge then."""
    seconds = day.horizon.seconds
    step = day.inputs.depot.limit_unit.step
    end = profile_seconds(day.horizon, max(day.dues))
    cells = CellLimits(day, layout.draws, now)
    in_steps: dict[int, list[tuple[int, int]]] = defaultdict(lambda: [(now * seconds, 0)])
    for period, j in np.argwhere(layout.draws.T).tolist():
        if period < now:
            continue
        pieces = cells.pieces.get((j, period), [(0, int(cells.steady[j, period]))])
        own = in_steps[int(layout.ports[j, period])]
        own += [(period * seconds + offset, limit) for offset, limit in pieces]
        if (period + 1) * seconds < end:
            own.append(((period + 1) * seconds, 0))
    return {
        port: [(second, limit * step) for second, limit in _merged(own)]
        for port, own in in_steps.items()
    }


def mean_limits(layout: Layout, horizon: Horizon) -> Limits:
    """Each period's mean power. That is what a plan has sent that does not store its limits."""
    seconds = horizon.seconds
    limits = {}
    for port in np.unique(layout.ports[layout.in_port]).tolist():
        kw = (layout.draws * (layout.ports == port)).sum(axis=0).tolist()
        limits[port] = _merged(
            (period * seconds, Fraction(round(1000 * mean))) for period, mean in enumerate(kw)
        )
    return limits


def steps_between(steps: Steps, first: int, last: int) -> Iterator[tuple[int, int, Fraction]]:
    """The start, end and watts of each step, as far as it lies between those seconds."""
    ends = [*(start for start, _ in steps[1:]), last]
    for (start, watts), end in zip(steps, ends, strict=False):
        if max(start, first) < min(end, last):
            yield max(start, first), min(end, last), watts


def _merged(steps: Iterable[tuple[int, Limit]]) -> list[tuple[int, Limit]]:
    """Without steps that change nothing. Of two at one second, the later holds."""
    merged: list[tuple[int, Limit]] = []
    for second, limit in dict(steps).items():
        if not merged or limit != merged[-1][1]:
            merged.append((second, limit))
    return merged
