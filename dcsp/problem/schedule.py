"""Who stands in which port, and when."""

from dataclasses import dataclass, field

import numpy as np

from dcsp.errors import require
from dcsp.problem.instance import Instance


@dataclass(frozen=True, eq=False)
class Schedule:
    """One entry per stay: `battery` is in `port` from boundary `start` to boundary `end`.

    `rests` has rows of (battery, start, end), in which a smart charger holds a battery back. A
    battery that has its most needs none. Batteries and ports count from 0 here, and ports from 1
    in files. A schedule may break any rule; `check` says which.
    """

    battery: np.ndarray
    port: np.ndarray
    start: np.ndarray
    end: np.ndarray
    rests: np.ndarray = field(default_factory=lambda: np.zeros((0, 3), np.int64))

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

    def _freeze(self, name: str, given: np.ndarray) -> None:
        column = given.astype(np.int64)
        column.flags.writeable = False  # a checked schedule stays as it was checked
        object.__setattr__(self, name, column)

    def __len__(self) -> int:
        return len(self.battery)

    def in_port(self, instance: Instance, stays: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Whether each battery is in a port in each period, over some stays of a valid schedule."""
        return covered(instance, self.battery[stays], self.start[stays], self.end[stays])

    def charging(self, instance: Instance, stays: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The same for whether it charges."""
        if instance.charger == "attended":
            return self.in_port(instance, stays)
        willing = self.in_port(instance)
        if instance.charger == "smart":
            willing &= ~covered(instance, *self.rests.T)
        wanted = willing.cumsum(axis=1, dtype=np.int16) <= instance.most[:, None]
        return willing & wanted & self.in_port(instance, stays)

    def draws(self, instance: Instance) -> np.ndarray:
        """What each battery draws in each period: batteries × periods."""
        charging = self.charging(instance)
        done = charging.cumsum(axis=1, dtype=np.int16) - charging
        return instance.draws.at(np.arange(instance.batteries)[:, None], done) * charging

    def switches(self, periods: int) -> tuple[np.ndarray, np.ndarray]:
        """The port and the inner boundary of every change of occupant (y = 1)."""
        order = np.lexsort((self.start, self.port))
        battery, port, start, end = (
            column[order] for column in (self.battery, self.port, self.start, self.end)
        )
        handed_on = (port[1:] == port[:-1]) & (start[1:] == end[:-1])
        stays_on = handed_on & (battery[1:] == battery[:-1])
        plugs, unplugs = start > 0, end < periods
        plugs[1:] &= ~handed_on  # a swap is one switch, counted at the unplugging
        unplugs[:-1] &= ~stays_on
        return np.r_[port[plugs], port[unplugs]], np.r_[start[plugs], end[unplugs]]

    def staff_switches(self, instance: Instance) -> tuple[np.ndarray, np.ndarray]:
        """Those changes that count: none that drivers make alone, and perhaps some at the start."""
        if not instance.drivers and instance.first_switch_limit is None:
            return self.switches(instance.periods)
        # A battery that is plugged at the start has had a stay until then.
        before = np.flatnonzero(instance.plugged >= 0)
        battery, port = np.r_[before, self.battery], np.r_[instance.plugged[before], self.port]
        start, end = np.r_[0 * before - 1, self.start], np.r_[0 * before, self.end]
        order = np.lexsort((start, port))
        battery, port, start, end = (column[order] for column in (battery, port, start, end))
        stays_on = (port[1:] == port[:-1]) & (start[1:] == end[:-1]) & (battery[1:] == battery[:-1])
        plugs = (start >= 0) & ~(instance.driven_in[battery] & (start == instance.arrival[battery]))
        unplugs = ~((end == instance.deadline[battery]) & instance.drivers)
        plugs[1:] &= ~stays_on
        unplugs[:-1] &= ~stays_on
        changes = np.unique(np.r_[np.c_[port, start][plugs], np.c_[port, end][unplugs]], axis=0)
        changes = changes[np.isfinite(instance.staff[changes[:, 1]])]
        return changes[:, 0], changes[:, 1]


def covered(
    instance: Instance, battery: np.ndarray, start: np.ndarray, end: np.ndarray
) -> np.ndarray:
    """Batteries × periods: whether one of these spans covers it."""
    count = np.int8 if np.bincount(battery, minlength=1).max() < 128 else np.int32
    change = np.zeros((instance.batteries, instance.periods + 1), count)
    np.add.at(change, (battery, start), count(1))
    np.add.at(change, (battery, end), count(-1))
    return change.cumsum(axis=1, dtype=count)[:, :-1] > 0


def spans(values: np.ndarray) -> np.ndarray:
    """Rows of (battery, start, end): each stretch of one value, but 0, in a battery's row."""
    padded = np.pad(values, ((0, 0), (1, 1)))
    battery, at = np.nonzero(padded[:, 1:] != padded[:, :-1])
    opens = padded[battery, at + 1][:-1] != 0
    return np.c_[battery[:-1], at[:-1], at[1:]][opens]
