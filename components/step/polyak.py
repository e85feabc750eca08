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
        self._theta, self._decay, self._patience = 1.0, 0.95, 10
        self._best, self._idle = -math.inf, 0

    def for_solver(self, solver: Any) -> "Polyak":
        return self.tuned(solver.update.theta, solver.theta_decay, solver.theta_patience)

    def tuned(self, theta: float | None, decay: float | None, patience: int | None) -> "Polyak":
        """The same rule with these settings, where they are not None."""
        self._theta, self._patience = theta or self._theta, patience or self._patience
        self._decay = self._decay if decay is None else decay
        return self

    def length(self, progress: Progress) -> float:
        self._idle = 0 if progress.dual_value > self._best else self._idle + 1
        self._best = progress.lower_bound
        if self._idle >= self._patience:
            self._theta, self._idle = self._theta * self._decay, 0
        record(theta=self._theta)
        return self._theta * (progress.target - progress.dual_value) / progress.squared_norm
