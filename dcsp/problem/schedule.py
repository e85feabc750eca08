"""Who stands in which port, and when."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dcsp.errors import require
from dcsp.problem import battery as battery_rules
from dcsp.problem.arguments import numbers

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance


class Handled(NamedTuple):
    """An entry for each time that a battery goes into a port, or for each that it comes out."""

    battery: np.ndarray
    port: np.ndarray
    boundary: np.ndarray


@dataclass(frozen=True, eq=False)
class Schedule:
    """One entry per stay: `battery` is in `port` from boundary `start` to boundary `end`.

    `rests` has rows of (battery, start, end), in which a smart charger holds a battery back. A
    battery that has its most needs none. For variable chargers, `power` takes their place: what
    each battery draws in each period. Without it, they charge as smart ones do.

    Batteries and ports count from 0 here, and ports from 1 in files. A schedule may break any
    rule; `check` says which.
    """

    battery: np.ndarray
    port: np.ndarray
    start: np.ndarray
    end: np.ndarray
    rests: np.ndarray = field(default_factory=lambda: np.zeros((0, 3), np.int64))
    power: np.ndarray | None = None

    def __post_init__(self) -> None:
        for name in ("battery", "port", "start", "end"):
            given = np.asarray(getattr(self, name))
            require(
                given.shape == (len(self.battery),) and (given.dtype.kind in "iu" or not len(self)),
                f"schedule: `{name}` must hold one whole number for each stay",
            )
            self._freeze(name, given)
        rests = np.asarray(self.rests)
        valid = not rests.size or (rests.shape[1:] == (3,) and rests.dtype.kind in "iu")
        require(valid, "schedule: `rests` must hold rows of battery, start and end")
        self._freeze("rests", rests.reshape(-1, 3))
        if self.power is not None:
            power = numbers("schedule: `power`", self.power)
            is_table = power.ndim == 2 and ((power >= 0) & (power < np.inf)).all()
            require(is_table, "schedule: `power` must be batteries × periods, of draws from 0 up")
            self._freeze("power", power, float)

    def _freeze(self, name: str, given: np.ndarray, dtype: type = np.int64) -> None:
        column: np.ndarray = given.astype(dtype)
        column.flags.writeable = False  # a checked schedule stays as it was checked
        object.__setattr__(self, name, column)

    def __len__(self) -> int:
        return len(self.battery)

    def in_port(self, instance: "Instance", stays: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Whether each battery is in a port in each period, over some stays of a valid schedule."""
        return covered(instance, self.battery[stays], self.start[stays], self.end[stays])

    def charging(self, instance: "Instance", stays: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The same for whether it charges."""
        if self.power is not None:
            return (self.power > 0) & self.in_port(instance, stays)
        if not battery_rules.rests_when_full(instance):
            return self.in_port(instance, stays)
        connected = self.in_port(instance)
        if battery_rules.rests_at_will(instance):
            connected &= ~covered(instance, *self.rests.T)
        charging = battery_rules.charging_of(instance, battery_rules.EVERYONE, connected)
        return charging & self.in_port(instance, stays)

    def draws(self, instance: "Instance") -> np.ndarray:
        """What each battery draws in each period: batteries × periods."""
        if self.power is not None:
            return self.power * self.in_port(instance)
        return battery_rules.draws_of(instance, battery_rules.EVERYONE, self.charging(instance))

    def switches(self, periods: int) -> tuple[np.ndarray, np.ndarray]:
        """The port and the inner boundary of every change of occupant (y = 1)."""
        battery, port, start, end = _by_port(self.battery, self.port, self.start, self.end)
        handed_on = (port[1:] == port[:-1]) & (start[1:] == end[:-1])
        stays_on = handed_on & (battery[1:] == battery[:-1])
        plugs = start > 0
        plugs[1:] &= ~handed_on  # a swap is one switch, counted at the unplugging
        unplugs = end < periods
        unplugs[:-1] &= ~stays_on
        ports = np.concatenate([port[plugs], port[unplugs]])
        return ports, np.concatenate([start[plugs], end[unplugs]])

    def staff_switches(self, instance: "Instance") -> tuple[np.ndarray, np.ndarray]:
        """Those changes that count: none that drivers make alone, and perhaps some at the start."""
        if _staff_do_as_in_the_paper(instance):
            return self.switches(instance.periods)  # which is quicker on a huge fleet
        plugs, unplugs = handled_by_staff(instance, self)
        port = np.concatenate([plugs.port, unplugs.port])
        boundary = np.concatenate([plugs.boundary, unplugs.boundary])
        changes = np.unique(np.column_stack([port, boundary]), axis=0)  # a swap is one switch
        counted = changes[np.isfinite(instance.staff[changes[:, 1]])]
        return counted[:, 0], counted[:, 1]


def _staff_do_as_in_the_paper(instance: "Instance") -> bool:
    """Whether they make every change, and those at the inner boundaries count."""
    return not instance.drivers and instance.first_switch_limit is None


def handled_by_staff(instance: "Instance", schedule: Schedule) -> tuple[Handled, Handled]:
    """Every plugging in by staff, and every unplugging."""
    # A battery that is plugged at the start has had a stay from before the day until then.
    plugged = np.flatnonzero(instance.plugged >= 0)
    battery, port, start, end = _by_port(
        battery=np.concatenate([plugged, schedule.battery]),
        port=np.concatenate([instance.plugged[plugged], schedule.port]),
        start=np.concatenate([np.full_like(plugged, -1), schedule.start]),
        end=np.concatenate([np.zeros_like(plugged), schedule.end]),
    )
    stays_on = (port[1:] == port[:-1]) & (start[1:] == end[:-1]) & (battery[1:] == battery[:-1])
    plugs = (start >= 0) & ~battery_rules.driver_plugs(instance, battery, start)
    plugs[1:] &= ~stays_on
    unplugs = ~battery_rules.driver_unplugs(instance, battery, end)
    unplugs[:-1] &= ~stays_on
    return (
        Handled(battery[plugs], port[plugs], start[plugs]),
        Handled(battery[unplugs], port[unplugs], end[unplugs]),
    )


def _by_port(
    battery: np.ndarray, port: np.ndarray, start: np.ndarray, end: np.ndarray
) -> tuple[np.ndarray, ...]:
    """The stays, ordered by port and then by start."""
    order = np.lexsort((start, port))
    return battery[order], port[order], start[order], end[order]


def overlaps(schedule: Schedule, owner: np.ndarray) -> Iterator[tuple[int, int]]:
    """Each stay that starts before an earlier one of its owner ends, and the overlap's length.

    `owner` is each stay's port, or its battery.
    """
    # Lay the owners' days end to end, so that one pass serves them all.
    offset = owner * (schedule.end.max(initial=0) + 1)
    start = offset + schedule.start
    order = np.argsort(start, kind="stable")
    start = start[order]
    end = (offset + schedule.end)[order]
    taken_until = np.maximum.accumulate(end)[:-1]
    overlap = np.minimum(taken_until, end[1:]) - start[1:]
    for at in np.flatnonzero(overlap > 0):
        yield int(order[at + 1]), int(overlap[at])


def covered(
    instance: "Instance", battery: np.ndarray, start: np.ndarray, end: np.ndarray
) -> np.ndarray:
    """Batteries × periods: whether one of these spans covers it."""
    most_spans = np.bincount(battery, minlength=1).max()
    counter = np.int8 if most_spans < 128 else np.int32  # a huge fleet's table must stay small
    change = np.zeros((instance.batteries, instance.periods + 1), counter)
    np.add.at(change, (battery, start), counter(1))
    np.add.at(change, (battery, end), counter(-1))
    return change.cumsum(axis=1, dtype=counter)[:, :-1] > 0


def spans(values: np.ndarray) -> np.ndarray:
    """Rows of (battery, start, end): each stretch of one value, but 0, in a battery's row."""
    padded = np.pad(values, ((0, 0), (1, 1)))
    battery, boundary = np.nonzero(padded[:, 1:] != padded[:, :-1])
    begins_a_span = padded[battery, boundary + 1][:-1] != 0
    return np.column_stack([battery[:-1], boundary[:-1], boundary[1:]])[begins_a_span]
