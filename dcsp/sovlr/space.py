"""Where the multipliers (μ) live."""

import numpy as np

from dcsp.problem.instance import Instance


class Space:
    """Arrays of shape (battery groups, port groups, periods), zero while a group is away.

    A symmetric space has one group per class of like batteries and one for all ports, and an
    entry stands for all the (battery, port) pairs in it. Otherwise each is its own group.
    Groups are the first axis of `arrival`, `deadline`, `least`, `most` and `size`.
    """

    def __init__(self, instance: Instance, symmetric: bool) -> None:
        self.instance, self.symmetric = instance, symmetric
        if symmetric:
            self.deadline, self.least, self.most, self.size, self._of = instance.classes
            self.arrival = instance.arrival[instance.classes.leader]
        else:
            self.deadline, self.least, self.most = instance.deadline, instance.least, instance.most
            self.arrival = instance.arrival
            self.size, self._of = np.ones_like(self.least), np.arange(instance.batteries)
        self.shape = (len(self.size), 1 if symmetric else instance.ports, instance.periods)
        period = np.arange(instance.periods)
        self.live = (self.arrival[:, None, None] <= period) & (
            period < self.deadline[:, None, None]
        )
        self.pairs = self.size[:, None, None] * (instance.ports // self.shape[1])
        self.windows, self._window = np.unique(self.deadline, return_inverse=True)
        self._members = (self._window == np.arange(len(self.windows))[:, None]) * self.size
        self._present = self._members @ self.live[:, 0]  # windows × periods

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
        return self._members @ (multipliers.mean(axis=1) * self.live[:, 0]) / self._present.clip(1)

    def fit_lines(self, multipliers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each window's least-squares slope and intercept of μ on price (ω₁ and ω₂)."""
        prices = self.instance.prices
        weights = self._present / self._present.sum(axis=1, keepdims=True).clip(1)
        means, first = self.window_means(multipliers), prices[self._present.argmax(axis=1)]
        shifted = prices - first[:, None]  # exactly zero where all prices are equal
        centre = (weights * shifted).sum(axis=1)
        spread = shifted - centre[:, None]
        variance = (weights * spread**2).sum(axis=1)
        slopes = (weights * spread * means).sum(axis=1) / np.where(variance > 0, variance, 1)
        return slopes, (weights * means).sum(axis=1) - slopes * (centre + first)

    def on_lines(self, slopes: np.ndarray, intercepts: np.ndarray) -> np.ndarray:
        """The multipliers slope × price + intercept, given one line per window."""
        lines = slopes[:, None] * self.instance.prices + intercepts[:, None]
        return np.broadcast_to(lines[self._window, None], self.shape) * self.live
