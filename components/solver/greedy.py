"""The greedy baseline."""

from dataclasses import dataclass

from dcsp.energy.choice import greedy_schedule
from dcsp.energy.warm_up import compile_for_schedules
from dcsp.flow.greedy import compile_greedy
from dcsp.problem.instance import Instance
from dcsp.problem.rule_names import RULES
from dcsp.runtime.rules import EVERY_RULE
from dcsp.runtime.run import Run


@dataclass
class Greedy:
    """Earliest deadline first, each battery at its cheapest free times. Gives no bound."""

    supported_rules = (*RULES, EVERY_RULE)

    def before_clock(self, instance: Instance) -> None:
        if instance.in_energy:
            compile_for_schedules(instance)
        else:
            compile_greedy()

    def solve(self, instance: Instance, run: Run) -> None:
        run.offer(greedy_schedule(instance, run.clock))
        run.record()
