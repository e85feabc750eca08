"""Generated fleets that compete for power, as well as for ports and staff."""

import math
from dataclasses import dataclass, field

import numpy as np

from dcsp.components.instance.vans import Vans
from dcsp.errors import require, require_positive
from dcsp.problem.instance import Instance

_PRICE_UNIT = 0.01  # turns the generated prices into money for a kW over a period
_TAPER = (0.5, 0.5, 0.25)  # of its power, in a vehicle's last periods of charge
_LOAD_SHARE = 0.3  # of the fleet's mean draw: the site's other load, on average
_LOAD_SWING = 0.4  # the share by which that load rises and falls over the day


@dataclass
class Mixed(Vans):
    """`vans` whose chargers differ in power and taper, on a site with a limit and a peak charge.

    Each vehicle draws one of the `powers`, in kW. The site limit leaves the fleet `room` times the
    mean draw that its needs come to, from the first arrival to the last deadline.
    """

    powers: list[float] = field(default_factory=lambda: [7.4, 11.0, 22.0])
    room: float = 1.5
    peak_price: float = 0.5
    best_effort: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.powers, "instance.powers: give at least one")
        for power in self.powers:
            require_positive("instance.powers", power)
        require_positive("instance.room", self.room)
        is_price = 0 <= self.peak_price < math.inf
        require(is_price, f"instance.peak_price: must be 0 or more, not {self.peak_price}")

    def load(self) -> Instance:
        vans = super().load()
        rng = np.random.default_rng([self.seed, 1])  # a stream apart from the vans' own
        powers = rng.choice(self.powers, self.batteries)
        draws = [_tapering(*vehicle) for vehicle in zip(powers, vans.most.tolist(), strict=True)]

        need = sum(sum(draw[:least]) for draw, least in zip(draws, vans.least, strict=True))
        mean_draw = need / (vans.deadline.max() - vans.arrival.min())
        time_of_day = 2 * np.pi * np.arange(self.periods) / self.periods
        load = _LOAD_SHARE * mean_draw * (1 - _LOAD_SWING * np.cos(time_of_day))
        return vans.replace(
            prices=_PRICE_UNIT * vans.prices,
            draw=draws,
            site_load=load.round(1),
            site_limit=round((self.room + _LOAD_SHARE) * mean_draw, 1),
            peak_price=self.peak_price,
            best_effort=self.best_effort,
        )


def _tapering(power: float, periods: int) -> list[float]:
    """A vehicle's draw in each of its periods of charge. It tapers in at most half of them."""
    taper = _TAPER[: periods // 2]
    shares = [1.0] * (periods - len(taper)) + list(taper)
    return [round(float(power) * share, 2) for share in shares]
