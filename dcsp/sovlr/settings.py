"""Algorithm 1's components and settings. docs/sovlr.md explains each."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from dcsp.errors import require, require_fraction, require_positive
from dcsp.flow.routing import Polish, Repair
from dcsp.mip.backend import Backend
from dcsp.runtime.rules import declared
from dcsp.sovlr.slots import Formulation, Heuristic, Init, Local, Method, Step, Update

# What only one of the two relaxations uses.
LAYERING_SLOTS = ("update", "heuristic", "local", "formulation", "init")
RESOURCES_SLOTS = ("repair", "polish")
LAYERING_SETTINGS = (
    *("beta", "heuristic_every", "local_every"),
    *("formulation_share", "heuristic_share", "local_share"),
    *("averaging", "pricing", "spare_switches", "aggregation"),
)
# Ours, which the paper does not have. First come those that only some components take up.
AIDS = ("averaging", "pricing", "aggregation", "spare_switches", "greedy_start")

_POSITIVE = ("heuristic_every", "local_every", "theta_patience", "step_time_limit")
_TIME_SHARES = ("formulation_share", "heuristic_share", "local_share")


def usual_step(polyak_settings: Iterable[object], *, on_resources: bool) -> str:
    """The option that `step=auto` stands for, given the first θ, its decay and its patience."""
    if any(setting is not None for setting in polyak_settings):
        return "polyak"
    return "restarted" if on_resources else "annealed"


@dataclass
class SovlrSettings:
    """The slots that the relaxation does not use may be None."""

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
    # Our aids.
    averaging: bool = True
    pricing: bool = True
    spare_switches: bool = True
    greedy_start: bool = True
    aggregation: bool = True
    relaxation: Any = None
    repair: Repair | None = None
    polish: Polish | None = None

    def __post_init__(self) -> None:
        require(0 < self.beta < 1, f"solver.beta: must be between 0 and 1, not {self.beta}")
        require(
            self.ergodic_power >= 0,
            f"solver.ergodic_power: must be 0 or more, not {self.ergodic_power}",
        )
        if self.theta_decay is not None:
            require_fraction("solver.theta_decay", self.theta_decay)
        for key in (*_POSITIVE, *_TIME_SHARES):
            value = getattr(self, key)
            if value is not None:
                require_positive(f"solver.{key}", value)
        for key in _TIME_SHARES:
            require_fraction(f"solver.{key}", getattr(self, key))
        theta = self.update.theta if self.update else None
        if theta is not None:
            require(0 < theta < 2, f"update.theta: must be between 0 and 2, not {theta}")

    @property
    def symmetric(self) -> bool:
        """Whether like batteries, and all ports, share their multipliers. See `Space`."""
        return self.update.symmetric and self.averaging

    @property
    def uses_pricing(self) -> bool:
        """Pricing stands in for a formulation, so it and the update must both allow that."""
        if not self.pricing or self.symmetric:
            return False
        update_allows = declared(self.update, "allows_pricing", "project")
        formulation_allows = declared(self.formulation, "allows_pricing", "solve")
        return bool(update_allows and formulation_allows)
