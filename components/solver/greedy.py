"""The greedy baseline."""

from dataclasses import dataclass

from dcsp.energy.choice import is_searched_in_energy
from dcsp.energy.greedy import greedy_in_energy
from dcsp.energy.warm_up import compile_for_schedules
from dcsp.flow.greedy import compile_greedy, greedy_schedule
from dcsp.problem.instance import RULES, Instance
from dcsp.runtime.rules import EVERY_RULE
from dcsp.runtime.run import Run


@dataclass
class Greedy:
    """Earliest deadline first, each battery at its cheapest free times. Gives no bound."""

    supported_rules = (*RULES, EVERY_RULE)

    def before_clock(self, instance: Instance) -> None:
        if is_searched_in_energy(instance):
            compile_for_schedules(instance)
        else:
            compile_greedy()

    def solve(self, instance: Instance, run: Run) -> None:
        greedy = greedy_in_energy if is_searched_in_energy(instance) else greedy_schedule
        run.offer(greedy(instance, run.clock))
        run.record()
