"""Generated trucks, which come back between shifts and charge at variable power."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dcsp.components.instance.random import day_prices
from dcsp.errors import require, require_fraction
from dcsp.problem.instance import Instance, check_size
from dcsp.problem.visits import Visit

_HOURS = 0.25  # in a period
_PERIODS_A_DAY = 96
_KW = 100.0
_CAPACITY_KWH = 600.0
_MEAN_PRICE = 0.12  # of a kWh
# These three are shares of the capacity.
_FIRST_CHARGE = 0.6  # which it must have again at the end
_RESERVE = 0.1
_USED_A_DAY = (0.1, 0.5)
# These are ranges of clock hours, or of lengths in hours.
_LEAVES = (4.0, 9.0)
_WORKS = (8.0, 13.0)
_BREAK = (1.0, 2.5)
_SUN = (6.0, 20.0)


@dataclass
class Trucks:
    """A seeded fleet in quarter hours, with drivers, 100 kW ports and batteries of 600 kWh.

    Each truck leaves in the morning, and the share `two_shifts` is also in for a break. By default
    there is a port for every three trucks, and a twelfth of the ports may switch at once.
    `peak_price` is for a kW and day, and `solar` is the roof's kW at noon for each truck. Its
    surplus earns `export_price` a kWh.
    """

    batteries: int = 60
    ports: int | None = None
    gamma: int | None = None
    days: int = 2
    two_shifts: float = 0.3
    charger: Literal["attended", "plain", "smart", "variable"] = "variable"
    least_kw: float = 0.0
    efficiency: float = 0.92
    peak_price: float = 0.5
    solar: float = 0.0
    export_price: float = 0.03
    price_noise: float = 0.1
    seed: int = 0

    def __post_init__(self) -> None:
        lowest = dict.fromkeys(("least_kw", "peak_price", "solar", "price_noise", "seed"), 0)
        for key, least in (lowest | {"batteries": 1, "days": 1}).items():
            value = getattr(self, key)
            require(value >= least, f"instance.{key}: must be {least} or more, not {value}")
        require_fraction("instance.two_shifts", self.two_shifts)
        require(
            not self.least_kw or self.charger == "variable",
            "instance.least_kw: needs instance.charger=variable",
        )
        check_size(self.batteries, self.days * _PERIODS_A_DAY)

    def load(self) -> Instance:
        rng = np.random.default_rng(self.seed)
        days = [day_prices(_PERIODS_A_DAY, self.price_noise, rng) for _ in range(self.days)]
        prices = np.concatenate(days)
        ports = math.ceil(self.batteries / 3) if self.ports is None else self.ports
        return Instance(
            prices=(prices / prices.mean() * _MEAN_PRICE * _HOURS).round(6),
            visits=[self._visits(rng) for _ in range(self.batteries)],
            charge=_energy(_FIRST_CHARGE),
            reserve=_energy(_RESERVE),
            efficiency=self.efficiency,
            draw=_KW,
            charger=self.charger,
            least_draw=self.least_kw,
            drivers=True,
            ports=ports,
            switch_limit=math.ceil(ports / 12) if self.gamma is None else self.gamma,
            peak_price=self.peak_price * self.days,
            site_load=-self._production(),
            export_price=self.export_price * _HOURS if self.solar else None,
        )

    def _visits(self, rng: np.random.Generator) -> list[Visit]:
        """A truck is in at the start, and again at the end. Each day is drawn anew."""
        full = _energy(1.0)
        has_a_break = rng.random() < self.two_shifts
        visits = []
        arrival, used = 0, 0.0
        for day in range(self.days):
            leaves = 24 * day + rng.uniform(*_LEAVES)
            back = leaves + rng.uniform(*_WORKS)
            trips = [(leaves, back)]
            if has_a_break:
                middle, half = (leaves + back) / 2, rng.uniform(*_BREAK) / 2
                trips = [(leaves, middle - half), (middle + half, back)]
            for_each_trip = _energy(rng.uniform(*_USED_A_DAY) / len(trips))
            for out, comes_in in trips:
                visits.append(Visit(arrival, math.floor(out / _HOURS), 0.0, full, used))
                arrival, used = math.ceil(comes_in / _HOURS), for_each_trip
        end = self.days * _PERIODS_A_DAY
        return [*visits, Visit(arrival, end, _energy(_FIRST_CHARGE), full, used)]

    def _production(self) -> np.ndarray:
        """The kW in each period: half a sine wave from sunrise to sunset."""
        hour = (np.arange(self.days * _PERIODS_A_DAY) + 0.5) * _HOURS % 24
        sunrise, sunset = _SUN
        height = np.sin(np.pi * ((hour - sunrise) / (sunset - sunrise)).clip(0, 1))
        return (self.solar * self.batteries * height).round(3)


def _energy(share: float) -> float:
    """A share of the capacity as an instance counts it: in kW for one period, to a tenth."""
    return round(share * _CAPACITY_KWH / _HOURS, 1)
