"""The step rule when none is chosen."""

from dataclasses import dataclass
from typing import Any

from dcsp.components.relaxation.resources import Resources
from dcsp.components.step.annealed import Annealed
from dcsp.components.step.polyak import Polyak
from dcsp.components.step.restarted import Restarted
from dcsp.plugins import Step
from dcsp.sovlr.settings import usual_step


@dataclass
class Auto:
    """`polyak` wherever one of its keys is set; else `annealed`, or `restarted` on resources."""

    def option_for(self, solver: Any) -> str:
        # Of our updates, only `nreg` leaves θ unset.
        polyak_settings = (solver.update.theta, solver.theta_decay, solver.theta_patience)
        return usual_step(polyak_settings, on_resources=isinstance(solver.relaxation, Resources))

    def for_solver(self, solver: Any) -> Step:
        option = self.option_for(solver)
        if option == "restarted":
            return Restarted()
        rule = Polyak() if option == "polyak" else Annealed()
        return rule.for_solver(solver)
