"""The paper's algorithm. Its slots are the other folders here."""

import copy
import importlib
import logging
from dataclasses import dataclass
from typing import Any

from dcsp.components.relaxation.auto import Auto as AutoRelaxation
from dcsp.components.relaxation.layering import Layering
from dcsp.components.relaxation.resources import Resources
from dcsp.components.step.auto import Auto as AutoStep
from dcsp.energy.warm_up import compile_energy
from dcsp.problem.instance import Instance
from dcsp.problem.rule_names import RULES
from dcsp.problem.too_few_ports import too_few_ports
from dcsp.runtime.rules import EVERY_RULE
from dcsp.runtime.run import Run
from dcsp.sovlr.algorithm import iterate
from dcsp.sovlr.resource_space import Projection
from dcsp.sovlr.settings import AIDS, LAYERING_SETTINGS, SovlrSettings
from dcsp.sovlr.slots import Step

log = logging.getLogger(__name__)


@dataclass
class Sovlr(SovlrSettings):
    """The paper's Lagrangian decomposition. Its settings are explained in docs/sovlr.md."""

    supported_rules = (*RULES, EVERY_RULE)  # the relaxation has the last word

    @property
    def usual_stall(self) -> int | None:
        """What `stop.stall=auto` stands for. The numbered variations must run equally long."""
        if isinstance(self.relaxation, Resources):
            return None
        return getattr(self.update, "usual_stall", None)

    def unused_keys(self, instance: Instance) -> list[str]:
        if isinstance(self._relaxation_for(instance), Layering):
            return []
        return [f"solver.{key}" for key in LAYERING_SETTINGS]

    def usual_step_on(self, instance: Instance) -> str:
        """The option that `step=auto` stands for."""
        return AutoStep().option_for(self._settled_on(instance))

    def derived_params(self, instance: Instance) -> dict[str, Any]:
        """What no one setting shows: the aids that take effect, and the first θ, if any."""
        params: dict[str, Any] = {"aids": ",".join(self._aids_on(instance)) or "none"}
        solver = self._settled_on(instance)
        solver.step = copy.deepcopy(self.step)  # which fitting may change
        step = _step_rule(solver)
        theta = getattr(step, "first_theta", None) or getattr(step, "theta", None)
        if isinstance(theta, int | float):
            params["theta"] = theta
        return params

    def before_clock(self, instance: Instance) -> None:
        """Compile the inner loops. Importing the priced subproblems compiles theirs."""
        relaxation = self._relaxation_for(instance)
        if instance.in_energy:
            compile_energy()
            return
        relaxation.before_clock()
        if isinstance(relaxation, Layering) and self.update and self.uses_pricing:
            importlib.import_module("dcsp.sovlr.subproblems.priced")

    def solve(self, instance: Instance, run: Run) -> None:
        relaxation = self._relaxation_for(instance)
        relaxation.require_fit(self, instance)
        if too_few_ports(instance):
            run.prove_infeasible(
                f"too few ports: {instance.ports} cannot give every battery its periods by its "
                "deadline, however often the staff switch"
            )
            return
        self._warn_of_unused(relaxation)
        for make_problem in relaxation.problems(run, self.backend):
            # Components keep state, which suits one goal only.
            solver = copy.deepcopy(self._settled_on(instance))
            iterate(make_problem(solver), solver.method, _step_rule(solver))

    def _settled_on(self, instance: Instance) -> "Sovlr":
        """With the relaxation settled, and its update in the place where step rules look for θ."""
        solver: Any = copy.copy(self)
        solver.relaxation = self._relaxation_for(instance)
        if isinstance(solver.relaxation, Resources):
            solver.update = Projection(solver.relaxation.theta)
        return solver

    def _aids_on(self, instance: Instance) -> list[str]:
        in_effect = {"greedy_start": self.greedy_start}
        if isinstance(self._relaxation_for(instance), Layering):
            in_effect |= {
                "averaging": self.symmetric,
                "pricing": self.uses_pricing,
                "aggregation": self.aggregation and getattr(self.heuristic, "aggregates", False),
                "spare_switches": self.spare_switches,
            }
        return [aid for aid in AIDS if in_effect.get(aid)]

    def _warn_of_unused(self, relaxation: Layering | Resources) -> None:
        """Configuration never builds these slots, but a caller may have passed them in."""
        given = [slot for slot in relaxation.unused_slots if getattr(self, slot) is not None]
        if given and isinstance(relaxation, Resources):
            log.warning("note: relaxation=resources does not use %s", ", ".join(given))

    def _relaxation_for(self, instance: Instance) -> Layering | Resources:
        """Built from Python, a solver may have left the choice open."""
        chosen = self.relaxation or AutoRelaxation()
        return chosen.component_for(instance) if isinstance(chosen, AutoRelaxation) else chosen


def _step_rule(solver: Sovlr) -> Step:
    """The chosen step rule, fitted to the solver's other components if it asks to be."""
    step = solver.step or AutoStep()
    return step.for_solver(solver) if hasattr(step, "for_solver") else step
