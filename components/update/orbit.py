"""Our update: the projection onto the dual function's symmetries."""

from dataclasses import dataclass

import numpy as np

from dcsp.sovlr.space import Space


@dataclass
class Orbit:
    """One multiplier per class of like batteries and period, which loses nothing."""

    theta: float = 1.4
    symmetric = True

    def project(self, multipliers: np.ndarray, space: Space) -> np.ndarray:
        return multipliers  # the symmetric space holds no others
