"""The modified deflected subgradient method, equation (1)."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Mds:
    """Deflect the subgradient by the last direction where the two conflict (1)."""

    def __post_init__(self) -> None:
        self._last: np.ndarray | None = None

    def direction(self, subgradient: np.ndarray) -> np.ndarray:
        direction = subgradient
        if self._last is not None:
            deflected = subgradient + _deflection(subgradient, self._last) * self._last
            # Opposite directions cancel, and Polyak's step along what is left would be enormous.
            if np.linalg.norm(deflected) > 1e-3 * np.linalg.norm(subgradient):
                direction = deflected
        self._last = direction
        return direction


def _deflection(subgradient: np.ndarray, last: np.ndarray) -> float:
    """Y_MDS, with the minus sign that (1b) lacks."""
    size, last_size = np.linalg.norm(subgradient), np.linalg.norm(last)
    if not size or not last_size:
        return 0.0
    conflict = max(0.0, float(-np.vdot(subgradient, last) / (size * last_size)))  # α
    average = size / last_size  # Y_ADS
    modified = conflict * average / (2 - conflict)  # Y_MGT
    return float((1 - conflict) * modified + conflict * average)
