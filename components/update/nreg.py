"""The paper's nReg."""

from dataclasses import dataclass

import numpy as np

from dcsp.sovlr.space import Space


@dataclass
class NoReg:
    """No projection: one multiplier per battery, port and period."""

    theta: float = 1.0
    symmetric = False

    def project(self, multipliers: np.ndarray, space: Space) -> np.ndarray:
        return multipliers
