"""Generated fleets."""

import math
from dataclasses import dataclass

import numpy as np

from dcsp.components.instance.windows import ENDS, PRICES
from dcsp.errors import require
from dcsp.problem.instance import Instance, check_size
from dcsp.storage.instances import windowed

# A window, the hours of a full charge, and the share of such batteries in the paper's fleets.
KINDS = np.array(
    [
        *((0, 1, 0.30), (0, 5, 0.15), (0, 6, 0.05)),
        *((1, 6, 0.10), (1, 7, 0.10)),
        *((2, 7, 0.13), (2, 8, 0.16), (2, 9, 0.01)),
    ]
)


@dataclass
class Random:
    """A seeded fleet of any size, with the paper's mix of batteries.

    The day is cut into `periods`. By default there is a port for every two batteries, and a
    quarter of the ports may switch at once. `price_noise` is the spread of each price's logarithm.
    """

    batteries: int = 50
    ports: int | None = None
    gamma: int | list[int] | None = None
    periods: int = 24
    alpha: float = 0.8
    price_noise: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        for key, least in (("batteries", 1), ("periods", 1), ("price_noise", 0), ("seed", 0)):
            value = getattr(self, key)
            require(value >= least, f"instance.{key}: must be {least} or more, not {value}")
        check_size(self.batteries, self.periods)

    def load(self) -> Instance:
        rng = np.random.default_rng(self.seed)
        per_hour = self.periods / len(PRICES)
        window, hours, _ = rng.choice(KINDS, self.batteries, p=KINDS[:, 2]).T
        # A full charge ends somewhere in its last hour, which shorter periods can tell.
        needs = np.ceil((hours - rng.random(self.batteries)) * per_hour).astype(int)
        ends = [math.ceil(end * self.periods / len(PRICES)) for end in ENDS]
        ports = math.ceil(self.batteries / 2) if self.ports is None else self.ports
        return Instance(
            prices=day_prices(self.periods, self.price_noise, rng),
            ports=ports,
            switch_limit=math.ceil(ports / 4) if self.gamma is None else self.gamma,
            **windowed(window.astype(int), needs, ends, self.alpha),
        )


def day_prices(periods: int, noise: float, rng: np.random.Generator) -> np.ndarray:
    """The paper's day in so many periods. `noise` is the spread of each price's logarithm."""
    per_hour = periods / len(PRICES)
    middles = (np.arange(periods) + 0.5) / per_hour - 0.5
    prices = np.interp(middles, np.arange(len(PRICES)), PRICES) / per_hour
    return (prices * rng.lognormal(0, noise, periods)).round(4)
