"""The paper's MIP baseline."""

from dataclasses import dataclass
from functools import partial

from dcsp.baselines.milp import solve_milp
from dcsp.baselines.relay import relay
from dcsp.flow.greedy import compile_greedy
from dcsp.mip.backend import Backend
from dcsp.problem.instance import Instance
from dcsp.runtime.run import Run


@dataclass
class Milp:
    """Model (2) as printed, on the backend: with backend=gurobi, the paper's GRB."""

    backend: Backend
    greedy_start: bool = False
    supported_rules = ("arrival",)

    def before_clock(self, instance: Instance) -> None:
        if self.greedy_start:
            compile_greedy()

    def solve(self, instance: Instance, run: Run) -> None:
        relay("milp", partial(solve_milp, self.backend), run, self.greedy_start)
