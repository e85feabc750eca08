"""The step rule when none is chosen."""

from dataclasses import dataclass
from typing import Any

from dcsp.components.step.annealed import Annealed
from dcsp.components.step.polyak import Polyak
from dcsp.plugins import Step


@dataclass
class Auto:
    """`annealed` for `nreg`; `polyak` for other updates, and wherever one of its keys is set."""

    def for_solver(self, solver: Any) -> Step:
        keys = (solver.update.theta, solver.theta_decay, solver.theta_patience)
        return (Annealed() if keys == (None,) * 3 else Polyak()).for_solver(solver)
