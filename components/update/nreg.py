"""The paper's nReg."""

from dataclasses import dataclass

import numpy as np

from dcsp.plugins import Space


@dataclass
class NoReg:
    """No projection: one multiplier per battery, port and period."""

    theta: float | None = None
    symmetric = False
    allows_pricing = True
    supported_rules = ("arrival",)

    def project(self, multipliers: np.ndarray, space: Space) -> np.ndarray:
        return multipliers
