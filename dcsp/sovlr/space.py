"""Where the multipliers (μ) live."""

import numpy as np

from dcsp.problem.instance import Instance


class Space:
    """Arrays of shape (battery groups, port groups, periods), zero past a group's deadline.

    A symmetric space has one group per class of like batteries and one for all ports, and an
    entry stands for all the (battery, port) pairs in it. Otherwise each is its own group.
    Groups are the first axis of `deadline`, `least`, `most` and `size`.
    """

    def __init__(self, instance: Instance, symmetric: bool) -> None:
        self.instance, self.symmetric = instance, symmetric
        if symmetric:
            self.deadline, self.least, self.most, self.size, self._of = instance.classes
        else:
            self.deadline, self.least, self.most = instance.deadline, instance.least, instance.most
            self.size, self._of = np.ones_like(self.least), np.arange(instance.batteries)
        self.shape = (len(self.size), 1 if symmetric else instance.ports, instance.periods)
        self.live = np.arange(instance.periods) < self.deadline[:, None, None]
        self.pairs = self.size[:, None, None] * (instance.ports // self.shape[1])
        self.windows, self._window = np.unique(self.deadline, return_inverse=True)

    def expand(self, array: np.ndarray) -> np.ndarray:
        """An entry for every battery, port and period."""
        instance = self.instance
        shape = (instance.batteries, instance.ports, instance.periods)
        return np.broadcast_to(array[self._of], shape)

    def average(self, array: np.ndarray) -> np.ndarray:
        """From an entry for every battery, port and period to the mean of each group."""
        if not self.symmetric:
            return array.astype(float)
        totals = np.zeros(self.shape)
        np.add.at(totals, self._of, array.sum(axis=1, keepdims=True))
        return totals / self.pairs

    def window_means(self, multipliers: np.ndarray) -> np.ndarray:
        """The mean over each window's batteries and all ports: windows × periods."""
        weights = (self._window == np.arange(len(self.windows))[:, None]) * self.size
        return weights @ multipliers.mean(axis=1) / weights.sum(axis=1, keepdims=True)

    def fit_lines(self, multipliers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each window's least-squares slope and intercept of μ on price (ω₁ and ω₂)."""
        prices = self.instance.prices
        inside = np.arange(len(prices)) < self.windows[:, None]
        count = np.maximum(self.windows, 1)
        means = self.window_means(multipliers) * inside
        shifted = (prices - prices[0]) * inside  # exactly zero where all prices are equal
        centre = shifted.sum(axis=1) / count
        spread = (shifted - centre[:, None]) * inside
        variance = (spread**2).sum(axis=1)
        slopes = (spread * means).sum(axis=1) / np.where(variance > 0, variance, 1)
        return slopes, means.sum(axis=1) / count - slopes * (centre + prices[0])

    def on_lines(self, slopes: np.ndarray, intercepts: np.ndarray) -> np.ndarray:
        """The multipliers slope × price + intercept, given one line per window."""
        lines = slopes[:, None] * self.instance.prices + intercepts[:, None]
        return np.broadcast_to(lines[self._window, None], self.shape) * self.live
