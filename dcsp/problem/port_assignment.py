"""From who is in a port when to a port-by-port schedule."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcsp.problem import battery
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule, spans


class _Drivers(NamedTuple):
    """The drivers of some `batteries` of an instance."""

    instance: Instance
    batteries: np.ndarray

    def staff_first(
        self, rows: np.ndarray, by_driver: Callable[..., np.ndarray], boundary: int
    ) -> np.ndarray:
        """Some rows of `batteries`, with those last that a driver handles."""
        is_drivers = by_driver(self.instance, self.batteries[rows], boundary)
        return rows[is_drivers.argsort(kind="stable")]


def assign_ports(
    charging: np.ndarray, rng: np.random.Generator | None = None, *, apart: np.ndarray | None = None
) -> Schedule:
    """Hand out as few ports as possible, with the fewest switches at every boundary.

    Batteries that start take the ports just freed, so a starts and b stops cost max(a, b).
    `charging` is batteries × periods. Who takes which port is a tie, broken by `rng` if given.
    With `apart`, some ports' numbers, a battery keeps to those or to the others where it can.
    """
    nobody = np.full(len(charging), -1)
    return _by_battery(_hand_out(charging, plugged=nobody, rng=rng, apart=apart))


def schedule_of(instance: Instance, in_port: np.ndarray, charging: np.ndarray) -> Schedule:
    """The same under all of an instance's rules, from the two tables of a `Course`."""
    kinds = len(instance.kind_ports)
    first_port = instance.kind_ports.cumsum() - instance.kind_ports
    everyone = np.arange(instance.batteries)
    tables = []
    for kind in range(kinds):
        # A slice copies nothing, which counts on a huge fleet.
        who = battery.EVERYONE if kinds == 1 else np.flatnonzero(instance.kind == kind)
        plugged = instance.plugged[who]
        stays = _hand_out(
            in_port[who],
            plugged=np.where(plugged < 0, -1, plugged - first_port[kind]),
            drivers=_Drivers(instance, everyone[who]) if instance.drivers else None,
        )
        if kinds > 1:
            stays[0] = everyone[who][stays[0]]
            stays[1] += first_port[kind]
        tables.append(stays)
    schedule = _by_battery(tables[0] if kinds == 1 else np.concatenate(tables, axis=1))
    return with_rests(instance, schedule, charging)


def with_rests(instance: Instance, schedule: Schedule, charging: np.ndarray) -> Schedule:
    """The stays, with a rest wherever a charger holds back a battery that could charge.

    Where chargers set the power, with that in place of rests.
    """
    if not battery.rests_at_will(instance):
        return schedule
    if battery.sets_power(instance):
        return replace(schedule, power=battery.draws_of(instance, battery.EVERYONE, charging))
    if instance.in_energy:
        return replace(schedule, rests=spans(schedule.in_port(instance) & ~charging))
    full = charging.cumsum(axis=1, dtype=np.int16) >= instance.most[:, None]
    held_back = schedule.in_port(instance) & ~charging & ~full
    return replace(schedule, rests=spans(held_back))


def _hand_out(
    in_port: np.ndarray,
    plugged: np.ndarray,
    drivers: _Drivers | None = None,
    rng: np.random.Generator | None = None,
    apart: np.ndarray | None = None,
) -> np.ndarray:
    """The stays in one kind of port, as the four rows battery, port, start and end.

    `plugged` is each battery's port at the start, or -1. Staff fill the ports that staff have just
    emptied, and drivers take the rest.
    """
    batteries, periods = in_port.shape
    # Row t is who is in a port just before boundary t. After the day, nobody is.
    inside = np.zeros((periods + 2, batteries), bool)
    inside[0] = plugged >= 0
    inside[1:-1] = in_port.T
    most_at_once = max(np.count_nonzero(row) for row in inside)
    ports = int(max(most_at_once, plugged.max(initial=-1) + 1))

    free = np.delete(np.arange(ports), plugged[inside[0]])
    port = plugged.copy()
    since = np.zeros(batteries, np.int64)
    sides = None if apart is None else _Sides(batteries, ports, apart)
    stays = []
    for boundary in range(periods + 1):
        before, after = inside[boundary], inside[boundary + 1]
        stopping = np.flatnonzero(before & ~after)
        starting = np.flatnonzero(after & ~before)
        if boundary:
            end = np.full_like(stopping, boundary)
            stays.append((stopping, port[stopping], since[stopping], end))
        if rng is not None:
            rng.shuffle(starting)
        if drivers is not None:
            stopping = drivers.staff_first(stopping, battery.driver_unplugs, boundary)
            starting = drivers.staff_first(starting, battery.driver_plugs, boundary)
        free = np.concatenate([port[stopping], free])
        taken, free = free[: len(starting)], free[len(starting) :]
        if sides is not None:
            starting, taken = sides.paired(starting, taken)
        port[starting] = taken
        since[starting] = boundary
    return np.stack([np.concatenate(column) for column in zip(*stays, strict=True)])


class _Sides:
    """Keeps each battery to the ports set apart, or to the others, where it can."""

    def __init__(self, batteries: int, ports: int, apart: np.ndarray) -> None:
        self._is_apart = np.isin(np.arange(ports), apart)
        self._side = np.zeros(batteries, np.int8)  # 1 in those apart, -1 in the others, 0 not yet

    def paired(self, starting: np.ndarray, taken: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The batteries and the ports, reordered so that each battery meets its side."""
        starting = starting[self._side[starting].argsort(kind="stable")]
        taken = taken[self._is_apart[taken].argsort(kind="stable")]
        self._side[starting] = np.where(self._is_apart[taken], 1, -1)
        return starting, taken


def _by_battery(stays: np.ndarray) -> Schedule:
    who, port, start, end = stays.take(stays[0].argsort(kind="stable"), axis=1)
    return Schedule(who, port, start, end)
