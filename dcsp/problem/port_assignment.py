"""From who is in a port when to a port-by-port schedule."""

from dataclasses import replace

import numpy as np

from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule, spans


def assign_ports(
    charging: np.ndarray, rng: np.random.Generator | None = None, *, apart: np.ndarray | None = None
) -> Schedule:
    """Hand out as few ports as possible, with the fewest switches at every boundary.

    Batteries that start take the ports just freed, so a starts and b stops cost max(a, b).
    `charging` is batteries × periods. Who takes which port is a tie, broken by `rng` if given.
    With `apart`, some ports' numbers, a battery keeps to those or to the others where it can.
    """
    nobody = np.full(len(charging), -1)
    return Schedule(*_by_battery([_deal(charging, nobody, nobody, nobody, rng, apart)]))


def schedule_of(instance: Instance, in_port: np.ndarray, charging: np.ndarray) -> Schedule:
    """The same under all of an instance's rules, from two arrays of batteries × periods."""
    if set(instance.rules) <= {"arrival", "draw", "site_limit", "peak_charge", "best_effort"}:
        return assign_ports(in_port)  # which is quicker on a huge fleet
    driver_plugs = np.where(instance.driven_in, instance.arrival, -1)
    driver_unplugs = np.where(instance.drivers, instance.deadline, -1)
    stays = []
    for kind, first in enumerate(instance.kind_ports.cumsum() - instance.kind_ports):
        who = np.flatnonzero(instance.kind == kind)
        plugged = np.where(instance.plugged[who] < 0, -1, instance.plugged[who] - first)
        battery, port, *times = _deal(in_port[who], plugged, driver_plugs[who], driver_unplugs[who])
        stays.append(np.array([who[battery], port + first, *times]))
    schedule = Schedule(*_by_battery(stays))
    return with_rests(instance, schedule, charging) if instance.charger == "smart" else schedule


def with_rests(instance: Instance, schedule: Schedule, charging: np.ndarray) -> Schedule:
    """The stays, with a rest wherever a battery that could charge does not."""
    full = charging.cumsum(axis=1, dtype=np.int16) >= instance.most[:, None]
    return replace(schedule, rests=spans(schedule.in_port(instance) & ~charging & ~full))


def _deal(
    in_port: np.ndarray,
    plugged: np.ndarray,
    driver_plugs: np.ndarray,
    driver_unplugs: np.ndarray,
    rng: np.random.Generator | None = None,
    apart: np.ndarray | None = None,
) -> np.ndarray:
    """Battery, port, start and end of each stay in one kind of port.

    Staff fill the ports that staff have just emptied, and drivers take the rest.
    """
    batteries, periods = in_port.shape
    by_period = np.zeros((periods + 2, batteries), bool)
    by_period[0], by_period[1:-1] = plugged >= 0, in_port.T
    ports = max(*map(np.count_nonzero, by_period), plugged.max(initial=-1) + 1)
    free = np.delete(np.arange(ports), plugged[plugged >= 0])
    drivers = (driver_plugs >= 0).any() or (driver_unplugs >= 0).any()
    port, since = plugged.copy(), np.zeros(batteries, np.int64)
    stays, side = [], np.zeros(batteries, np.int8)
    inside = np.isin(np.arange(ports), [] if apart is None else apart)
    for boundary in range(periods + 1):
        before, after = by_period[boundary], by_period[boundary + 1]
        stopping, starting = np.flatnonzero(before & ~after), np.flatnonzero(after & ~before)
        if boundary:
            stays.append((stopping, port[stopping], since[stopping], 0 * stopping + boundary))
        if rng is not None:
            rng.shuffle(starting)
        if drivers:
            stopping, starting = (
                who[(driver[who] == boundary).argsort(kind="stable")]
                for who, driver in ((stopping, driver_unplugs), (starting, driver_plugs))
            )
        free = np.concatenate([port[stopping], free])
        taken, free = free[: len(starting)], free[len(starting) :]
        if apart is not None:
            starting = starting[side[starting].argsort(kind="stable")]
            taken = taken[inside[taken].argsort(kind="stable")]
            side[starting] = np.where(inside[taken], 1, -1)
        port[starting], since[starting] = taken, boundary
    return np.stack([np.concatenate(column) for column in zip(*stays, strict=True)])


def _by_battery(stays: list[np.ndarray]) -> np.ndarray:
    table = stays[0] if len(stays) == 1 else np.concatenate(stays, axis=1)
    return table.take(table[0].argsort(kind="stable"), axis=1)
