"""Polyak's step, with a θ that follows the budget instead of the bound."""

from dataclasses import dataclass, replace
from typing import Any

from dcsp.plugins import Progress, record, require

# A deflected direction can be shorter than the subgradient, so it needs a smaller θ.
_PLAIN_THETA = 1.7
_DEFLECTED_THETA = 1.3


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
        if self.theta is not None:
            require(0 < self.theta < 2, f"step.theta: must be between 0 and 2, not {self.theta}")
        require(0 <= self.hold < 1, f"step.hold: must be from 0 to below 1, not {self.hold}")
        require(self.shrink >= 1, f"step.shrink: must be 1 or more, not {self.shrink}")

    def for_solver(self, solver: Any) -> "Annealed":
        """The same rule with θ settled: its own, else the update's, else the method's usual."""
        deflects = getattr(solver.method, "deflects", True)
        usual_theta = _DEFLECTED_THETA if deflects else _PLAIN_THETA
        return replace(self, theta=self.theta or solver.update.theta or usual_theta)

    def length(self, progress: Progress) -> float:
        # From 0 while θ holds, to 1 when the budget is spent.
        cooled = max(0.0, progress.spent - self.hold) / (1 - self.hold)
        first_theta = self.theta or _DEFLECTED_THETA
        theta = first_theta * self.shrink**-cooled
        record(theta=theta)
        return theta * (progress.target - progress.dual_value) / progress.squared_norm
