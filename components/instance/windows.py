"""A fleet stated as the paper's are."""

from dataclasses import dataclass

import numpy as np

from dcsp.errors import require
from dcsp.problem.instance import Instance, check_size
from dcsp.storage.instances import windowed

# The day of Fotedar, Wu, Kulcsár and Jörnsten, in öre per battery and hour.
PRICES = (
    *(13.88, 9.0, 10.89, 13.6, 7.29, 10.16, 10.84, 29.47, 20.32, 5.69, 8.2, 13.25),
    *(13.43, 6.35, 14.2, 10.28, 14.68, 14.35, 20.93, 29.74, 9.79, 6.56, 9.66, 5.74),
)
ENDS = (14, 19, 24)


@dataclass
class Windows:
    """One of the paper's fleets: three delivery windows in a day of 24 hours.

    `windows` counts each window's batteries by the hours of their full charge (p). Those of the
    last window need only the share `alpha` of it.
    """

    ports: int
    gamma: int | list[int]
    windows: list[dict[int, int]]
    alpha: float = 0.8

    def __post_init__(self) -> None:
        require(len(self.windows) == len(ENDS), f"instance.windows: give {len(ENDS)}")
        counts = [count for window in self.windows for count in window.values()]
        require(counts and min(counts) >= 1, "instance.windows: each count must be 1 or more")
        check_size(sum(counts), len(PRICES))

    def load(self) -> Instance:
        kinds = [(at, *kind) for at, window in enumerate(self.windows) for kind in window.items()]
        window, hours, count = np.array(kinds).T
        demand = windowed(window.repeat(count), hours.repeat(count), ENDS, self.alpha)
        return Instance(prices=PRICES, ports=self.ports, switch_limit=self.gamma, **demand)
