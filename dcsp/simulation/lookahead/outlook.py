"""A planning problem: some prospects, over some periods, at a cost for the peak."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dcsp.problem import battery
from dcsp.simulation.lookahead.prospects import Prospects
from dcsp.simulation.tables import Conditions, Facility


class PeakCost(NamedTuple):
    """What a month's peak costs: nothing up to `kw[0]`, and from each `kw` on its `price` a kW.

    Both rise.
    """

    kw: np.ndarray
    price: np.ndarray

    @classmethod
    def flat(cls, free_kw: float, price: float) -> "PeakCost":
        return cls(np.array([free_kw]), np.array([price]))

    def above(self, reached_kw: float) -> "PeakCost":
        """Once so much has been reached, and is paid for anyway."""
        first = max(0, int(np.searchsorted(self.kw, reached_kw, side="right")) - 1)
        return PeakCost(self.kw[first:].clip(min=reached_kw), self.price[first:])


@dataclass(frozen=True, eq=False, kw_only=True)
class Outlook:
    """The prospects' times count from the first row of `conditions`.

    Attributes:
        conditions: with a last row for the closing boundary. Whoever stays longer leaves then.
        peak_costs: by month. In any other month, the peak is free.
        repeats: the day is one of many alike, so what outlasts it meets its own beginning.
    """

    facility: Facility
    conditions: Conditions
    prospects: Prospects
    peak_costs: Mapping[int, PeakCost]
    repeats: bool = False

    @cached_property
    def start(self) -> np.ndarray:
        """Per prospect, its first period."""
        return self.prospects.arrival.clip(min=0)

    @cached_property
    def end(self) -> np.ndarray:
        """Per prospect, the boundary by which it has surely left."""
        return self.prospects.last_due.clip(self.start + 1, len(self.conditions) - 1)

    @cached_property
    def periods(self) -> int:
        return int(self.end.max())

    @cached_property
    def has_driver(self) -> np.ndarray:
        """Per prospect, whether plugging in at its start takes no staff."""
        return (self.prospects.arrival >= 0) & self.facility.drivers

    @cached_property
    def slot(self) -> np.ndarray:
        """By boundary, the one whose limits it shares: itself, unless the day repeats."""
        boundaries = np.arange(self.periods + 1)
        return boundaries % self.facility.periods_per_day if self.repeats else boundaries

    @property
    def worth(self) -> float:
        """The shortfall's cost if nobody charged, as a scale for the plan's costs."""
        kwh = self.prospects.weight @ self.prospects.mean_kwh
        return float(self.facility.short_price * kwh)

    def at_once(self, amount: np.ndarray) -> np.ndarray:
        """By slot, the most that the prospects could use together, given what each uses."""
        change = np.zeros(self.periods + 1)
        np.add.at(change, self.start, amount * self.prospects.weight)
        np.subtract.at(change, self.end, amount * self.prospects.weight)
        return np.bincount(self.slot, change.cumsum()).round(9)

    @cached_property
    def most_kw(self) -> np.ndarray:
        """By slot, the most that the prospects could draw together."""
        return self.at_once(self.prospects.kw * (self.prospects.mean_kwh > 0))

    @property
    def may_force_out(self) -> bool:
        """Whether the simulator may take out a battery that stays, whatever the limit on staff."""
        if battery.rests_at_will(self.facility):
            return False
        room = self.conditions.room[: self.periods]
        return not battery.rests_when_full(self.facility) or bool((room[1:] < room[:-1]).any())

    @cached_property
    def needs_ports(self) -> bool:
        """Whether there is more to decide than the power. If not, each simply keeps a port."""
        facility, prospects = self.facility, self.prospects
        if not (facility.drivers and battery.rests_at_will(facility)):
            return True
        is_waiting = ~(prospects.is_plugged | self.has_driver) & (prospects.most_kwh > 0)
        kinds = enumerate(facility.ports)
        are_scarce = any(self.at_once(prospects.kind == kind).max() > n for kind, n in kinds)
        return bool(is_waiting.any() or are_scarce)
