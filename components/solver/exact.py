"""The flow model as a solver."""

from dataclasses import dataclass
from typing import ClassVar

from dcsp.exact.solve import ExactSolve, starts_greedy
from dcsp.flow.greedy import load_greedy
from dcsp.mip.backend import Backend
from dcsp.problem.instance import Instance
from dcsp.runtime.run import Run


@dataclass
class Exact:
    """The flow model: proves the optimum or infeasibility, for any fleet size."""

    backend: Backend
    lexicographic: ClassVar[bool] = True

    def before_clock(self, instance: Instance) -> None:
        if starts_greedy(instance):
            load_greedy()

    def solve(self, instance: Instance, run: Run) -> None:
        ExactSolve(instance, run, self.backend, instance.prices).solve()
