"""The multipliers of `relaxation=resources`, and its dual function."""

import math
import time
from typing import NamedTuple

import numpy as np

from dcsp.flow.lagrangian import Lagrangian
from dcsp.flow.resources import Resources
from dcsp.flow.routing import Routing
from dcsp.problem import battery
from dcsp.sovlr.point import Point
from dcsp.sovlr.space import money_range

_STAY_POWER = 0.25  # more suits days that are short of staff, and less those short of ports
_AT_A_KINK = 1e-9  # of a peak's price: a reduced cost that counts as zero


class Relaxed(NamedTuple):
    """A point's `y`: each class's route, with the bound, the rows' duals and the resources' use."""

    routes: np.ndarray
    bound: float
    duals: np.ndarray
    used: np.ndarray


class ResourceSpace:
    """A vector with an entry for each coupling row: the price of a typical amount of its resource.

    It has the attributes that `Space` has for all that is not about batteries and ports.
    """

    pairs = 1
    live = True

    def __init__(self, routing: Routing) -> None:
        self.routing = routing
        self.instance = routing.instance
        self.lagrangian = Lagrangian(routing)
        coupling, resources = self.lagrangian.coupling, routing.resources
        self._model = model = coupling.peak_model
        self.shape = model.row_upper.shape

        row_amount = coupling.matrix @ _amounts(resources)
        self._scale = np.where(row_amount > 0, row_amount, 1.0)

        self._peak_terms = model.matrix.tocsr()  # rows × peaks
        self._under_peak = (model.matrix.T < 0).astype(float).tocsr()  # peaks × rows
        # With no path using it and every peak at its most helpful, a row has this much to spare.
        least_activity = (
            model.matrix.maximum(0) @ model.lower + model.matrix.minimum(0) @ model.upper
        )
        self._most_slack = model.row_upper - least_activity

    @property
    def cost_range(self) -> float:
        instance = self.instance
        if not self.routing.goal.shortfall:
            return money_range(instance)
        if instance.in_energy:
            return float(instance.energy.least.sum()) or 1.0
        nothing = np.zeros_like(instance.least)
        return float(battery.lack(instance, battery.EVERYONE, instance.least, nothing).sum()) or 1.0

    def at(self, multipliers: np.ndarray) -> Point:
        """`x` is what the paths use of each row, and `s` what the row allows them.

        `duals` are the same multipliers for an amount of 1. Only a solver that does not project
        has any below 0. Such a one pays for its row's slack, which keeps the function concave.
        """
        began = time.perf_counter()
        routing, coupling = self.routing, self.lagrangian.coupling
        duals = multipliers / self._scale
        value, routes = self.lagrangian.at(duals)
        value += float(duals.clip(max=0) @ self._most_slack)
        used = routing.router.used(routes, routing.resources.class_sizes)

        use = coupling.matrix @ used
        allowed = self._model.row_upper - self._peak_terms @ self._peaks(duals, use)
        # A row that costs nothing is as well served by any slack, so it does not point down.
        allowed = np.where(duals == 0, np.minimum(allowed, use), allowed)
        allowed -= (duals < 0) * self._most_slack
        return Point(
            value=value,
            x=use / self._scale,
            s=allowed / self._scale,
            y=Relaxed(routes, value, duals, used),
            x_seconds=time.perf_counter() - began,
            ys_seconds=0.0,
        )

    def project(self, multipliers: np.ndarray) -> np.ndarray:
        """The nearest multipliers in a set that holds a maximiser.

        None is below 0. Those under a switch pay at least its price, and those under the peak of
        power at most its price. Otherwise steps would zigzag across those two kinks.
        The rows under one peak all have the same scale.
        """
        coupling, price = self.lagrangian.coupling, self._model.cost
        projected = multipliers.clip(min=0)
        for variables, rows in coupling.joint_peaks:
            total = price[variables] * self._scale[rows[:, 0]]
            too_low = projected[rows].sum(axis=1) < total
            if too_low.any():
                low_rows = rows[too_low]
                projected[low_rows] = _on_simplex(multipliers[low_rows], total[too_low])
        if coupling.peak_variable is not None:
            rows = coupling.peak_rows[None]
            total = price[coupling.peak_variable] * self._scale[rows[:, 0]]
            if projected[rows].sum() > total:
                projected[rows] = _on_simplex(multipliers[rows], total)
        return projected

    def _peaks(self, duals: np.ndarray, use: np.ndarray) -> np.ndarray:
        """Each peak at its cheaper end. If both cost the same, where it best fits its rows' use."""
        model = self._model
        reduced = self.lagrangian.reduced_costs(duals)
        cheaper_end = np.where(reduced > 0, model.lower, model.upper)
        is_priced = (duals > 0).astype(float)
        priced_rows = self._under_peak @ is_priced
        mean_need = (
            self._under_peak @ (is_priced * (use - model.row_upper)) / priced_rows.clip(min=1)
        )
        fitting = np.where(priced_rows > 0, mean_need.clip(model.lower, model.upper), model.upper)
        return np.where(abs(reduced) <= _AT_A_KINK * model.cost, fitting, cheaper_end)


def _amounts(resources: Resources) -> np.ndarray:
    """The amount of each resource that a multiplier prices, so that one step length suits all.

    A battery that moves shifts one plug, but a whole stay's ports and power. Such resources count
    in larger amounts, and so does a limit on the whole day, which answers to all periods' prices.
    """
    instance = resources.instance
    stay = max(1.0, float(instance.least.mean()))
    for_stays = np.where(resources.held, stay**_STAY_POWER, 1)
    for_the_day = np.where(resources.spanning, math.sqrt(instance.periods), 1)
    return resources.typical * for_stays * for_the_day


def _on_simplex(points: np.ndarray, total: np.ndarray) -> np.ndarray:
    """For each row, the nearest whose entries are 0 or more and add up to its total."""
    largest_first = np.sort(points, axis=1)[:, ::-1]
    count = np.arange(1, points.shape[1] + 1)
    shift = ((largest_first.cumsum(axis=1) - total[:, None]) / count).max(axis=1)
    return (points - shift[:, None]).clip(min=0)


class Projection:
    """What stands for the `update` slot under this relaxation, also as a step rule sees it."""

    symmetric = True

    def __init__(self, theta: float | None = None) -> None:
        self.theta = theta

    def project(self, multipliers: np.ndarray, space: ResourceSpace) -> np.ndarray:
        return space.project(multipliers)
