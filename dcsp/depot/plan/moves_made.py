"""What a plan that is made again changes: for which batteries, and in which profiles."""

from typing import NamedTuple

import numpy as np

from dcsp.depot.day.prepare import NO_PORT, Day
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.limits import NOTHING, Limits, profile_seconds, steps_between
from dcsp.depot.plan.remainder import Past
from dcsp.problem.schedule import spans


class MovesMade(NamedTuple):
    """Batteries with other `stays`, those with only other `charging`, and `ports` to send to."""

    stays: list[int]
    charging: list[int]
    ports: list[int]


def moves_made(day: Day, past: Past, layout: Layout, limits: Limits) -> MovesMade:
    assert past.again is not None
    earlier = past.again.limits
    seconds = day.horizon.seconds

    def differs(port: int, start: int, end: int) -> bool:
        new, old = (
            list(steps_between(own.get(port, NOTHING), start * seconds, end * seconds))
            for own in (limits, earlier)
        )
        return new != old

    has_other_stays = (layout.ports != past.meant.ports).any(axis=1)
    # A battery that is reported in an unplanned port is moved too if it has to leave that port,
    # even where that gives it the stays that it had before.
    for name, port in past.again.reported.items():
        j = day.instance.ids.index(name)
        was_to_be_there = past.now > 0 and past.meant.ports[j, past.now - 1] == port
        allowed = (port, NO_PORT) if was_to_be_there else (port,)
        has_other_stays[j] |= layout.ports[j, past.now] not in allowed
    charging = set()
    for j, start, end in spans(layout.ports + 1).tolist():
        port = int(layout.ports[j, start])
        if not has_other_stays[j] and differs(port, max(start, past.now), end):
            charging.add(j)

    in_use = sorted(limits.keys() | earlier.keys())
    ports = [port for port in in_use if differs(port, past.now, day.horizon.periods)]
    would_expire = past.again.limited_seconds < profile_seconds(day.horizon, max(day.dues))
    if would_expire and day.inputs.depot.takes_profiles:
        ports = list(range(day.instance.ports))
    return MovesMade(
        stays=np.flatnonzero(has_other_stays).tolist(),
        charging=sorted(charging),
        ports=ports,
    )
