"""The plain subgradient method."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Simple:
    """Step along the subgradient."""

    takes_sparse = True
    deflects = False

    def direction(self, subgradient: np.ndarray) -> np.ndarray:
        return subgradient
