"""The paper's algorithm. Its slots are the other folders here."""

import copy
import importlib
from dataclasses import dataclass, replace

from dcsp.baselines.literal import require_dense_fit
from dcsp.components.step.auto import Auto
from dcsp.errors import require
from dcsp.flow.greedy import compile_greedy
from dcsp.problem.instance import Instance
from dcsp.problem.too_few_ports import too_few_ports
from dcsp.runtime.rules import require_rules
from dcsp.runtime.run import Run
from dcsp.sovlr.algorithm import iterate
from dcsp.sovlr.pool import pool_for
from dcsp.sovlr.settings import SovlrSettings
from dcsp.sovlr.slots import Context, Step

MAX_PORT_PERIODS = 3_000_000
# The slots whose components see the instance, and so must model its rules, with their methods.
_METHOD_OF_SLOT = {
    "update": "project",
    "init": "multipliers",
    "formulation": "solve",
    "heuristic": "schedule",
    "local": "improve",
}


@dataclass
class Sovlr(SovlrSettings):
    """The paper's Lagrangian decomposition. Its settings are explained in docs/sovlr.md."""

    supported_rules = ("arrival",)

    @property
    def usual_stall(self) -> int | None:
        """What `stop.stall=auto` stands for. The numbered variations must run equally long."""
        return getattr(self.update, "usual_stall", None)

    def before_clock(self, instance: Instance) -> None:
        """Compile the inner loops. Importing the priced subproblems compiles theirs."""
        compile_greedy()
        if self.uses_pricing:
            importlib.import_module("dcsp.sovlr.subproblems.priced")

    def solve(self, instance: Instance, run: Run) -> None:
        self._refuse_too_large(instance)
        for slot, method in _METHOD_OF_SLOT.items():
            require_rules(getattr(self, slot), method, instance, f"the chosen {slot}")
        if too_few_ports(instance):
            run.prove_infeasible(
                f"too few ports: {instance.ports} cannot give every battery its periods by its "
                "deadline, however often the staff switch"
            )
            return
        solver = copy.deepcopy(self)  # components keep state
        step = _step_rule(solver)
        context = Context.of(run, self.backend, symmetric=self.symmetric, beta=self.beta)
        context = replace(context, aggregate=self.aggregation)
        with pool_for(run.threads) as pool:
            iterate(solver, step, context, run, pool)

    def _refuse_too_large(self, instance: Instance) -> None:
        # Dense means a number for each battery, port and period.
        is_dense = {
            "update": not self.symmetric,
            "formulation": getattr(self.formulation, "dense", False),
            "heuristic": getattr(self.heuristic, "dense", False) or not self.aggregation,
        }
        dense_slots = [slot for slot, dense in is_dense.items() if dense]
        if dense_slots:
            remedy = "solver=exact, or solver=sovlr with its default components"
            require_dense_fit(instance, f"the chosen {' and '.join(dense_slots)}", remedy)
        size = instance.ports * instance.periods
        require(
            size <= MAX_PORT_PERIODS,
            f"solver=sovlr takes up to {MAX_PORT_PERIODS:,} ports × periods, and this instance "
            f"has {size:,}: use solver=exact",
        )


def _step_rule(solver: Sovlr) -> Step:
    """The chosen step rule, fitted to the solver's other components if it asks to be."""
    step = solver.step or Auto()
    if hasattr(step, "for_solver"):
        return step.for_solver(solver)
    return step
