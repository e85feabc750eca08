"""The modified deflected subgradient method, equation (1)."""

import math
from dataclasses import dataclass
from typing import Any

from dcsp.sovlr.sparse import dot

_CANCELLED = 1e-6  # a deflected direction with less than this share of ‖g‖² has cancelled out


@dataclass
class Deflected:
    """Deflect the subgradient by the last direction where the two conflict (1)."""

    takes_sparse = True

    def __post_init__(self) -> None:
        self._last_direction: Any = None

    def direction(self, subgradient: Any) -> Any:
        self._last_direction = _deflected(subgradient, self._last_direction)
        return self._last_direction


def _deflected(subgradient: Any, last_direction: Any) -> Any:
    """g + Y_MDS d, or g alone where that is of no use."""
    if last_direction is None:
        return subgradient
    deflection = _deflection(subgradient, last_direction)
    if not deflection:
        return subgradient
    direction = subgradient + deflection * last_direction
    # Opposite directions cancel, and Polyak's step along what is left would be enormous.
    if dot(direction, direction) > _CANCELLED * dot(subgradient, subgradient):
        return direction
    return subgradient


def _deflection(subgradient: Any, last_direction: Any) -> float:
    """Y_MDS, with the minus sign that (1b) lacks.

    It blends the modified gradient technique (MGT) and the average direction strategy (ADS).
    """
    norm = math.sqrt(dot(subgradient, subgradient))
    last_norm = math.sqrt(dot(last_direction, last_direction))
    if not norm or not last_norm:
        return 0.0
    cosine = dot(subgradient, last_direction) / (norm * last_norm)
    conflict = max(0.0, -cosine)  # α
    average_direction = norm / last_norm  # Y_ADS
    modified_gradient = conflict * average_direction / (2 - conflict)  # Y_MGT
    return (1 - conflict) * modified_gradient + conflict * average_direction
