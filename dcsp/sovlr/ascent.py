"""From one μ to the next: direction, step length and update."""

import copy
import math
from typing import Any

import numpy as np

from dcsp.runtime.rules import declared
from dcsp.sovlr.finite import is_finite, require_finite
from dcsp.sovlr.point import Point
from dcsp.sovlr.slots import Method, Progress, Step
from dcsp.sovlr.sparse import Sparse, add_to, dot

# The cost range is the distance between trivial lower and upper bounds.
_GUESSED_GAP = 0.05  # of the cost range: how far above the best bound to aim without a schedule
_ABSURD_GAIN = 1e6  # times the cost range: a step that promises as much has blown up
_BRAKE = 0.8  # on all later steps, each time that the dual value diverges
_ZERO_SQUARED_NORM = 1e-18  # a direction this short is rounding noise
_TRIES_OF_A_STEP = 3
_QUICK_TO_CHECK = 50_000  # multipliers


class Ascent:
    """Lines 9-14 and 20-26 of Algorithm 1: `choose_step`, and then `take_step`.

    `space` is a `Space` or a `ResourceSpace`, and `update` projects multipliers in it.
    If the dual value diverges, it goes back to the best multipliers and shortens later steps.

    Attributes:
        multipliers: μ, in the space's shape.
        step_length: τ, as last chosen.
        diverged: whether the latest step was given up for the best multipliers.
        recoveries: how often that has happened.
    """

    def __init__(
        self, method: Method, step: Step, update: Any, space: Any, multipliers: np.ndarray
    ) -> None:
        self._method = method
        self._unused_method = copy.deepcopy(method)  # to start again from, with no past directions
        self._takes_sparse = declared(method, "takes_sparse", "direction")
        self._step = step
        self._update = update
        self._space = space
        # An entry stands for `pairs` equal ones. Scaled by the root of that, plain dot products
        # equal those over all batteries, ports and periods.
        self._scale = np.sqrt(space.pairs)
        self._cost_range = space.cost_range

        self._iteration = 0
        self.recoveries = 0
        self._best_value = -math.inf
        self._best_multipliers = multipliers
        self._direction: np.ndarray | Sparse = np.zeros(0)  # until a step is chosen

        self.multipliers = multipliers
        self.step_length = 0.0
        self.diverged = False

    def choose_step(self, point: Point, upper_bound: float, spent: float) -> None:
        """`point` is the dual function at `multipliers`, and `spent` the share of the budget."""
        if point.value > self._best_value:
            self._best_value = point.value
            self._best_multipliers = self.multipliers.copy(order="K")  # see `by_period`

        subgradient = self._subgradient(point)
        self._direction, squared_norm = self._choose_direction(subgradient)
        progress = Progress(
            iteration=self._iteration,
            spent=spent,
            dual_value=point.value,
            lower_bound=self._best_value,
            upper_bound=upper_bound,
            target=self._target(upper_bound),
            direction=self._direction,
            squared_norm=squared_norm,
            subgradient=subgradient,
        )
        self.step_length = _BRAKE**self.recoveries * self._choose_length(progress)
        self._iteration += 1

        self.diverged = not self._is_on_course(progress)
        if self.diverged:
            self.recoveries += 1

    def take_step(self) -> None:
        """Move μ by τ d, and project it."""
        if self.diverged:
            self._return_to_best()
            return
        if isinstance(self._direction, Sparse):
            add_to(self.multipliers, self._direction, self.step_length)
        else:
            self.multipliers = self.multipliers + self._direction * (self.step_length / self._scale)
        stepped = self.multipliers
        self.multipliers = self._update.project(stepped, self._space)
        # A pass over all of nReg's μ would take a good part of its iteration.
        if self.multipliers is not stepped or stepped.size <= _QUICK_TO_CHECK:
            require_finite(self.multipliers, "μ", slot="update", component=self._update)

    def _choose_direction(self, subgradient: Any) -> tuple[Any, float]:
        """The method's d, and ‖d‖²."""
        # The step rule gets g too, and a method may change its own in place.
        its_own = subgradient if isinstance(subgradient, Sparse) else subgradient.copy(order="K")
        direction = self._method.direction(its_own)
        squared_norm = dot(direction, direction)
        if not math.isfinite(squared_norm) and is_finite(subgradient):
            what = f"its direction at iteration {self._iteration}"
            require_finite(direction, what, slot="method", component=self._method)
        return direction, squared_norm

    def _choose_length(self, progress: Progress) -> float:
        """The step rule's τ."""
        if not progress.squared_norm > _ZERO_SQUARED_NORM:
            return 0.0
        length = self._step.length(progress)
        # A length that is not finite usually counts as a divergence. It fails the run if it is the
        # rule's last try, every step before it has diverged, and the rule was given finite values.
        is_last_try = self._iteration == _TRIES_OF_A_STEP - 1
        all_diverged = self.recoveries == self._iteration
        if is_last_try and all_diverged and is_finite([progress.dual_value, progress.squared_norm]):
            what = f"its length at iteration {self._iteration}"
            require_finite(length, what, slot="step", component=self._step)
        return length

    def _subgradient(self, point: Point) -> np.ndarray | Sparse:
        """g = x - s, scaled. It is sparse only where an entry stands for one pair."""
        difference = point.x - point.s
        if not isinstance(difference, Sparse):
            return difference * self._scale
        return difference if self._takes_sparse else np.asarray(difference)

    def _target(self, upper_bound: float) -> float:
        """The value to aim at. Until a schedule exists it is a guess, which is never reported."""
        if math.isfinite(upper_bound):
            return upper_bound
        return self._best_value + _GUESSED_GAP * self._cost_range

    def _is_on_course(self, progress: Progress) -> bool:
        """False if the dual value or the step is out of all proportion, or is not a number."""
        # A sound rule dips too, but not by both half the cost range and twice the gap.
        gap = progress.target - self._best_value
        lowest_sound_value = self._best_value - max(self._cost_range / 2, 2 * gap)
        promised_gain = abs(self.step_length) * progress.squared_norm
        return (
            progress.dual_value >= lowest_sound_value
            and promised_gain < _ABSURD_GAIN * self._cost_range
        )

    def _return_to_best(self) -> None:
        self._method = copy.deepcopy(self._unused_method)
        self.multipliers = self._best_multipliers.copy(order="K")
