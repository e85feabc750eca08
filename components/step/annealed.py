"""Polyak's step, with a θ that follows the budget instead of the bound."""

from dataclasses import dataclass, replace
from typing import Any

from dcsp.plugins import Progress, record, require

_PLAIN, _DEFLECTED = 1.7, 1.3


@dataclass
class Annealed:
    """Hold θ for a share of the budget, then shrink it geometrically until the end.

    Under nReg the dual value stays low while μ drifts a long way, so a rule that shrinks θ
    whenever the bound stands still stops before it has arrived.
    """

    theta: float | None = None
    hold: float = 0.55
    shrink: float = 40.0

    def __post_init__(self) -> None:
        valid = self.theta is None or 0 < self.theta < 2
        require(valid, f"step.theta: must be between 0 and 2, not {self.theta}")
        require(0 <= self.hold < 1, f"step.hold: must be from 0 to below 1, not {self.hold}")
        require(self.shrink >= 1, f"step.shrink: must be 1 or more, not {self.shrink}")

    def for_solver(self, solver: Any) -> "Annealed":
        """A deflected direction can be shorter than the subgradient, so it needs a smaller θ."""
        usual = _DEFLECTED if getattr(solver.method, "deflects", True) else _PLAIN
        return replace(self, theta=self.theta or solver.update.theta or usual)

    def length(self, progress: Progress) -> float:
        cooled = max(0.0, progress.spent - self.hold) / (1 - self.hold)
        theta = (self.theta or _DEFLECTED) * self.shrink**-cooled
        record(theta=theta)
        return theta * (progress.target - progress.dual_value) / progress.squared_norm
