"""The fleet as routes under one goal: what the `repair` and `polish` slots work with.

A *route* is one battery's day, as a row of numbers that only a `Routing` can read. An array called
`routes` has one for each battery, and `used`, `prices` and `limits` an entry for each resource.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from dcsp.errors import SolverError
from dcsp.flow.peak import PowerPeak
from dcsp.flow.resources import Resources
from dcsp.flow.tables import Heat, Tolls
from dcsp.mip.backend import Backend, Options
from dcsp.problem.bounds import dearest_rule_charge
from dcsp.problem.ledger import Goal
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock

# What a switch costs a heuristic, as a share of w, if the goal is money alone: too little to
# change the money, but enough to spare needless switches.
_TIE_BREAK = 1e-3
_SHORTFALL_DECIMALS = 8  # of the commonest draw, to which two shortfalls count as equal


class Guide(NamedTuple):
    """What the relaxation suggests.

    Attributes:
        multipliers: what it adds to each resource's price, 0 or more.
        routes: one for each battery, drawn from its mix of paths. They seldom keep the limits.
        support: the routes in that mix, in any number and order. It is read-only.
        limits: those to aim for. With a peak charge, they cap the power near its peak.
    """

    multipliers: np.ndarray
    routes: np.ndarray
    support: np.ndarray
    limits: np.ndarray


class Repair(Protocol):
    """The `repair` slot. Each goal of a run gets its own copy, which may keep state."""

    def repair(self, guide: Guide, routing: "Routing", clock: Clock) -> np.ndarray | None:
        """A route for each battery, or None. Routes that break a limit are passed over."""


class Polish(Protocol):
    """The `polish` slot: local search under every rule. It is copied as a `Repair` is."""

    def polish(
        self, routes: np.ndarray, guide: Guide, routing: "Routing", clock: Clock
    ) -> np.ndarray | None:
        """Better routes than these, which are a copy of the best so far; or None."""


class Router(Protocol):
    """Finds routes. A `price`, `limit` or `used` has an entry for each resource."""

    def empty_routes(self, count: int) -> np.ndarray: ...

    def used(self, routes: np.ndarray, takers: np.ndarray | None = None) -> np.ndarray:
        """How much of each resource the routes use, with one battery on each or so many."""

    def used_by_each(self, routes: np.ndarray) -> sparse.csr_array:
        """The same as routes × resources."""

    def cheapest(self, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A route for each class and its cost, which no day of its batteries undercuts."""

    def insert(
        self, battery: int, price: np.ndarray, limit: np.ndarray, used: np.ndarray
    ) -> np.ndarray | None:
        """A battery's cheapest route whose every move has room beside `used`, if it has one."""

    def reroute(
        self, order: np.ndarray, routes: np.ndarray, used: np.ndarray, tolls: Tolls, seed: int
    ) -> None:
        """Give the batteries in turn their cheapest route, with the rest as they are.

        This changes `routes`, which has a row for each battery, and `used` with it.
        """

    def anneal(
        self, routes: np.ndarray, heat: Heat, moves: int, rng: np.random.Generator, best: np.ndarray
    ) -> None:
        """Take out a few batteries and put them back, so many times, within the limits.

        This changes `routes`. The cheapest on the way replace `best`, if they cost less.
        """


class Routing(ABC):
    """Finds and judges routes, and keeps the best. The goal is shortfall, or else money.

    Attributes:
        prices: what the goal asks for each resource. A peak charge is not among them.
        limits: of each resource.
        rng: a seeded stream.
        best, value: the best routes so far or None, and their cost.
        period_cost: what the goal asks for a period's charge, on average.
        spent: a function that gives the share of the goal's budget that is used.
    """

    def __init__(
        self,
        resources: Resources,
        router: Router,
        goal: Goal,
        backend: Backend,
        *,
        rng: np.random.Generator,
        spent: Callable[[], float],
    ) -> None:
        self.resources = resources
        self.instance = instance = resources.instance
        self.goal = goal
        self.backend = backend
        self.rng = rng
        self.spent = spent
        self.router = router
        self.peak = PowerPeak.of(resources, goal)
        self.limits = resources.limits(goal)

        self._ranking_goal = goal
        if not (goal.switches or goal.shortfall):
            self._ranking_goal = goal._replace(switches=_TIE_BREAK * instance.switch_weight)
        self.prices = _prices_with_switches(resources, self._ranking_goal)
        charge = float(resources.unit * (abs(goal.prices).mean() + goal.shortfall))
        self.period_cost = (
            charge or goal.money * dearest_rule_charge(instance) or goal.switches or 1
        )

        self.best: np.ndarray | None = None
        self.value = math.inf
        self.best_rank = self.rank(None)

    def used(self, routes: np.ndarray) -> np.ndarray:
        """How much of each resource some routes take in all."""
        return self.router.used(self._readable(routes))

    def cost(self, routes: np.ndarray) -> float:
        """The goal's value for a route for each battery; infinite if they break a limit."""
        return self.resources.cost(self.goal, self.used(routes))

    def cheapest(
        self, battery: int, prices: np.ndarray, used: np.ndarray, limits: np.ndarray | None = None
    ) -> np.ndarray | None:
        """A battery's cheapest route whose every move has room beside `used`, if it has one."""
        limits = self.limits if limits is None else limits
        by_resource = (
            np.full(self.resources.size, array, float) for array in (prices, limits, used)
        )
        return self.router.insert(battery, *by_resource)

    @abstractmethod
    def schedule(self, routes: np.ndarray) -> Schedule:
        """A route for each battery as a schedule. They must keep the limits."""

    @abstractmethod
    def greedy(self, clock: Clock) -> np.ndarray | None:
        """The greedy rule's routes, if it finds any."""

    @abstractmethod
    def recombined(self, known: np.ndarray, options: Options) -> np.ndarray | None:
        """The best that a small MIP makes of the parts of some routes, within the `options`."""

    def descent_prices(self) -> np.ndarray:
        """The prices for one call of `Rerouting`."""
        return self.prices

    def shortfall(self, routes: np.ndarray) -> float:
        """What the routes fall short by, beyond what no schedule can avoid."""
        return float(self.used(routes)[self.resources.ledger.shortfall].sum())

    def rank(self, used: np.ndarray | None) -> tuple[float, float]:
        """Lower is better: the shortfall, and then the cost. Infinite if a limit is broken."""
        resources = self.resources
        cost = math.inf if used is None else resources.cost(self._ranking_goal, used)
        if used is None or cost == math.inf:
            return math.inf, math.inf
        shortfall = float(used[resources.ledger.shortfall].sum()) / resources.unit
        return round(shortfall, _SHORTFALL_DECIMALS), cost

    def offer(self, routes: np.ndarray | None, clock: Clock) -> bool:
        """Keep what a repair or a polish has found, if it is the best so far. True if it is."""
        return self.keep(routes)

    def keep(self, routes: np.ndarray | None) -> bool:
        """The same for routes that are to stay just as they are."""
        if routes is None:
            return False
        routes = self._readable(routes)
        used = self.router.used(routes)
        rank = self.rank(used)
        if rank >= self.best_rank:
            return False
        if not self._leads_everyone(routes):
            raise SolverError("routes need a row for each battery, which must be one of its own")
        self.best = routes.copy()
        self.value = self.resources.cost(self.goal, used)
        self.best_rank = rank
        return True

    def _readable(self, routes: np.ndarray) -> np.ndarray:
        """Compiled code reads whatever it is given, so a plugin's routes are looked over first."""
        routes, form = np.atleast_2d(routes), self.router.empty_routes(0)
        has_form = routes.dtype.kind == form.dtype.kind and routes.shape[1:] == form.shape[1:]
        if not (has_form and self._is_in_range(routes)):
            raise SolverError("these are no routes: take them from the guide, or from `cheapest`")
        return np.require(routes, form.dtype, ["C_CONTIGUOUS", "WRITEABLE"])

    @abstractmethod
    def _is_in_range(self, routes: np.ndarray) -> bool:
        """Whether compiled code can follow these numbers."""

    @abstractmethod
    def _leads_everyone(self, routes: np.ndarray) -> bool:
        """Whether each battery has a route, and it is one of its own."""


def _prices_with_switches(resources: Resources, goal: Goal) -> np.ndarray:
    """The goal's prices, with those of joint peaks shared out among their resources."""
    prices = resources.prices(goal)
    for block in resources.ledger.peak_blocks:
        if block.peaks.joint_limit is not None:
            # At best its resources rise together, as a plug and an unplug make one switch.
            prices[block.peaks.over] += block.price(goal) / block.peaks.over.shape[-1]
    return prices
