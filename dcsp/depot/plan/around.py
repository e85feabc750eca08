"""Plan some batteries around others, whose stays are kept.

An instance cannot pin a stay, so each kept stay becomes a *stand-in*: a battery that must be in a
port for just that time, and draws next to nothing. What the stay draws becomes other load. With
smart chargers it becomes a *twin* instead: a battery in a port of its own, which may charge at any
time of the stay.
"""

import numpy as np

from dcsp.depot.plan.charge_early import bring_forward
from dcsp.depot.plan.search import Search
from dcsp.depot.plan.usage import Course, courses, staff_moves
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import schedule_of
from dcsp.problem.schedule import Schedule, spans

_TRICKLE = 0.001  # a stand-in's draw, since an instance wants more than 0


def plan_around(
    instance: Instance,
    meant: Course,
    kept: np.ndarray,
    got: np.ndarray,
    search: Search,
    gap: float | None,
) -> Schedule | None:
    """A schedule for the caller to check. No battery need charge for more than `got` periods."""
    fleet, free = Course(*(rows & kept[:, None] for rows in meant)), np.flatnonzero(~kept)
    kinds = range(len(instance.kind_ports))
    used = [fleet.in_port[instance.kind == kind].sum(axis=0).max() for kind in kinds]
    if (used > instance.kind_ports).any():
        return None
    if len(free):
        twins = spans(fleet.in_port & (instance.charger == "smart"))
        pinned = _pinned(instance, fleet, kept, got, twins)
        found = pinned and search.roughly(pinned, "keeping to the earlier plan", gap).schedule
        if pinned is None or not isinstance(found, Schedule):
            return None
        new = courses(pinned, bring_forward(pinned, found))
        fleet.in_port[free], fleet.charging[free] = (rows[: len(free)] for rows in new)
        for (battery, start, end), row in zip(twins, new.charging[len(free) :], strict=False):
            fleet.charging[battery, start:end] = row[start:end]
    return schedule_of(instance, *fleet)


def _pinned(
    instance: Instance, fleet: Course, kept: np.ndarray, got: np.ndarray, twins: np.ndarray
) -> Instance | None:
    """The free batteries, then the twins, then the stand-ins. None if there are too few staff."""
    staff = _staff_left(instance, fleet, kept, twins)
    if (staff < 0).any():
        return None
    free, everyone = np.flatnonzero(~kept), np.arange(instance.batteries)
    leaving = np.flatnonzero(kept & (instance.plugged >= 0) & ~fleet.in_port[:, 0])
    owner, start, end = np.r_[spans(fleet.in_port), np.c_[leaving, 0 * leaving, 0 * leaving]].T
    done = np.pad(fleet.charging.cumsum(axis=1), ((0, 0), (1, 0)))
    twin, since, until = twins.T
    needs, width = done[twin, until] - done[twin, since], instance.draws.profiles.shape[1]
    drawn = (instance.draws.at(everyone[:, None], done[:, :-1]) * fleet.charging).sum(axis=0)
    load = instance.site_load + drawn * (not len(twins))
    came = np.where(instance.drivers & ~instance.driven_in, -1, instance.arrival)
    return instance.replace(
        ids=None,
        ports=[*instance.kind_ports, len(twins)],
        arrival=np.r_[came[free], since, start],
        deadline=np.r_[instance.deadline[free], until, end],
        least=np.r_[np.minimum(instance.least, got)[free], needs, end - start],
        most=np.r_[instance.most[free], needs, end - start],
        kind=np.r_[instance.kind[free], 0 * twin + len(instance.kind_ports), instance.kind[owner]],
        draw=np.r_[
            instance.draws.profiles[instance.draws.of[free]],
            instance.draws.at(twin[:, None], done[twin, since, None] + np.arange(width)),
            np.full((len(owner), width), _TRICKLE),
        ],
        plugged=np.r_[
            instance.plugged[free], 0 * twin - 1, np.where(start, -1, instance.plugged[owner])
        ],
        switch_limit=staff[1:-1],
        first_switch_limit=int(staff[0]) if np.isfinite(staff[0]) else None,
        site_load=(load - _TRICKLE * fleet.in_port.sum(axis=0)).round(6),
        site_limit=np.maximum(instance.site_limit, load),
        best_effort=False,
    )


def _staff_left(
    instance: Instance, fleet: Course, kept: np.ndarray, twins: np.ndarray
) -> np.ndarray:
    """With drivers, a stand-in's switches go uncounted. Without, a twin's count a second time."""
    if not instance.drivers:
        ins, outs = (np.bincount(at, minlength=instance.periods + 1) for at in twins.T[1:])
        return instance.staff + np.maximum(ins, outs)
    moves = staff_moves(instance, np.arange(instance.batteries), fleet.in_port) & kept[:, None]
    kinds = range(len(instance.kind_ports))
    return instance.staff - sum(moves[:, instance.kind == k].sum(axis=1).max(axis=0) for k in kinds)
