"""Polyak's step, with the paper's rule for θ."""

import math
from dataclasses import dataclass
from typing import Any

from dcsp.plugins import Progress, record


@dataclass
class Polyak:
    """Aim at the best schedule's cost, and shrink θ whenever the bound stands still.

    Its settings are `update.theta`, `solver.theta_decay` and `solver.theta_patience`.
    """

    def __post_init__(self) -> None:
        self._theta = 1.0
        self._decay = 0.95
        self._patience = 10
        self._best_bound = -math.inf
        self._idle_iterations = 0

    @property
    def first_theta(self) -> float:
        """For the run's parameters, which are taken before its first step."""
        return self._theta

    def for_solver(self, solver: Any) -> "Polyak":
        return self.tuned(
            theta=solver.update.theta, decay=solver.theta_decay, patience=solver.theta_patience
        )

    def tuned(self, theta: float | None, decay: float | None, patience: int | None) -> "Polyak":
        """The same rule with these settings, where they are not None."""
        if theta is not None:
            self._theta = theta
        if decay is not None:
            self._decay = decay
        if patience is not None:
            self._patience = patience
        return self

    def length(self, progress: Progress) -> float:
        if progress.dual_value > self._best_bound:
            self._idle_iterations = 0
        else:
            self._idle_iterations += 1
        self._best_bound = progress.lower_bound
        if self._idle_iterations >= self._patience:
            self._theta *= self._decay
            self._idle_iterations = 0
        record(theta=self._theta)
        return self._theta * (progress.target - progress.dual_value) / progress.squared_norm
