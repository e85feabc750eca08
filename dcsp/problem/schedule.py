"""Who stands in which port, and when."""

from dataclasses import dataclass

import numpy as np

from dcsp.errors import require
from dcsp.problem.instance import Instance


@dataclass(frozen=True, eq=False)
class Schedule:
    """One entry per stay: `battery` is in `port` from boundary `start` to boundary `end`.

    Batteries and ports count from 0 here, and ports from 1 in files. A schedule may break any
    rule; `check` says which.
    """

    battery: np.ndarray
    port: np.ndarray
    start: np.ndarray
    end: np.ndarray

    def __post_init__(self) -> None:
        for name in ("battery", "port", "start", "end"):
            given = np.asarray(getattr(self, name))
            require(
                given.shape == (len(self.battery),) and (given.dtype.kind in "iu" or not len(self)),
                f"schedule: `{name}` must hold one whole number for each stay",
            )
            column = given.astype(np.int64)
            column.flags.writeable = False  # a checked schedule stays as it was checked
            object.__setattr__(self, name, column)

    def __len__(self) -> int:
        return len(self.battery)

    def charging(self, instance: Instance, stays: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Whether each battery charges in each period, over some stays of a valid schedule."""
        change = np.zeros((instance.batteries, instance.periods + 1), np.int8)
        change[self.battery[stays], self.start[stays]] += 1
        change[self.battery[stays], self.end[stays]] -= 1
        return change.cumsum(axis=1, dtype=np.int8)[:, :-1] > 0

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
