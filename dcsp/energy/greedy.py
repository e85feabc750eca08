"""The greedy rule's schedule, where charge counts in energy."""

from dcsp.energy.resources import EnergyResources
from dcsp.energy.routing import EnergyRouting
from dcsp.flow.shortfall import LeastShortfall
from dcsp.mip.highs import Highs
from dcsp.problem.battery import may_fall_short
from dcsp.problem.bounds import missed_deadlines
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock


def greedy_in_energy(instance: Instance, clock: Clock) -> Schedule | None:
    """Its stays, with the best power on them. None proves nothing."""
    if missed_deadlines(instance):
        return None
    resources = EnergyResources(instance)
    goal = Goal(instance.prices, switches=instance.switch_weight)
    routes = None
    if may_fall_short(instance):
        first = EnergyRouting(resources, LeastShortfall(resources).goal, Highs())
        if not first.offer(first.greedy(clock), clock):
            return None
        routes = first.best
        goal = goal._replace(shortfall_limit=first.value)
    routing = EnergyRouting(resources, goal, Highs())
    routing.offer(routing.greedy(clock) if routes is None else routes, clock)
    return None if routing.best is None else routing.schedule(routing.best)
