"""From who charges when to a port-by-port schedule."""

import numpy as np

from dcsp.problem.schedule import Schedule


def assign_ports(
    charging: np.ndarray, rng: np.random.Generator | None = None, *, apart: np.ndarray | None = None
) -> Schedule:
    """Hand out as few ports as possible, with the fewest switches at every boundary.

    Batteries that start take the ports just freed, so a starts and b stops cost max(a, b).
    `charging` is batteries × periods. Who takes which port is a tie, broken by `rng` if given.
    With `apart`, some ports' numbers, a battery keeps to those or to the others where it can.
    """
    batteries, periods = charging.shape
    by_period = np.ascontiguousarray(np.pad(charging.astype(bool), ((0, 0), (1, 1))).T)
    ports = int(by_period.sum(axis=1).max())
    free = np.arange(ports)
    port, since = np.zeros((2, batteries), np.int64)
    stays, side = [], np.zeros(batteries, np.int8)
    inside = np.isin(free, [] if apart is None else apart)
    for boundary in range(periods + 1):
        before, after = by_period[boundary], by_period[boundary + 1]
        stopping, starting = np.flatnonzero(before & ~after), np.flatnonzero(after & ~before)
        stays.append((stopping, port[stopping], since[stopping], np.full(len(stopping), boundary)))
        if rng is not None:
            rng.shuffle(starting)
        free = np.r_[port[stopping], free]
        taken, free = np.split(free, [len(starting)])
        if apart is not None:
            starting = starting[side[starting].argsort(kind="stable")]
            taken = taken[inside[taken].argsort(kind="stable")]
            side[starting] = np.where(inside[taken], 1, -1)
        port[starting], since[starting] = taken, boundary
    columns = [np.concatenate(column) for column in zip(*stays, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return Schedule(*(column[order] for column in columns))
