"""The flow model as a solver."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from dcsp.exact.diagnosis import diagnose, headline
from dcsp.exact.solve import ExactSolve, needs_paths
from dcsp.flow.greedy import load_greedy
from dcsp.mip.backend import Backend
from dcsp.problem.instance import RULES, Instance
from dcsp.runtime.run import Run


@dataclass
class Exact:
    """The flow model: proves the optimum or infeasibility, under every rule.

    `approach` is `flow` to hand the backend the whole model, or `columns` for column generation.
    """

    backend: Backend
    approach: Literal["auto", "flow", "columns"] = "auto"
    lexicographic: ClassVar[bool] = True
    supported_rules: ClassVar[tuple[str, ...]] = tuple(RULES)

    def before_clock(self, instance: Instance) -> None:
        if needs_paths(instance, self.approach):
            load_greedy()
        if self.approach == "columns" or instance.rules:
            from dcsp.flow.decomposition import load_decomposition  # loads Numba

            load_decomposition()

    def solve(self, instance: Instance, run: Run) -> None:
        if not ExactSolve(instance, run, self.backend, self.approach).solve():
            run.prove_infeasible(headline(instance))  # stands if the time runs out
            run.prove_infeasible(diagnose(instance, self.backend, run.clock))
