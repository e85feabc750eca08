"""Charging early: as a tie-break among the cheapest draws, and as the only aim."""

from dataclasses import replace

import numpy as np

from dcsp.energy.linear_bound import LinearBound
from dcsp.energy.model import EnergyModel
from dcsp.energy.power import best_power
from dcsp.energy.resources import EnergyResources
from dcsp.energy.routes import draws_of
from dcsp.energy.routing import EnergyRouting
from dcsp.flow.rerouting import Rerouting
from dcsp.mip.highs import Highs
from dcsp.problem.battery import unavoidable_shortfall
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock

_TILT = 1e-6  # of the mean price: how much dearer the day's last period is made than its first
_ROUNDING = 1e-10  # of the money
_SECONDS = 20.0


def earliest_schedule(instance: Instance, clock: Clock) -> Schedule | None:
    """Each battery's least, about as early as the limits allow. None proves nothing.

    The greedy rule alone would not do: it lets the first batteries hold ports all day.
    """
    sooner_is_cheaper = instance.with_rising_prices()
    resources = EnergyResources(sooner_is_cheaper)
    goal = Goal(sooner_is_cheaper.prices)
    routing = EnergyRouting(resources, goal, Highs())
    routing.offer(routing.greedy(clock), clock)
    if not resources.needs_no_paths and (root := LinearBound(routing).solve(clock)):
        routing.offer(Rerouting().repair(root.guide(routing), routing, clock), clock)
    return None if routing.best is None else routing.schedule(routing.best)


def earliest_power(instance: Instance, schedule: Schedule) -> Schedule:
    """For variable chargers. It adds no money and no shortfall."""
    before = check(instance, schedule)
    tilt = _TILT * (abs(instance.prices).mean() or 1.0) * np.linspace(0, 1, instance.periods)
    avoidable = max(0.0, before.shortfall - unavoidable_shortfall(instance))
    goal = Goal(instance.prices + tilt, shortfall_limit=avoidable)
    resources, in_port = EnergyResources(instance), schedule.in_port(instance)
    stated = EnergyModel(resources, goal, in_port, stays="given", least_draws=False)
    routes = best_power(stated, Highs(), guess=schedule.draws(instance), clock=Clock(_SECONDS))
    if routes is None:
        return schedule
    earlier = replace(schedule, power=draws_of(routes))
    after = check(instance, earlier)
    no_dearer = after.money <= before.money + _ROUNDING * abs(before.money)
    return earlier if after.feasible and no_dearer else schedule
