"""Fast paths for a price on the peak of the fleet's draw.

A relaxation spreads the draw to a fractional peak, while real draws come in whole units. Branching
on the peak closes most of that gap. A peak counts from where it begins to cost.
"""

import math
from dataclasses import dataclass

import numpy as np

from dcsp.flow.resources import Resources
from dcsp.problem.ledger import Goal, PeakBlock

_DIGITS = 4  # that a step may lie below the largest amount's first digit
_WORTH_BRANCHING = 0.05  # the least step, as a share of the commonest draw
ROUNDING = 1e-6  # of a step or a unit


@dataclass(frozen=True)
class PowerPeak:
    """The peak under one goal, which gives it a `price`."""

    resources: Resources
    block: PeakBlock
    price: float

    @classmethod
    def of(cls, resources: Resources, goal: Goal) -> "PowerPeak | None":
        """None if the goal puts no price on a peak."""
        block = resources.ledger.power_peak
        if block is None or not block.price(goal):
            return None
        return cls(resources, block, block.price(goal))

    @property
    def free(self) -> np.ndarray:
        """By period, the draw up to which the peak costs nothing."""
        return np.asarray(self.block.peaks.free)

    def value(self, used: np.ndarray) -> float:
        return self.block.peaks.values(used).item()

    def whole_range(self) -> tuple[float, float]:
        """Every schedule's peak is at least the first, and below the second."""
        resources = self.resources
        low = self.value(np.zeros(resources.size))
        return low, low + resources.instance.greatest_draw + resources.unit

    def at_most(self, peak: float, limits: np.ndarray) -> np.ndarray:
        """The limits, with the draw kept to this peak."""
        power = self.resources.ledger.power
        room = (peak + self.free) * (1 + 1e-12)
        lower = limits.copy()
        lower[power] = np.minimum(limits[power], room)
        return lower

    def below(self, peak: float, limits: np.ndarray) -> np.ndarray:
        """The limits, with as many whole units as stay strictly below this peak."""
        whole_units = self.resources.whole_units
        if not whole_units.size:
            return limits
        room = (peak + self.free) / self.resources.unit
        lower = limits.copy()
        lower[whole_units] = np.minimum(limits[whole_units], np.ceil(room - 1e-9) - 1)
        return lower

    def next_level(self, peak: float) -> float:
        """The lowest peak above this one under which some period fits one more whole unit."""
        unit = self.resources.unit
        units_now = np.floor((peak + self.free) / unit + ROUNDING)
        return float((unit * (units_now + 1) - self.free).min())


class PeakSteps:
    """The peak as a whole number of steps, for the flow model.

    Attributes:
        step, most: a step's size, and how many a schedule can need.
        overstated: how much more than the true peak those steps can cost.
        worth_branching: whether the steps are coarse enough for that.
    """

    def __init__(self, peak: PowerPeak, draws: np.ndarray) -> None:
        self._peak = peak
        largest = peak.resources.instance.draws.largest
        self.step, is_exact = common_step(np.concatenate([draws, peak.free]), largest)
        self.most = math.ceil(float(np.max(peak.block.peaks.most)) / self.step)
        self.overstated = 0.0 if is_exact else peak.price * self.step
        self.worth_branching = self.step >= _WORTH_BRANCHING * peak.resources.unit

    @property
    def free(self) -> np.ndarray:
        """By period, the steps of draw that cost nothing."""
        return (self._peak.free + ROUNDING * self.step) / self.step

    def needed(self, used: np.ndarray) -> int:
        return math.ceil(self._peak.value(used) / self.step - ROUNDING / 2)


def common_step(amounts: np.ndarray, largest: float) -> tuple[float, bool]:
    """The largest step of which all amounts are multiples, or a fine one and False if none is."""
    finest = 10.0 ** (math.floor(math.log10(largest)) - _DIGITS)
    whole = np.rint(amounts / finest)
    if abs(amounts / finest - whole).max(initial=0) > 1e-8:
        return finest, False
    return finest * max(1, int(np.gcd.reduce(whole.astype(np.int64)))), True
