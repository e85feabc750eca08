"""Ergodic iterates (17), in a running form like (25)."""

import math

import numpy as np

from dcsp.sovlr.sparse import Sparse, add_to, by_period


class ErgodicMean:
    """The mean of x⁰, x¹, … in which xᵖ weighs (p + 1)ᵃ. A sparse x costs only its entries."""

    def __init__(self, shape: tuple[int, ...], power: float) -> None:
        self._power, self._count = power, 0
        self._sum, self._total = by_period(np.zeros(shape)), 0.0
        self._unit = 0.0  # the logarithm of the weight that counts as 1

    @property
    def mean(self) -> np.ndarray:
        return self._sum / (self._total or 1)

    def add(self, x: np.ndarray | Sparse) -> None:
        self._count += 1
        growth = self._power * math.log(self._count) - self._unit
        if growth > 100:  # rescale before the weights overflow
            self._sum *= math.exp(-growth)
            self._total *= math.exp(-growth)
            self._unit, growth = self._unit + growth, 0
        add_to(self._sum, x, math.exp(growth))
        self._total += math.exp(growth)
