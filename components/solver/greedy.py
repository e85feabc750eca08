"""The greedy baseline."""

from dataclasses import dataclass

from dcsp.flow.greedy import compile_greedy, greedy_schedule
from dcsp.problem.instance import RULES, Instance
from dcsp.runtime.rules import EVERY_RULE
from dcsp.runtime.run import Run


@dataclass
class Greedy:
    """Earliest deadline first, each battery at its cheapest free times. Gives no bound."""

    supported_rules = (*RULES, EVERY_RULE)

    def before_clock(self, instance: Instance) -> None:
        compile_greedy()

    def solve(self, instance: Instance, run: Run) -> None:
        run.offer(greedy_schedule(instance, run.clock))
        run.record()
