"""The direction of Barahona and Anbil's volume algorithm."""

from dataclasses import dataclass

import numpy as np

from dcsp.plugins import require


@dataclass
class Volume:
    """Step along a running average of the subgradients, which damps their zigzag.

    `weight` is the newest subgradient's share of the average.
    """

    weight: float = 0.5

    def __post_init__(self) -> None:
        require(0 < self.weight <= 1, f"method.weight: must be in (0, 1], not {self.weight}")
        self._average: np.ndarray | None = None

    def direction(self, subgradient: np.ndarray) -> np.ndarray:
        before = subgradient if self._average is None else self._average
        self._average = self.weight * subgradient + (1 - self.weight) * before
        # Polyak's step grows as the direction shrinks, so an average that cancels would overshoot.
        length = np.linalg.norm(self._average)
        return self._average * (np.linalg.norm(subgradient) / length) if length else subgradient
