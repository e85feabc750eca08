"""The step rule when none is chosen."""

from dataclasses import dataclass
from typing import Any

from dcsp.components.relaxation.resources import Resources
from dcsp.components.step.annealed import Annealed
from dcsp.components.step.polyak import Polyak
from dcsp.components.step.restarted import Restarted
from dcsp.plugins import Step


@dataclass
class Auto:
    """`polyak` wherever one of its keys is set; else `annealed`, or `restarted` on resources."""

    def for_solver(self, solver: Any) -> Step:
        # Of our updates, only `nreg` leaves θ unset.
        polyak_settings = (solver.update.theta, solver.theta_decay, solver.theta_patience)
        if any(setting is not None for setting in polyak_settings):
            return Polyak().for_solver(solver)
        if isinstance(solver.relaxation, Resources):
            return Restarted()
        return Annealed().for_solver(solver)
