"""The modified deflected subgradient method, equation (1)."""

import math
from dataclasses import dataclass
from typing import Any

from dcsp.plugins import dot


@dataclass
class Mds:
    """Deflect the subgradient by the last direction where the two conflict (1)."""

    takes_sparse = True

    def __post_init__(self) -> None:
        self._last: Any = None

    def direction(self, subgradient: Any) -> Any:
        direction = subgradient
        if self._last is not None and (deflection := _deflection(subgradient, self._last)):
            deflected = subgradient + deflection * self._last
            # Opposite directions cancel, and Polyak's step along what is left would be enormous.
            if dot(deflected, deflected) > 1e-6 * dot(subgradient, subgradient):
                direction = deflected
        self._last = direction
        return direction


def _deflection(subgradient: Any, last: Any) -> float:
    """Y_MDS, with the minus sign that (1b) lacks."""
    size, last_size = math.sqrt(dot(subgradient, subgradient)), math.sqrt(dot(last, last))
    if not size or not last_size:
        return 0.0
    conflict = max(0.0, -dot(subgradient, last) / (size * last_size))  # α
    average = size / last_size  # Y_ADS
    modified = conflict * average / (2 - conflict)  # Y_MGT
    return (1 - conflict) * modified + conflict * average
