"""The greedy baseline."""

from dataclasses import dataclass

from dcsp.baselines.greedy import greedy_schedule
from dcsp.problem.instance import Instance
from dcsp.runtime.run import Run


@dataclass
class Greedy:
    """Earliest deadline first, each battery at its cheapest free times. Gives no bound."""

    def solve(self, instance: Instance, run: Run) -> None:
        run.offer(greedy_schedule(instance, run.clock))
        run.record()
