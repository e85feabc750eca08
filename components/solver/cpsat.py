"""The paper's constraint programming baseline."""

from dataclasses import dataclass

from dcsp.baselines.cpsat import solve_cpsat
from dcsp.baselines.relay import relay
from dcsp.flow.greedy import compile_greedy
from dcsp.problem.instance import Instance
from dcsp.runtime.run import Run


@dataclass
class CpSat:
    """Model (2) as printed, on OR-Tools' CP-SAT: the paper's CP."""

    greedy_start: bool = False
    supported_rules = ("arrival",)

    def before_clock(self, instance: Instance) -> None:
        if self.greedy_start:
            compile_greedy()

    def solve(self, instance: Instance, run: Run) -> None:
        relay("cpsat", solve_cpsat, run, self.greedy_start)
