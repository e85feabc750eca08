"""Shortest paths over the levels of charge. Importing this loads Numba, which takes a moment."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from dcsp.energy import kernels
from dcsp.energy.kernels import Charges, FleetTables, Trail
from dcsp.energy.levels import resting_levels
from dcsp.energy.resources import EnergyResources
from dcsp.energy.routes import OUT, draws_of, in_port_of, owners
from dcsp.flow.kernels import LEAST_GUIDANCE, MOST_GUIDANCE, MOST_REMOVED
from dcsp.flow.router import usage_table
from dcsp.flow.tables import Heat, Tolls
from dcsp.problem import battery
from dcsp.problem.energy import AWAY


class EnergyRouter:
    """A `Router` for the routes of `energy/routes.py`.

    `money` is the weight that the goal gives to money. It scales the bends' prices in rerouting.
    """

    def __init__(self, resources: EnergyResources, money: float = 1.0) -> None:
        self._resources = resources
        self._instance = resources.instance
        self._ledger = resources.ledger
        self._fleet = _fleet(resources)
        self._usage = usage_table(resources, money)
        self._zero = np.zeros(resources.size)
        self._endless = np.full(resources.size, np.inf)
        has_bends = len(self._usage.rise) > 0
        self._bend_at = self._usage.bend_at if has_bends else self._zero
        self._rise = self._usage.rise if has_bends else self._zero

    def empty_routes(self, count: int) -> np.ndarray:
        routes = np.full((count, 1 + self._instance.periods), OUT)
        routes[:, 0] = np.arange(count)
        return routes

    def used(self, routes: np.ndarray, takers: np.ndarray | None = None) -> np.ndarray:
        return self._ledger.used_by(owners(routes), _course(routes), times=takers)

    def used_by_each(self, routes: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array(self._ledger.used_by_each(owners(routes), _course(routes)))

    def cheapest(self, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """These routes may break a least draw or a taper."""
        charges = self._within(prices, self._endless, self._zero)._replace(rise=self._zero)
        routes = self.empty_routes(self._instance.batteries)
        levels = self._resources.bounding_levels
        fleet = self._fleet
        if not self._resources.bounds_on_true_routes:
            # Those few levels hold the cheapest day only while its cost is linear in the draw.
            fleet = fleet._replace(counts_top_draws=False)
        costs = [
            kernels.cheapest(fleet, levels, self._usage, charges, self._trail, one, route)
            for one, route in enumerate(routes)
        ]
        return routes, np.array(costs)

    def insert(
        self, battery: int, price: np.ndarray, limit: np.ndarray, used: np.ndarray
    ) -> np.ndarray | None:
        route = self.empty_routes(1)[0]
        route[0] = range(self._instance.batteries)[battery]
        return route if self._find(route, self._within(price, limit, used)) < math.inf else None

    def fill(
        self, order: np.ndarray, price: np.ndarray, limit: np.ndarray
    ) -> tuple[np.ndarray | None, np.ndarray]:
        """Give the batteries in turn the cheapest routes that still fit, as `greedy.Fill` says."""
        routes = self.empty_routes(len(order))
        used = self._zero.copy()
        for one in order:
            if self._find(routes[one], self._within(price, limit, used)) == math.inf:
                return None, used
            self._take(routes[one], 1, used)
        return routes, used

    def reroute(
        self, order: np.ndarray, routes: np.ndarray, used: np.ndarray, tolls: Tolls, seed: int
    ) -> None:
        rng = np.random.default_rng(seed)
        spanning = self._usage.spanning
        for one in order:
            route, old_route = routes[one], routes[one].copy()
            price = tolls.price + tolls.noise * rng.random(len(used))
            # No one step sees all that a path takes of a spanning resource. So that gets a plain
            # price: the toll's slope at the fleet's present use.
            excess = used[spanning] - tolls.limit[spanning]
            slope = (tolls.multiplier[spanning] + tolls.curvature[spanning] * excess).clip(min=0)
            price[spanning] += slope + tolls.penalty[spanning] * (excess > 0)

            self._take(route, -1, used)
            charges = self._within(price, tolls.limit, used)._replace(
                multiplier=tolls.multiplier, curvature=tolls.curvature, penalty=tolls.penalty
            )
            charges.room[spanning] = np.inf
            self._find(route, charges)
            self._take(route, 1, used)

            newly_broken = (excess <= 0) & (used[spanning] > tolls.limit[spanning])
            if tolls.penalty[spanning[newly_broken]].any():
                self._take(route, -1, used)
                route[:] = old_route
                self._take(route, 1, used)

    def anneal(
        self, routes: np.ndarray, heat: Heat, moves: int, rng: np.random.Generator, best: np.ndarray
    ) -> None:
        """Not under variable power, where no path beats a programme's draws on the same stays."""
        if battery.sets_power(self._instance):
            return
        used = self.used(routes)
        cost, best_cost = self._heated_cost(heat, used), self._heated_cost(heat, self.used(best))
        for _ in range(moves):
            # Metropolis's rule, drawn first, so that it can say how far the peak may rise.
            allowance = heat.temperature * rng.exponential()
            limit = heat.limit.copy()
            if heat.peak_price:
                power = self._ledger.power
                highest_peak = _peak(heat, used) + allowance / heat.peak_price
                limit[power] = np.minimum(limit[power], highest_peak + heat.free)

            count = min(len(routes), int(rng.integers(2, MOST_REMOVED + 1)))
            removed = rng.choice(len(routes), count, replace=False)
            new_routes, new_used = routes[removed], used.copy()
            if not self._recreate(new_routes, new_used, heat._replace(limit=limit), rng):
                continue
            new_cost = self._heated_cost(heat, new_used)
            if new_cost <= cost + allowance and self._ledger.fits(new_used, heat.limit):
                routes[removed] = new_routes
                used, cost = new_used, new_cost
                if cost < best_cost:
                    best[:], best_cost = routes, cost

    def restay(
        self, order: np.ndarray, routes: np.ndarray, price: np.ndarray, limit: np.ndarray
    ) -> np.ndarray:
        """The batteries' cheapest stays that fit, in turn, among those that hold their draws."""
        routes = routes.copy()
        used = self.used(routes)
        draws = draws_of(routes)
        fleet = self._fleet._replace(
            required=self._fleet.required | (draws > 0), least=np.zeros_like(self._fleet.least)
        )
        levels = resting_levels(self._instance.energy)
        for one in order:
            route = routes[one]
            self._take(route, -1, used)
            charges = self._within(price, limit, used)
            kernels.cheapest(fleet, levels, self._usage, charges, self._trail, one, route)
            route[1:] = np.where(draws[one] > 0, draws[one], route[1:])
            self._take(route, 1, used)
        return routes

    def _recreate(
        self, routes: np.ndarray, used: np.ndarray, heat: Heat, rng: np.random.Generator
    ) -> bool:
        """Take these routes out of `used`, and find each anew. False if one finds no room."""
        for route in routes:
            self._take(route, -1, used)
        guidance = rng.uniform(LEAST_GUIDANCE, MOST_GUIDANCE) * heat.multiplier
        noise = rng.random() * heat.noise
        for later, route in reversed(list(enumerate(routes))):
            price = heat.price
            if later:  # the last need leave room for nobody
                price = price + guidance + noise * rng.uniform(-1, 1, len(price))
            if self._find(route, self._within(price, heat.limit, used)) == math.inf:
                return False
            self._take(route, 1, used)
        return True

    def _heated_cost(self, heat: Heat, used: np.ndarray) -> float:
        past_bends = self._rise @ (used - self._bend_at).clip(min=0)
        return float(heat.price @ used + past_bends + heat.peak_price * _peak(heat, used))

    def _within(self, price: np.ndarray, limit: np.ndarray, used: np.ndarray) -> Charges:
        """These prices and the bends, with no way past a limit."""
        return Charges(
            price=price,
            room=self._ledger.room(used, limit),
            multiplier=self._zero,
            curvature=self._zero,
            penalty=self._endless,
            until_bend=np.maximum(self._bend_at - used, 0.0),
            rise=self._rise,
        )

    def _find(self, route: np.ndarray, charges: Charges) -> float:
        """Make the route its battery's cheapest, if there is any, and return the cost."""
        levels = self._resources.levels
        one = int(route[0])
        return kernels.cheapest(self._fleet, levels, self._usage, charges, self._trail, one, route)

    def _take(self, route: np.ndarray, times: float, used: np.ndarray) -> None:
        kernels.take(self._fleet, self._usage, route, float(times), used)

    @cached_property
    def _trail(self) -> Trail:
        every = (self._resources.levels, self._resources.bounding_levels)
        most_levels = max(np.diff(levels.first_level).max() for levels in every)
        shape = (self._instance.periods + 1, most_levels)
        return Trail(np.zeros(shape, np.int32), np.zeros(shape, bool), np.zeros(shape, bool))


def _course(routes: np.ndarray) -> battery.Course:
    """With the routes' own draws, whatever the chargers."""
    return battery.Course(in_port_of(routes), draws_of(routes))


def _peak(heat: Heat, used: np.ndarray) -> float:
    """The fleet's draw is the first resources."""
    return float((used[: len(heat.free)] - heat.free).max(initial=0))


def _fleet(resources: EnergyResources) -> FleetTables:
    instance = resources.instance
    energy, windows = instance.energy, instance.port_windows
    may_fall_short = battery.may_fall_short(instance)
    return FleetTables(
        kind=instance.kind.copy(),  # Numba would compile anew for an array that is read-only
        plugged=instance.plugged >= 0,
        tolerance=energy.tolerance,
        first_visit=energy.first,
        driver_plugs=energy.driver_plugs,
        driver_unplugs=energy.driver_unplugs,
        visit_at=np.where(energy.open, energy.visit_at, AWAY),
        required=np.zeros_like(energy.open) if windows is None else windows.required.copy(),
        arrival=energy.arrival,
        deadline=energy.deadline,
        least=energy.within_reach if may_fall_short else energy.least,
        spent=energy.spent,
        edges=energy.edges,
        rates=energy.rates,
        counts_top_draws=battery.counts_top_draws(instance),
        may_fall_short=may_fall_short,
        kinds=len(instance.kind_ports),
        unit=resources.unit,
    )
