"""Solvers' tolerances are absolute, so costs reach them in a unit that suits the prices."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcsp.mip.backend import Backend, Options, Solution, solve_model
from dcsp.mip.model import Model
from dcsp.problem.bounds import dearest_rule_charge
from dcsp.problem.instance import Instance

TOLERANCE = 1e-3  # in units: a thousand times what solvers overlook in one variable
_DRIFT = 1e-7  # in units: the reduced cost that they overlook, once for each battery and period


class Scale(NamedTuple):
    """A model counts money in `unit`s. A solver's bound is trusted to within `margin` of money."""

    unit: float
    margin: float

    @classmethod
    def of(cls, instance: Instance, prices: np.ndarray | None = None) -> "Scale":
        prices = instance.prices if prices is None else prices
        dearest_charge = float(abs(prices).max()) * instance.draws.largest
        unit = 1e-6 * max(dearest_charge, dearest_rule_charge(instance), instance.switch_weight)
        return cls(unit, unit * (TOLERANCE + _DRIFT * instance.batteries * instance.periods))

    def bound(self, value: float) -> float:
        """A solver's bound as money, on the safe side."""
        return value * self.unit - self.margin


def solve_scaled(backend: Backend, model: Model, options: Options) -> Solution:
    """Solve a model whose costs are money of any size. A MIP's bound comes on the safe side."""
    largest = float(abs(model.cost).max(initial=0)) or 1.0
    unit = 2.0 ** (math.ceil(math.log2(largest)) - 16)  # a power of two rounds nothing
    margin = unit * (TOLERANCE + _DRIFT * len(model.cost)) * bool(model.integer.any())
    scale, report = Scale(unit, margin), options.report

    def in_money(found: Solution) -> Solution:
        duals = None if found.duals is None else found.duals * unit
        return replace(found, bound=scale.bound(found.bound), duals=duals)

    scaled = replace(
        options,
        tolerance=options.tolerance / unit,
        report=(lambda news: report(in_money(news))) if report else None,
    )
    return in_money(solve_model(backend, replace(model, cost=model.cost / unit), scaled))
