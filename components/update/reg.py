"""The paper's Reg, equation (18)."""

from dataclasses import dataclass

import numpy as np

from dcsp.plugins import Space


@dataclass
class Reg:
    """Project onto each window's regression line on price (18b)."""

    theta: float = 1.99
    symmetric = True
    supported_rules = ("arrival",)

    def project(self, multipliers: np.ndarray, space: Space) -> np.ndarray:
        slopes, intercepts = space.fit_lines(multipliers)
        return space.on_lines(slopes, intercepts)
