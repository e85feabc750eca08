"""From one μ to the next: direction, step length and update."""

import copy
import logging
import math

import numpy as np

from dcsp.problem.bounds import trivial_bounds
from dcsp.runtime.figures import record
from dcsp.runtime.rules import declared
from dcsp.sovlr.dual import Point
from dcsp.sovlr.slots import Method, Progress, Step, Update
from dcsp.sovlr.space import Space
from dcsp.sovlr.sparse import Sparse, add_to, dot

_GUESS = 0.05  # with no schedule yet, aim this share of the trivial bounds' distance higher
_BRAKE = 0.8  # on all later steps, each time that the dual value diverges

log = logging.getLogger(__name__)


class Ascent:
    """Lines 9-14 and 20-26 of Algorithm 1. `aim` chooses the step, and `move` takes it.

    If the dual value diverges, it goes back to the best multipliers and shortens later steps.
    """

    def __init__(
        self, method: Method, step: Step, update: Update, space: Space, multipliers: np.ndarray
    ) -> None:
        self._method, self._step, self._update, self._space = method, step, update, space
        self._fresh_method = copy.deepcopy(method)
        self._takes_sparse = declared(method, "takes_sparse", "direction")
        self._scale = np.sqrt(space.pairs)
        low, high = trivial_bounds(space.instance)
        self._width = high - low or abs(high) or 1.0
        self._best, self._best_multipliers = -math.inf, multipliers
        self._direction: np.ndarray | Sparse = multipliers
        self._iteration = self._recoveries = 0
        self.multipliers, self.length, self.lost = multipliers, 0.0, False

    def aim(self, point: Point, upper_bound: float, spent: float) -> None:
        """`point` is the dual function at `multipliers`, and `spent` the share of the budget."""
        if point.value > self._best:
            self._best, self._best_multipliers = point.value, self.multipliers.copy("K")
        # Until a schedule exists we aim at a guess, which is never reported.
        target = upper_bound if math.isfinite(upper_bound) else self._best + _GUESS * self._width
        self._direction = self._method.direction(self._subgradient(point))
        norm = dot(self._direction, self._direction)
        progress = Progress(
            *(self._iteration, spent, point.value, self._best, upper_bound, target),
            *(self._direction, norm),
        )
        brake = _BRAKE**self._recoveries
        self.length = brake * self._step.length(progress) if norm > 1e-18 else 0.0
        self._iteration += 1
        # A sound rule dips too, but not by half the trivial bounds' distance and twice the gap.
        floor = self._best - max(self._width / 2, 2 * (target - self._best))
        self.lost = not (point.value >= floor and abs(self.length) * norm < 1e6 * self._width)
        self._recoveries += self.lost
        record(step=self.length, **({"recoveries": self._recoveries} if self._recoveries else {}))

    def move(self) -> None:
        if self.lost:
            log.log(
                logging.WARNING if self._recoveries == 1 else logging.DEBUG,
                "warning: the dual value diverged at iteration %d. Going on from the best "
                "multipliers with shorter steps; a smaller θ avoids this",
                self._iteration - 1,
            )
            self._method = copy.deepcopy(self._fresh_method)
            self.multipliers = self._best_multipliers.copy("K")
            return
        if isinstance(self._direction, Sparse):
            add_to(self.multipliers, self._direction, self.length)
        else:
            self.multipliers = self.multipliers + self._direction * (self.length / self._scale)
        self.multipliers = self._update.project(self.multipliers, self._space)

    def _subgradient(self, point: Point) -> np.ndarray | Sparse:
        difference = point.x - point.s
        if not isinstance(difference, Sparse):
            return difference * self._scale
        return difference if self._takes_sparse else np.asarray(difference)
