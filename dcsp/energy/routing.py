"""Routes in energy. Under variable power, a route's stays count, and a programme sets its draws."""

import copy
import itertools
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dcsp.energy.model import EnergyModel
from dcsp.energy.power import best_power
from dcsp.energy.resources import EnergyResources
from dcsp.energy.routes import as_routes, course_of, draws_of, in_port_of, owners
from dcsp.energy.whole import solve_whole
from dcsp.flow.greedy import best_pass
from dcsp.flow.routing import Routing
from dcsp.mip.backend import Backend, Options
from dcsp.problem import battery
from dcsp.problem.ledger import Goal
from dcsp.problem.port_assignment import schedule_of
from dcsp.problem.rules.ports import Ports
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock

if TYPE_CHECKING:
    from dcsp.energy.router import EnergyRouter

_OVERSHOOT = 1e-7  # the share by which a programme may pass a limit
# What a switch costs in one descent after another, in periods' charges. Under variable power a
# path gains little by one, since the programme can shift power as well.
_THRIFT = (0.1, 0.003, 0.03)


class EnergyRouting(Routing):
    resources: EnergyResources
    router: "EnergyRouter"

    def __init__(
        self,
        resources: EnergyResources,
        goal: Goal,
        backend: Backend,
        *,
        rng: np.random.Generator | None = None,
        spent: Callable[[], float] = lambda: 0.0,
    ) -> None:
        from dcsp.energy.router import EnergyRouter  # loads Numba

        router = EnergyRouter(resources, money=goal.money)
        rng = rng or np.random.default_rng(0)
        super().__init__(resources, router, goal, backend, rng=rng, spent=spent)
        self._last_stays = b""
        self._thrift = itertools.cycle(_THRIFT)
        self._switches = resources.ledger.resources_of("switches")

    def schedule(self, routes: np.ndarray) -> Schedule:
        return schedule_of(self.instance, *course_of(self.instance, routes))

    def descent_prices(self) -> np.ndarray:
        prices = self.prices.copy()
        if battery.sets_power(self.instance):
            prices[self._switches] += next(self._thrift) * self.period_cost
        return prices

    def offer(self, routes: np.ndarray | None, clock: Clock) -> bool:
        """Also with the best power on their stays, even if their own draws pass a limit."""
        if routes is None:
            return False
        routes = self._readable(routes)
        improved = self.keep(routes)
        if battery.sets_power(self.instance) and self._leads_everyone(routes):
            improved |= self.keep(self._powered(routes, clock))
        return improved

    def keep(self, routes: np.ndarray | None) -> bool:
        """Routes that break a battery's own rules are passed over, as the relaxation's may."""
        if routes is None:
            return False
        routes = self._readable(routes)
        if self._leads_everyone(routes):
            routes = self._trimmed(routes)
            if not self._keeps_own_rules(routes):
                return False
        return super().keep(routes)

    def greedy(self, clock: Clock) -> np.ndarray | None:
        """Earliest deadline first. With a port each, there is only the power to set."""
        resources, energy = self.resources, self.instance.energy
        if resources.needs_no_paths:
            flat_out = energy.draws_when_on(battery.EVERYONE, energy.open)
            return self._powered(as_routes(energy.open, flat_out), clock)
        order = np.lexsort((-energy.need, energy.deadline[energy.first[:-1]]))
        fill = partial(self.router.fill, order)
        routes = best_pass(resources, fill, clock)
        if routes is not None or not battery.sets_power(self.instance):
            return routes
        # Stays that fit may do with finer draws than a path can take.
        any_power = copy.copy(resources)
        any_power.limit = np.where(
            resources.of_draws & (resources.limit > 0), np.inf, resources.limit
        )
        routes = best_pass(any_power, fill, clock)
        return None if routes is None else self._powered(routes, clock)

    def recombined(self, known: np.ndarray, options: Options) -> np.ndarray | None:
        """In the periods in which some route has its battery in a port."""
        table = np.zeros_like(self.instance.energy.open)
        np.logical_or.at(table, owners(known), in_port_of(known))
        stated = EnergyModel(self.resources, self.goal, table, stays="chosen")
        # From the best routes, a short search seldom moves. Rough new stays are worth more, where a
        # programme will set the power on them.
        start = None if battery.sets_power(self.instance) else self.best
        return solve_whole(stated, self.backend, options, start)[0]

    def _powered(self, routes: np.ndarray, clock: Clock) -> np.ndarray | None:
        """The best draws on stays that hold these, and are as long as the ports allow."""
        resources = self.resources
        in_port = self.instance.energy.open
        if not resources.has_a_port_each:
            in_port = in_port_of(self._restayed(routes))
        only_stays = resources.used_by_stays(in_port)
        # Under a taper, other routes on the same stays settle other stages.
        is_known = in_port.tobytes() == self._last_stays and not self.instance.energy.tapers.any()
        if is_known or not resources.ledger.fits(only_stays, self.limits):
            return None
        self._last_stays = in_port.tobytes()
        stated = EnergyModel(resources, self.goal, in_port, stays="given", least_draws=False)
        return best_power(stated, self.backend, guess=draws_of(routes), clock=clock)

    def _restayed(self, routes: np.ndarray) -> np.ndarray:
        """With the fewest switches, and then as long in a port as can be."""
        resources = self.resources
        prices = np.where(resources.of_draws, 0.0, self.prices)
        switch_price = prices[self._switches].max(initial=1e-6 * self.period_cost)
        prices[self._switches] = switch_price
        [ports] = [block for block in resources.ledger.blocks if isinstance(block.rule, Ports)]
        # A period in a port earns so little that a whole day of them pays for no switch.
        prices[ports.resources] -= switch_price / (2 * self.instance.periods)
        order = self.rng.permutation(len(routes))
        return self.router.restay(order, routes, prices, self.limits)

    def _trimmed(self, routes: np.ndarray) -> np.ndarray:
        """With a hair less of each draw, if a programme's rounding has passed a limit."""
        resources = self.resources
        if not battery.sets_power(self.instance):
            return routes
        limited = resources.of_draws & (self.limits > 0)
        excess = (self.used(routes)[limited] / self.limits[limited]).max(initial=0) - 1
        if not 0 < excess < _OVERSHOOT:
            return routes
        return as_routes(in_port_of(routes), draws_of(routes) / (1 + excess + 1e-12))

    def _keeps_own_rules(self, routes: np.ndarray) -> bool:
        instance = self.instance
        course = course_of(instance, routes)
        draws = battery.draws_of(instance, battery.EVERYONE, course.charging)
        as_routed = abs(draws - draws_of(routes)) <= instance.energy.tolerance[:, None]
        windows = instance.port_windows
        if windows is not None and windows.broken(battery.EVERYONE, course.in_port).any():
            return False
        return bool(
            as_routed.all() and battery.keeps_own_rules(instance, battery.EVERYONE, course).all()
        )

    def _is_in_range(self, routes: np.ndarray) -> bool:
        return bool(
            np.isfinite(routes).all() and np.isin(routes[:, 0], self.resources.class_of).all()
        )

    def _leads_everyone(self, routes: np.ndarray) -> bool:
        return np.array_equal(routes[:, 0], self.resources.class_of)
