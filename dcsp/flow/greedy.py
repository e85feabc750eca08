"""A quick schedule: battery by battery, the cheapest path that the limits still allow."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Generic, TypeVar

import numpy as np

from dcsp.flow.graph import Paths
from dcsp.flow.graph_resources import GraphResources
from dcsp.flow.layers import layers_of
from dcsp.flow.resources import Resources
from dcsp.flow.states import state_graph
from dcsp.problem.bounds import missed_deadlines
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock

# Each pass prices a switch at one of these shares of the price range, so that early batteries
# leave some switches for later ones.
_SWITCH_PRICES = (0.05, 0.2, 0.6, 3.0)
_RETRIES = 30
_HALVINGS = 6  # of the surcharge that keeps a spanning limit
_SHORTFALL_PRICE = 100  # times what any charging could cost

Found = TypeVar("Found")
# From each resource's price and limit to a way for every battery, or None if one is left over; and
# what was used by then.
Fill = Callable[[np.ndarray, np.ndarray], tuple[Found | None, np.ndarray]]

# Solving this compiles or loads Numba's code, which must not happen on a run's clock.
WARM_UP = Instance(prices=[2, 1], deadline=2, least=[1, 1], ports=1, switch_limit=1)


@cache
def compile_greedy() -> None:
    greedy_in_periods(WARM_UP, Clock())


def greedy_in_periods(instance: Instance, clock: Clock) -> Schedule | None:
    """The best of a few passes, earliest deadline first. None proves nothing."""
    if missed_deadlines(instance):
        return None
    graph = state_graph(layers_of(instance))
    paths = greedy_paths(GraphResources(graph), clock)
    return graph.schedule(paths) if paths else None


def greedy_paths(resources: GraphResources, clock: Clock) -> Paths | None:
    """The same as paths."""
    from dcsp.flow.router import GraphRouter  # loads Numba

    instance, leader = resources.instance, resources.graph.layers.leader
    order = np.lexsort((-instance.least[leader], instance.deadline[leader]))
    return best_pass(resources, partial(GraphRouter(resources).fill, order), clock)


def best_pass(resources: Resources, fill: Fill[Found], clock: Clock) -> Found | None:
    """What `fill` finds at the least cost, under a few prices."""
    passes = _Passes(resources, fill, clock)
    passes.try_switch_prices()
    if passes.best is None:
        passes.steer()
    return passes.best


class _Passes(Generic[Found]):
    """Passes over the fleet, under prices that change from one to the next. Keeps the `best`."""

    def __init__(self, resources: Resources, fill: Fill[Found], clock: Clock) -> None:
        instance = resources.instance
        self._resources = resources
        self._clock = clock
        self._fill = fill
        # Only prices can keep a spanning limit, since no one transition sees a path's whole use.
        self._limit = np.where(resources.spanning, np.inf, resources.limit)

        self._price_range = float(np.ptp(instance.prices)) or 1.0
        dearest = abs(instance.prices).max() + self._price_range * instance.periods
        self._goal = Goal(
            instance.prices, switches=instance.switch_weight, shortfall=_SHORTFALL_PRICE * dearest
        )
        self._prices = resources.prices(self._goal)
        self._used = np.zeros(resources.size)
        self._best_cost = math.inf
        self.best: Found | None = None

    def try_switch_prices(self) -> None:
        resources = self._resources
        for share in _SWITCH_PRICES:
            for block in resources.ledger.peak_blocks:
                if block.rule.account == "switches":
                    self._prices[block.peaks.over] = share * self._price_range * resources.unit
            self._attempt(self._prices)

    def steer(self) -> None:
        """Raise the price of whatever ran out, until a pass gets through."""
        resources = self._resources
        rise = self._price_range * resources.unit / resources.typical
        if resources.whole_units.size:  # which stand for power
            rise[resources.ledger.power] = 0
        surcharge = np.zeros(resources.size)
        for _ in range(_RETRIES):
            ran_out = self._used + resources.typical > resources.limit
            surcharge += rise * ran_out
            if self._attempt(self._prices + surcharge):
                self._ease(surcharge)
                return

    def _ease(self, surcharge: np.ndarray) -> None:
        """Bisect the surcharge on spanning limits, since it distorts every battery's choice."""
        spanning = self._resources.spanning
        if not surcharge[spanning].any():
            return
        too_low, enough = 0.0, 1.0
        for _ in range(_HALVINGS):
            share = (too_low + enough) / 2
            if self._attempt(self._prices + surcharge * np.where(spanning, share, 1)):
                enough = share
            else:
                too_low = share

    def _attempt(self, prices: np.ndarray) -> bool:
        """Make a pass. True if it gives a schedule."""
        if self._clock.expired:
            return False
        found, self._used = self._fill(prices, self._limit)
        cost = math.inf if found is None else self._resources.cost(self._goal, self._used)
        if cost < self._best_cost:
            self.best = found
            self._best_cost = cost
        return cost < math.inf
