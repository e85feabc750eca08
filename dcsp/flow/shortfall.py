"""The goal that comes first under best effort: the least shortfall."""

import math

import numpy as np

from dcsp.flow.peak import common_step
from dcsp.flow.resources import Resources
from dcsp.flow.search import INTEGER_TOLERANCE
from dcsp.problem.battery import unavoidable_shortfall
from dcsp.problem.ledger import Goal

SHORTFALL_SHARE = 0.8  # of the budget, unless it is proven sooner; the rest is for money
_FINE = 1e-4  # of a step: the tolerance where shortfalls are no multiples of one
_ROUNDING = 1e-3  # of a step, by which a bound may be too high in floating point


class LeastShortfall:
    """The `goal` counts only what a schedule could avoid. Within `tolerance`, two are equal."""

    def __init__(self, resources: Resources) -> None:
        instance = resources.instance
        self.goal = Goal(prices=np.zeros(instance.periods), money=0, shortfall=1)
        largest = instance.draws.largest
        self._step, self._in_steps = _FINE * largest, False
        if resources.shortfalls is not None:
            self._step, self._in_steps = common_step(np.unique(resources.shortfalls), largest)
        self.tolerance = self._step * (INTEGER_TOLERANCE if self._in_steps else _FINE)
        self._unavoidable = unavoidable_shortfall(instance)

    def whole_bound(self, bound: float) -> float:
        """From a bound on the goal to one on the fleet's whole shortfall."""
        if not math.isfinite(bound):
            return bound
        steps = bound / self._step - _ROUNDING
        return self._unavoidable + self._step * (math.ceil(steps) if self._in_steps else steps)
