"""The exact solver, as the runtime calls it."""

from dataclasses import dataclass, field
from typing import ClassVar

from dcsp.energy.warm_up import compile_for_schedules
from dcsp.exact.diagnosis import diagnose
from dcsp.exact.minimise import Approach, Tools, may_use_columns
from dcsp.exact.solve import exact_solve, starts_greedily
from dcsp.flow.annealing import Annealing
from dcsp.flow.greedy import compile_greedy
from dcsp.flow.rerouting import Rerouting
from dcsp.flow.routing import Polish, Repair
from dcsp.flow.warm_up import compile_routing
from dcsp.mip.backend import Backend
from dcsp.problem.instance import Instance
from dcsp.problem.remedies import Diagnosis
from dcsp.problem.rule_names import RULES
from dcsp.runtime.rules import EVERY_RULE
from dcsp.runtime.run import Run


@dataclass
class ExactSolver:
    """Proves the optimum, or proves that there is no schedule and says what would give one."""

    backend: Backend
    approach: Approach = "auto"
    repair: Repair = field(default_factory=Rerouting)
    polish: Polish = field(default_factory=Annealing)
    lexicographic: ClassVar[bool] = True
    supported_rules: ClassVar[tuple[str, ...]] = (*RULES, EVERY_RULE)

    def before_clock(self, instance: Instance) -> None:
        if instance.in_energy:
            compile_for_schedules(instance)
            return
        if starts_greedily(instance, self.approach):
            compile_greedy()
        if may_use_columns(instance, self.approach):
            compile_routing()

    def unused_keys(self, instance: Instance) -> list[str]:
        if instance.in_energy:
            return ["solver.approach"]
        return [] if may_use_columns(instance, self.approach) else ["repair", "polish"]

    def solve(self, instance: Instance, run: Run) -> None:
        exact = exact_solve(run, Tools(self.backend, self.approach, self.repair, self.polish))
        exact.solve()
        if exact.infeasible:
            run.prove_infeasible(Diagnosis(instance))  # which stands if the time runs out
            self._explain(run)

    def _explain(self, run: Run) -> None:
        run.prove_infeasible(diagnose(run.instance, self.backend, run.clock))


class WithoutDiagnosis(ExactSolver):
    """For a caller who has no use for the reason that there is no schedule."""

    def _explain(self, run: Run) -> None:
        pass
