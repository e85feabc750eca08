"""Algorithm 1's components and settings. docs/sovlr.md explains each."""

from dataclasses import dataclass

from dcsp.errors import require, require_fraction, require_positive
from dcsp.mip.backend import Backend
from dcsp.runtime.rules import declared
from dcsp.sovlr.slots import Formulation, Heuristic, Init, Local, Method, Step, Update


@dataclass
class Settings:
    method: Method
    update: Update
    heuristic: Heuristic
    local: Local
    formulation: Formulation
    init: Init
    backend: Backend
    beta: float = 0.5
    heuristic_every: int = 20
    local_every: int = 10
    ergodic_power: float = 5.0
    theta_decay: float | None = None
    theta_patience: int | None = None
    step_time_limit: float = 50.0
    step: Step | None = None
    formulation_share: float = 0.1
    heuristic_share: float = 0.15
    local_share: float = 0.2
    # Our aids, which the paper does not have.
    averaging: bool = True
    pricing: bool = True
    spare_switches: bool = True
    greedy_start: bool = True
    aggregation: bool = True

    def __post_init__(self) -> None:
        require(0 < self.beta < 1, f"solver.beta: must be between 0 and 1, not {self.beta}")
        power = self.ergodic_power
        require(power >= 0, f"solver.ergodic_power: must be 0 or more, not {power}")
        require_fraction("solver.theta_decay", self.theta_decay or 0)
        shares = ("formulation_share", "heuristic_share", "local_share")
        for key in ("heuristic_every", "local_every", "theta_patience", "step_time_limit", *shares):
            if getattr(self, key) is not None:
                require_positive(f"solver.{key}", getattr(self, key))
        for key in shares:
            require_fraction(f"solver.{key}", getattr(self, key))
        theta = self.update.theta
        valid = theta is None or 0 < theta < 2
        require(valid, f"update.theta: must be between 0 and 2, not {theta}")

    @property
    def symmetric(self) -> bool:
        return self.update.symmetric and self.averaging

    @property
    def prices_rows(self) -> bool:
        """Pricing stands in for a formulation, so it and the update must both allow that."""
        parts = ((self.update, "project"), (self.formulation, "solve"))
        allowed = (declared(part, "allows_pricing", method) for part, method in parts)
        return self.pricing and not self.symmetric and all(allowed)
