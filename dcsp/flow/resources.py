"""What ties the batteries' paths together: ports, staff and the site's power."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dcsp.flow.graph import Graph, Paths
from dcsp.problem.checker import SITE_TOLERANCE
from dcsp.problem.instance import Instance


class Goal(NamedTuple):
    """What to minimise: the price of a draw in each period, of a switch, of the peak above what
    was reached before, and of shortfall. `shortfall_limit` is the most of that to allow."""

    prices: np.ndarray
    switch: float = 0.0
    peak: float = 0.0
    shortfall: float = 0.0
    shortfall_limit: float = math.inf


class Resources:
    """Numbers the resources, and says what each move uses of them (`usage`) and their `limit`.

    `hold`, `plug` and `unplug` are kinds × boundaries, and `draw` and `units` are by period.
    A unit is the commonest draw. Power comes in such steps, so that a limit on the draw also limits
    the whole units in it: a cut that the relaxation would not see.
    """

    def __init__(self, instance: Instance, graph: Graph) -> None:
        self.instance, self.graph = instance, graph
        kinds, periods, moves = len(instance.kind_ports), instance.periods, graph.moves
        at_ports = np.arange(3 * kinds * (periods + 1)).reshape(3, kinds, -1)
        self.hold, self.plug, self.unplug = at_ports
        self.draw, self.units = at_ports.size + np.arange(2 * periods).reshape(2, -1)
        self.short = at_ports.size + 2 * periods
        draws, times = np.unique(moves.draw[moves.draw > 0], return_counts=True)
        self.unit = float(draws[times.argmax()]) if draws.size else 1.0

        kind = instance.kind[graph.layers.leader[graph.layers.typical]][moves.layer]
        period = np.minimum(moves.start, periods - 1)
        resource = [*at_ports[:, kind, moves.start], self.draw[period], self.units[period]]
        amount = [moves.holds, moves.plugs, moves.unplugs, moves.draw, self.whole_units(moves.draw)]
        resources, amounts = np.c_[*resource, 0 * kind + self.short], np.c_[*amount, moves.short]
        ends = np.r_[0, (amounts > 0).sum(axis=1).cumsum()]
        entries = (amounts[amounts > 0], resources[amounts > 0], ends)
        self.usage = sparse.csr_array(entries, (len(kind), self.short + 1))

        self.limit = np.full(self.short + 1, np.inf)
        self.limit[self.hold] = instance.kind_ports[:, None]
        self.limit[self.plug] = self.limit[self.unplug] = instance.staff
        self.limit[self.draw] = instance.site_room * (1 + SITE_TOLERANCE / 2)
        self.limit[self.units] = self.whole_units(instance.site_room * (1 + SITE_TOLERANCE))

    def whole_units(self, draw: np.ndarray) -> np.ndarray:
        """Rounded down, but not for a mere rounding error."""
        return np.floor(draw / self.unit * (1 + 1e-12))

    def prices(self, goal: Goal) -> np.ndarray:
        """The goal's price of each resource. Switches and the peak are not among them."""
        prices = np.zeros(len(self.limit))
        prices[self.draw], prices[self.short] = goal.prices, goal.shortfall
        return prices

    def limits(self, goal: Goal) -> np.ndarray:
        limits = self.limit.copy()
        limits[self.short] = goal.shortfall_limit * (1 + 1e-10)
        return limits

    def under_peak(self, limits: np.ndarray, peak: float) -> np.ndarray:
        """The limits, with the site's total kept to this peak."""
        limits, room = limits.copy(), (peak - self.instance.site_load) * (1 + 1e-12)
        limits[self.draw] = np.minimum(limits[self.draw], room)
        return limits

    def used(self, paths: Paths) -> np.ndarray:
        """How much of each resource some paths take."""
        arcs, times = zip(*paths, strict=True)
        moves, counts = self.graph.move[np.concatenate(arcs)], np.repeat(times, [*map(len, arcs)])
        return np.bincount(moves, counts, self.usage.shape[0]) @ self.usage

    def switches(self, used: np.ndarray) -> np.ndarray:
        """Kinds × boundaries. A plug and an unplug can be one switch, if they are of one kind."""
        return np.maximum(used[self.plug], used[self.unplug]) * np.isfinite(self.instance.staff)

    def peak(self, used: np.ndarray) -> float:
        """The site's highest total, this day's or before."""
        return max(self.instance.peak_so_far, (used[self.draw] + self.instance.site_load).max())

    def cost(self, goal: Goal, used: np.ndarray) -> float:
        """The goal's value; infinite if a limit is broken."""
        switches = self.switches(used).sum(axis=0)
        if (used > self.limits(goal)).any() or (switches > self.instance.staff).any():
            return math.inf
        peak = self.peak(used) - self.instance.peak_so_far
        return float(self.prices(goal) @ used + goal.switch * switches.sum() + goal.peak * peak)
