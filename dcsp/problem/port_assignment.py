"""From who is in a port when to a port-by-port schedule."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcsp.problem import battery
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule, spans


class _Ends(NamedTuple):
    """For each battery: its port at the start or -1, and when its driver plugs and unplugs it."""

    plugged: np.ndarray
    driver_plugs_at: np.ndarray
    driver_unplugs_at: np.ndarray

    @property
    def has_drivers(self) -> bool:
        return bool((self.driver_plugs_at >= 0).any() or (self.driver_unplugs_at >= 0).any())


def assign_ports(
    charging: np.ndarray, rng: np.random.Generator | None = None, *, apart: np.ndarray | None = None
) -> Schedule:
    """Hand out as few ports as possible, with the fewest switches at every boundary.

    Batteries that start take the ports just freed, so a starts and b stops cost max(a, b).
    `charging` is batteries × periods. Who takes which port is a tie, broken by `rng` if given.
    With `apart`, some ports' numbers, a battery keeps to those or to the others where it can.
    """
    nobody = np.full(len(charging), -1)
    ends = _Ends(plugged=nobody, driver_plugs_at=nobody, driver_unplugs_at=nobody)
    return _by_battery(_hand_out(charging, ends, rng=rng, apart=apart))


def schedule_of(instance: Instance, in_port: np.ndarray, charging: np.ndarray) -> Schedule:
    """The same under all of an instance's rules, from two arrays of batteries × periods."""
    kinds = len(instance.kind_ports)
    first_port = instance.kind_ports.cumsum() - instance.kind_ports
    everyone = np.arange(instance.batteries)
    tables = []
    for kind in range(kinds):
        # A slice copies nothing, which counts on a huge fleet.
        who = battery.EVERYONE if kinds == 1 else np.flatnonzero(instance.kind == kind)
        plugged = instance.plugged[who]
        ends = _Ends(
            plugged=np.where(plugged < 0, -1, plugged - first_port[kind]),
            driver_plugs_at=battery.driver_plugs_at(instance, who),
            driver_unplugs_at=battery.driver_unplugs_at(instance, who),
        )
        stays = _hand_out(in_port[who], ends)
        if kinds > 1:
            stays[0] = everyone[who][stays[0]]
            stays[1] += first_port[kind]
        tables.append(stays)
    schedule = _by_battery(tables[0] if kinds == 1 else np.concatenate(tables, axis=1))
    return with_rests(instance, schedule, charging)


def with_rests(instance: Instance, schedule: Schedule, charging: np.ndarray) -> Schedule:
    """The stays, with a rest wherever a charger holds back a battery that could charge."""
    if not battery.rests_at_will(instance):
        return schedule
    full = charging.cumsum(axis=1, dtype=np.int16) >= instance.most[:, None]
    held_back = schedule.in_port(instance) & ~charging & ~full
    return replace(schedule, rests=spans(held_back))


def _hand_out(
    in_port: np.ndarray,
    ends: _Ends,
    rng: np.random.Generator | None = None,
    apart: np.ndarray | None = None,
) -> np.ndarray:
    """The stays in one kind of port, as the four rows battery, port, start and end.

    Staff fill the ports that staff have just emptied, and drivers take the rest.
    """
    batteries, periods = in_port.shape
    # Row t is who is in a port just before boundary t. After the day, nobody is.
    inside = np.zeros((periods + 2, batteries), bool)
    inside[0] = ends.plugged >= 0
    inside[1:-1] = in_port.T
    most_at_once = max(np.count_nonzero(row) for row in inside)
    ports = int(max(most_at_once, ends.plugged.max(initial=-1) + 1))

    free = np.delete(np.arange(ports), ends.plugged[inside[0]])
    port = ends.plugged.copy()
    since = np.zeros(batteries, np.int64)
    with_drivers = ends.has_drivers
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
        if with_drivers:
            stopping = _staff_first(stopping, ends.driver_unplugs_at, boundary)
            starting = _staff_first(starting, ends.driver_plugs_at, boundary)
        free = np.concatenate([port[stopping], free])
        taken, free = free[: len(starting)], free[len(starting) :]
        if sides is not None:
            starting, taken = sides.paired(starting, taken)
        port[starting] = taken
        since[starting] = boundary
    return np.stack([np.concatenate(column) for column in zip(*stays, strict=True)])


def _staff_first(who: np.ndarray, driver_at: np.ndarray, boundary: int) -> np.ndarray:
    by_driver = driver_at[who] == boundary
    return who[by_driver.argsort(kind="stable")]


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
