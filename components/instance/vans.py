"""Generated fleets in which every vehicle has its own times."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dcsp.components.instance.random import day_prices
from dcsp.errors import require, require_fraction
from dcsp.problem.instance import Instance, check_size


@dataclass
class Vans:
    """A seeded fleet whose vehicles each have their own arrival, deadline and need.

    They arrive in the first `spread` of the day, and stay for once to twice `stay` of it. Each
    needs 0.5 to 1.5 times the share `need` of its stay, and may take `spare` periods more. By
    default there is a port for every three vehicles, and a fifth of the ports may switch at once;
    more with longer periods.
    """

    batteries: int = 60
    ports: int | None = None
    gamma: int | list[int] | None = None
    periods: int = 96
    spread: float = 0.6
    stay: float = 0.33
    need: float = 0.35
    spare: int = 0
    charger: Literal["attended", "plain", "smart"] = "attended"
    drivers: bool = False
    price_noise: float = 0.1
    seed: int = 0

    def __post_init__(self) -> None:
        for key, least in (
            ("batteries", 1),
            ("periods", 3),
            ("spare", 0),
            ("price_noise", 0),
            ("seed", 0),
        ):
            value = getattr(self, key)
            require(value >= least, f"instance.{key}: must be {least} or more, not {value}")
        for key in ("spread", "stay", "need"):
            require_fraction(f"instance.{key}", getattr(self, key))
        check_size(self.batteries, self.periods)

    def load(self) -> Instance:
        rng, count, periods = np.random.default_rng(self.seed), self.batteries, self.periods
        arrival = (rng.random(count) * self.spread * periods).astype(int)
        deadline = np.minimum(
            arrival + np.ceil(rng.uniform(1, 2, count) * periods * self.stay), periods
        )
        share = np.minimum(rng.uniform(0.5, 1.5, count) * self.need, 1)
        least = np.ceil(share * (deadline - arrival))
        ports = math.ceil(count / 3) if self.ports is None else self.ports
        return Instance(
            prices=day_prices(periods, self.price_noise, rng),
            arrival=arrival,
            deadline=deadline,
            least=least,
            most=least + self.spare,
            ports=ports,
            switch_limit=math.ceil(ports / 5 * math.sqrt(96 / periods))
            if self.gamma is None
            else self.gamma,
            charger=self.charger,
            drivers=self.drivers,
        )
