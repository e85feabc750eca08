"""What a scenario and a policy both speak of: sessions, the facility, and each period's conditions.

Power is in kW and energy in kWh, both at the meter. Times are boundaries, counted from the
scenario's start, which is the first midnight of its history.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

NO_PORT = -1
NEGLIGIBLE = 1e-6  # kW or kWh: linear programmes meet their rows only so closely


def lacking_kwh(need: np.ndarray, drawn: np.ndarray) -> np.ndarray:
    """0 for a battery that is full."""
    return np.where(need - drawn > NEGLIGIBLE, need - drawn, 0.0)


class Table:
    """A dataclass whose fields are columns of one length."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def take(self, rows: Any) -> Self:
        """A copy of some rows, which keeps no hold on the others."""
        return type(self)(**{name: column[rows].copy() for name, column in vars(self).items()})

    def joined(self, *others: Self) -> Self:
        """Its own rows, and then those of the others."""
        parts = [vars(table) for table in (self, *others)]
        columns = {name: np.concatenate([part[name] for part in parts]) for name in vars(self)}
        return type(self)(**columns)


@dataclass(frozen=True, eq=False, kw_only=True)
class Arrivals(Table):
    """What is known of batteries as they come in.

    Attributes:
        battery: the name, which a vehicle keeps from one session to the next.
        kind: the kind of port that it fits, from 0.
        kw: the most that it draws.
        stated_due, stated_kwh: when it is said to leave, and what it is said to need.
    """

    battery: np.ndarray
    kind: np.ndarray
    kw: np.ndarray
    arrival: np.ndarray
    stated_due: np.ndarray
    stated_kwh: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class Sessions(Arrivals):
    """Stays at the depot, with how they end.

    Attributes:
        due, kwh: when the battery really leaves, and what it really needs. It is then full.
        left_short: in a policy's history, whether it left before it was full. Its need never
            came to light, so `kwh` is only what it drew.
    """

    due: np.ndarray
    kwh: np.ndarray
    left_short: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class Present(Arrivals):
    """The batteries that are here, in the order in which they came.

    Attributes:
        session: a number that stays the same until the battery leaves.
        port: from 0, or -1 for none.
    """

    session: np.ndarray
    port: np.ndarray
    drawn_kwh: np.ndarray
    is_full: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class Conditions(Table):
    """A row for each period.

    Attributes:
        price, export_price: of a kWh from the grid, and of one from the site's surplus.
        load: the site's other load. Below 0, it is a surplus.
        room: what the site limit leaves for charging; infinite without a limit.
        switches: how many ports staff can change as the period begins.
        peak_hours: whether the peak counts.
        month: a number for its calendar month.
    """

    price: np.ndarray
    export_price: np.ndarray
    load: np.ndarray
    room: np.ndarray
    switches: np.ndarray
    peak_hours: np.ndarray
    month: np.ndarray

    @property
    def surplus(self) -> np.ndarray:
        return (-self.load).clip(min=0)


@dataclass(frozen=True, kw_only=True)
class Facility:
    """What stays the same throughout.

    Attributes:
        ports: how many there are of each kind. They are numbered kind after kind.
        charger, drivers: as an `Instance` has them.
        least_kw: the least that a variable charger gives, other than nothing.
        hours: the length of a period.
        peak_price: for each kW of a calendar month's peak.
        short_price: for each kWh at the meter that a battery leaves without, so net of losses.
    """

    ports: tuple[int, ...]
    charger: str
    drivers: bool
    least_kw: float
    hours: float
    peak_price: float
    short_price: float

    @property
    def periods_per_day(self) -> int:
        """On a day without a clock change."""
        return round(24 / self.hours)

    def ports_of(self, kind: int) -> range:
        first = sum(self.ports[:kind])
        return range(first, first + self.ports[kind])
