"""The relaxation when none is chosen."""

from dataclasses import dataclass
from typing import Any

from dcsp.components.relaxation.layering import Layering
from dcsp.components.relaxation.resources import Resources
from dcsp.mip.backend import Backend
from dcsp.problem.instance import Instance
from dcsp.runtime.rules import unsupported
from dcsp.runtime.run import Run


@dataclass
class Auto:
    """`layering` wherever it takes the instance's rules, and `resources` otherwise."""

    def option_for(self, instance: Instance) -> str:
        return "resources" if unsupported(instance, Layering.supported_rules) else "layering"

    def component_for(self, instance: Instance) -> Layering | Resources:
        """For a solver that was built before its instance was known."""
        return Layering() if self.option_for(instance) == "layering" else Resources()

    def before_clock(self) -> None:
        Resources().before_clock()  # which covers the other

    def space(self, run: Run, backend: Backend, symmetric: bool) -> Any:
        return self.component_for(run.instance).space(run, backend, symmetric)
