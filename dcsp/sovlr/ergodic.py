"""Ergodic iterates (17), in a running form like (25)."""

import math

import numpy as np

from dcsp.sovlr.sparse import Sparse, add_to, by_period

_LARGEST_LOG_WEIGHT = 100  # far from where a float overflows, at about 709


class ErgodicMean:
    """The mean of x⁰, x¹, … in which xᵖ weighs (p + 1)ᵃ. A sparse x costs only its entries."""

    def __init__(self, shape: tuple[int, ...], power: float) -> None:
        self._power = power
        self._count = 0
        self._weighted_sum = by_period(np.zeros(shape))
        self._total_weight = 0.0
        self._log_unit = 0.0  # the logarithm of the weight that counts as 1

    @property
    def mean(self) -> np.ndarray:
        """x̃, which is zero until an x is added."""
        return self._weighted_sum / (self._total_weight or 1)

    def add(self, x: np.ndarray | Sparse) -> None:
        self._count += 1
        log_weight = self._power * math.log(self._count) - self._log_unit
        if log_weight > _LARGEST_LOG_WEIGHT:
            # Only the weights' ratios matter, so let this one count as 1 from now on.
            shrink = math.exp(-log_weight)
            self._weighted_sum *= shrink
            self._total_weight *= shrink
            self._log_unit += log_weight
            log_weight = 0.0
        weight = math.exp(log_weight)
        add_to(self._weighted_sum, x, weight)
        self._total_weight += weight
