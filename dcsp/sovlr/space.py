"""Where the multipliers (μ) live."""

import numpy as np

from dcsp.problem.bounds import trivial_bounds
from dcsp.problem.instance import Instance


class Space:
    """Arrays of shape (battery groups, port groups, periods), zero while a group is away.

    A symmetric space has one group per class of like batteries and one for all ports, and an
    entry stands for all the (battery, port) pairs in it. Otherwise each is its own group.

    Attributes:
        arrival, deadline, least, most: by battery group, as in `Instance`.
        size: the number of batteries in each group.
        live: groups × 1 × periods: whether the group is at the depot.
        pairs: groups × 1 × 1: how many (battery, port) pairs an entry stands for.
        windows: the distinct deadlines, ascending. A window is the batteries of one deadline.
    """

    def __init__(self, instance: Instance, symmetric: bool) -> None:
        self.instance = instance
        self.symmetric = symmetric
        if symmetric:
            classes = instance.classes
            self.arrival = instance.arrival[classes.leader]
            self.deadline = classes.deadline
            self.least = classes.least
            self.most = classes.most
            self.size = classes.size
            self._group_of_battery = classes.of
        else:
            self.arrival = instance.arrival
            self.deadline = instance.deadline
            self.least = instance.least
            self.most = instance.most
            self.size = np.ones_like(instance.least)
            self._group_of_battery = np.arange(instance.batteries)

        port_groups = 1 if symmetric else instance.ports
        ports_per_group = instance.ports // port_groups
        self.shape = (len(self.size), port_groups, instance.periods)
        self.pairs = self.size[:, None, None] * ports_per_group

        period = np.arange(instance.periods)
        has_arrived = self.arrival[:, None, None] <= period
        before_deadline = period < self.deadline[:, None, None]
        self.live = has_arrived & before_deadline

        self.windows, self._window_of_group = np.unique(self.deadline, return_inverse=True)
        in_window = self.deadline == self.windows[:, None]  # windows × groups
        self._members = np.where(in_window, self.size, 0)  # batteries: windows × groups
        self._present = self._members @ self.live[:, 0]  # batteries: windows × periods

    @property
    def cost_range(self) -> float:
        return money_range(self.instance)

    def expand(self, array: np.ndarray) -> np.ndarray:
        """An entry for every battery, port and period."""
        instance = self.instance
        shape = (instance.batteries, instance.ports, instance.periods)
        return np.broadcast_to(array[self._group_of_battery], shape)

    def average(self, array: np.ndarray) -> np.ndarray:
        """From an entry for every battery, port and period to the mean of each group."""
        if not self.symmetric:
            return array.astype(float)
        totals = np.zeros(self.shape)
        np.add.at(totals, self._group_of_battery, array.sum(axis=1, keepdims=True))
        return totals / self.pairs

    def window_means(self, multipliers: np.ndarray) -> np.ndarray:
        """The mean over each window's batteries and all ports: windows × periods."""
        group_means = multipliers.mean(axis=1) * self.live[:, 0]  # groups × periods
        return self._members @ group_means / self._present.clip(min=1)

    def fit_lines(self, multipliers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each window's least-squares slope and intercept of μ on price (ω₁ and ω₂)."""
        # Regressing every entry is regressing the means, each weighted by the batteries behind it.
        means = self.window_means(multipliers)  # windows × periods
        weights = self._present / self._present.sum(axis=1, keepdims=True).clip(min=1)

        # Measured from one of the window's own prices, equal prices have a variance of exactly 0.
        prices = self.instance.prices
        origin = prices[self._present.argmax(axis=1)]  # by window
        offsets = prices - origin[:, None]
        mean_offset = (weights * offsets).sum(axis=1)
        deviations = offsets - mean_offset[:, None]

        variance = (weights * deviations**2).sum(axis=1)
        covariance = (weights * deviations * means).sum(axis=1)
        slopes = covariance / np.where(variance > 0, variance, 1)

        mean_price = mean_offset + origin
        mean_multiplier = (weights * means).sum(axis=1)
        intercepts = mean_multiplier - slopes * mean_price
        return slopes, intercepts

    def on_lines(self, slopes: np.ndarray, intercepts: np.ndarray) -> np.ndarray:
        """The multipliers slope × price + intercept, given one line per window."""
        by_window = slopes[:, None] * self.instance.prices + intercepts[:, None]
        by_group = by_window[self._window_of_group, None]  # groups × 1 × periods
        return np.broadcast_to(by_group, self.shape) * self.live


def money_range(instance: Instance) -> float:
    """The distance between the trivial bounds or, where they meet, some other positive scale."""
    lowest, highest = trivial_bounds(instance)
    if highest != lowest:
        return highest - lowest
    return abs(highest) or 1.0
