"""No warm start."""

from dataclasses import dataclass

import numpy as np

from dcsp.plugins import Context


@dataclass
class Zero:
    """Start with every multiplier at zero."""

    supported_rules = ("arrival",)

    def multipliers(self, context: Context) -> np.ndarray:
        return np.zeros(context.space.shape)
