"""The relaxation that prices the coupling rows, so that each class takes its shortest path."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcsp.flow.coupling import Coupling, Split
from dcsp.flow.routing import Guide, Routing
from dcsp.mip.duality import DualBound

_FAR_REACH = 0.6  # the chance that a guide's peak may be more than one draw above the mix's


class Branch(NamedTuple):
    """What is known of the relaxation, for a peak of power from `low` to below `high`, and
    within the `splits`.

    Attributes:
        bound, duals: a proven bound, and the coupling rows' duals that prove it.
        multipliers: what those add to each resource's price.
        routes, support: of a mix of paths; see `Guide`.
        used, peak: what that mix uses of each resource, and its peak.
    """

    bound: float
    duals: np.ndarray
    multipliers: np.ndarray
    routes: np.ndarray
    support: np.ndarray
    used: np.ndarray
    peak: float
    low: float
    high: float
    splits: tuple[Split, ...] = ()

    def split(self, split: Split) -> "Branch":
        """The part of this branch that lies on one side."""
        return self._replace(splits=(*self.splits, split), duals=np.append(self.duals, 0.0))

    def guide(self, routing: Routing) -> Guide:
        """Whole draws need a peak above the mix's, often by less than one draw, but not always.

        So each call tries another, up to the highest that a better schedule could afford.
        """
        limits = routing.limits
        if peak := routing.peak:
            affordable = max(0.0, routing.value - self.bound) / peak.price
            one_draw = min(affordable, routing.resources.unit)
            reaches_far = affordable < math.inf and routing.rng.random() < _FAR_REACH
            headroom = (affordable if reaches_far else one_draw) * routing.rng.random()
            limits = peak.at_most(self.peak + headroom, peak.below(self.high, limits))
        support = self.support.view()
        support.flags.writeable = False  # it can be too large to copy
        multipliers = self.multipliers.clip(min=0)
        multipliers[routing.resources.ledger.bends.resources] = 0  # a route pays a bend itself
        return Guide(
            multipliers=multipliers,
            routes=self.routes.copy(),
            support=support,
            limits=limits.copy(),
        )


class Lagrangian:
    """For one branch; by default, the whole problem. Any duals of 0 or more give a bound."""

    def __init__(self, routing: Routing, branch: Branch | None = None) -> None:
        self._routing = routing
        resources, peak = routing.resources, routing.peak
        self.peak_range = peak.whole_range() if peak else (0.0, math.inf)
        if branch:
            self.peak_range = (branch.low, branch.high)
        limits = resources.limits(routing.goal)  # not the routing's, which plugins could change
        if peak:
            limits = peak.below(self.peak_range[1], limits)
        self.coupling = Coupling(
            resources, routing.goal, limits, self.peak_range, branch.splits if branch else ()
        )
        self._peak_rows = self.coupling.peak_model.matrix.T.tocsr()  # peaks × rows
        # A resource whose limit is 0 has no row: its price forbids it instead.
        self._forbidding = np.where(resources.limit == 0, np.inf, 0.0)
        self._prices = self.coupling.prices + self._forbidding

    def costs(self, multipliers: np.ndarray) -> np.ndarray:
        """Each transition's cost under the goal and these multipliers."""
        return self._routing.resources.usage @ (self._prices + multipliers)

    def reduced_costs(self, duals: np.ndarray) -> np.ndarray:
        """Of the peaks. Each goes to whichever end of its range is cheaper."""
        return self.coupling.peak_model.cost + self._peak_rows @ duals

    def at(self, duals: np.ndarray) -> tuple[float, np.ndarray]:
        """The bound, which is infinite if some class has no path, and each class's route."""
        model = self.coupling.peak_model
        routes, path_costs = self._cheapest(self._prices + self.coupling.multipliers(duals))
        reduced = self.reduced_costs(duals)
        peak_costs = reduced @ np.where(reduced > 0, model.lower, model.upper)
        return float(path_costs + peak_costs - duals @ model.row_upper), routes

    def least_excess(self, duals: np.ndarray) -> float:
        """By how much any paths must break this sum of the rows. Above 0, no schedule exists."""
        model = self.coupling.peak_model
        weights = self.coupling.multipliers(duals) + self._forbidding
        _, least_use = self._cheapest(weights)
        costless = replace(model, cost=np.zeros_like(model.cost))
        return least_use + DualBound(costless, -duals).value

    def _cheapest(self, prices: np.ndarray) -> tuple[np.ndarray, float]:
        """Each class's shortest route, and the fleet's cost on them."""
        routes, lengths = self._routing.router.cheapest(prices)
        return routes, float(lengths @ self._routing.resources.class_sizes)
