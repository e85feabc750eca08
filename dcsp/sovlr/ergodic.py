"""Ergodic iterates (17), in their running form (25)."""

import numpy as np


class ErgodicMean:
    """The mean of x⁰, x¹, … in which xᵖ weighs (p + 1)ᵃ."""

    def __init__(self, shape: tuple[int, ...], power: float) -> None:
        self._power, self._count = power, 0
        self._total = 0.0  # in units of the newest weight, so that it cannot overflow
        self.mean = np.zeros(shape)

    def add(self, x: np.ndarray) -> None:
        self._count += 1
        self._total = self._total * (1 - 1 / self._count) ** self._power + 1
        self.mean = self.mean + (x - self.mean) / self._total
