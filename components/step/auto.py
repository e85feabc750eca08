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
        # Of our updates, only `nreg` leaves θ unset.
        polyak_settings = (solver.update.theta, solver.theta_decay, solver.theta_patience)
        if all(setting is None for setting in polyak_settings):
            return Annealed().for_solver(solver)
        return Polyak().for_solver(solver)
