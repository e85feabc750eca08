"""A quick schedule: battery by battery, the cheapest path that the limits still allow."""

import math
from functools import cache

import numpy as np

from dcsp.flow.graph import Paths
from dcsp.flow.layers import layers_of
from dcsp.flow.resources import Goal, Resources
from dcsp.flow.states import state_graph
from dcsp.problem.bounds import missed_deadlines
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock

# Each pass prices a switch at one of these shares of the price range, so that early batteries
# leave some switches for later ones.
_SWITCH_PRICES = (0.05, 0.2, 0.6, 3.0)
_RETRIES = 30


# Solving this compiles or loads Numba's code, which must not happen on a run's clock.
WARM_UP = Instance(prices=[2, 1], deadline=2, least=[1, 1], ports=1, switch_limit=1)


@cache
def load_greedy() -> None:
    greedy_schedule(WARM_UP, Clock())


def greedy_schedule(instance: Instance, clock: Clock) -> Schedule | None:
    """The best of a few passes, earliest deadline first. None proves nothing."""
    if missed_deadlines(instance):
        return None
    graph = state_graph(layers_of(instance))
    paths = greedy_paths(Resources(instance, graph), clock)
    return graph.schedule(paths) if paths else None


def greedy_paths(resources: Resources, clock: Clock) -> Paths | None:
    from dcsp.flow.paths import Router

    instance, router = resources.instance, Router(resources)
    spread = float(np.ptp(instance.prices)) or 1.0
    shortfall = 100 * (abs(instance.prices).max() + spread * instance.periods)
    goal = Goal(instance.prices, instance.switch_weight, instance.peak_price, shortfall)
    prices, leader = resources.prices(goal), resources.graph.layers.leader
    order = np.lexsort((-instance.least[leader], instance.deadline[leader]))
    staffed = np.r_[resources.plug, resources.unplug][:, np.isfinite(instance.staff)]
    best, least = None, math.inf
    for attempt in range(len(_SWITCH_PRICES) + _RETRIES):
        if attempt < len(_SWITCH_PRICES):
            prices[staffed] = _SWITCH_PRICES[attempt] * spread * resources.unit
        if clock.expired or (best and attempt >= len(_SWITCH_PRICES)):
            break
        paths, used = router.fill(order, prices, resources.limit)
        if paths and (cost := resources.cost(goal, used)) < least:
            best, least = paths, cost
        elif not paths and attempt >= len(_SWITCH_PRICES) - 1:
            # Steer the next pass away from what ran out.
            prices += spread * resources.unit * (used >= resources.limit)
    return best
