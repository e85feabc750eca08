"""Polyak's step with restarts, which needs no budget and never comes to a halt."""

import math
from dataclasses import dataclass

from dcsp.errors import require, require_fraction, require_positive
from dcsp.runtime.figures import record
from dcsp.sovlr.slots import Progress

_DECAY = 0.7  # of θ, each time that the patience runs out
_LOWEST_THETA = 1e-3
_LEAST_GAIN = 0.002  # of the distance to the aim; or a creeping bound would put off the restart
_HOLD = 8  # times the patience, for the first θ after a restart: only long steps carry μ far


@dataclass
class RestartedPolyak:
    """A quick descent of θ gives a good bound early. Slower ones let large multipliers build up.

    θ shrinks after `patience` iterations without a gain. Once it is tiny it starts again, with
    `grow` times the patience. The step aims past its target by the share `overshoot`: a target at
    the dual function's maximum is approached ever more slowly.
    """

    theta: float = 1.3
    patience: int = 14
    grow: float = 3.0
    overshoot: float = 0.005

    def __post_init__(self) -> None:
        require(0 < self.theta < 2, f"step.theta: must be between 0 and 2, not {self.theta}")
        require_positive("step.patience", self.patience)
        require(self.grow >= 1, f"step.grow: must be 1 or more, not {self.grow}")
        require_fraction("step.overshoot", self.overshoot)
        self._theta = self.theta
        self._patience = float(self.patience)
        self._best_since_restart = -math.inf
        self._idle_iterations = 0

    def length(self, progress: Progress) -> float:
        aim = progress.target + self.overshoot * abs(progress.target)
        least_gain = _LEAST_GAIN * (aim - progress.lower_bound)
        if progress.dual_value > self._best_since_restart + least_gain:
            self._best_since_restart = progress.dual_value
            self._idle_iterations = 0
        else:
            self._idle_iterations += 1
        is_holding = self._theta == self.theta and self._patience > self.patience
        if self._idle_iterations >= self._patience * (_HOLD if is_holding else 1):
            self._theta *= _DECAY
            self._idle_iterations = 0
            if self._theta < _LOWEST_THETA:
                self._restart()

        record(theta=self._theta)
        return self._theta * (aim - progress.dual_value) / progress.squared_norm

    def _restart(self) -> None:
        self._theta = self.theta
        self._patience *= self.grow
        self._best_since_restart = -math.inf
