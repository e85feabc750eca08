"""Local search under every rule: simulated annealing, whose move is to ruin and recreate.

A move takes two or three batteries out, and gives each in turn its cheapest route that fits. All
but the last heed the relaxation's multipliers, and so leave room for those that follow.
"""

import math
from dataclasses import dataclass

import numpy as np

from dcsp.errors import require, require_positive
from dcsp.flow.routing import Guide, Routing
from dcsp.flow.tables import Heat
from dcsp.runtime.clock import Clock

# A cycle's length is its moves for each battery.
_FIRST_LENGTH = 25
_GROWTH = 4
_FULL_HEAT_LENGTH = 2000  # a shorter cycle could not mend what the full temperature breaks
_COOLING = 14  # the factor by which the temperature falls in a cycle
_BATCH = 100  # moves at one temperature, between two looks at the clock
# Where power binds, the relaxation leaves ports free of charge, yet whole draws need them to pack
# well. So a port gets this price, in periods' charges, beside its multiplier.
_THRIFT = 0.2
_SHORTFALL_PRICE = 1000  # in periods' charges, where the goal is money: shortfall comes first


@dataclass
class Annealing:
    """Takes out two or three batteries and puts them back, with simulated annealing.

    Each call makes so many `moves`, and the next goes on from there. A cycle cools from the best
    routes, and is longer and hotter than the one before, up to `temperature`. That and the `noise`
    on prices are in periods' charges.
    """

    moves: int = 1000
    temperature: float = 0.7
    noise: float = 0.2

    def __post_init__(self) -> None:
        require_positive("polish.moves", self.moves)
        for key in ("temperature", "noise"):
            value = getattr(self, key)
            require(0 <= value < math.inf, f"polish.{key}: must be 0 or more, not {value}")
        self._cycle: _Cycle | None = None
        self._best_rank = (math.inf, math.inf)

    def polish(
        self, routes: np.ndarray, guide: Guide, routing: Routing, clock: Clock
    ) -> np.ndarray | None:
        heat = self._heat(guide, routing)
        if self._cycle is None:
            self._cycle = _Cycle(routes, _FIRST_LENGTH, routing)
        elif routing.best_rank < self._best_rank:  # found by something else
            self._cycle = _Cycle(routes, self._cycle.length, routing)
        for done in range(0, self.moves, _BATCH):
            if self._cycle.is_over:
                self._cycle = _Cycle(routes, _GROWTH * self._cycle.length, routing)
            temperature = self.temperature * routing.period_cost * self._cycle.warmth
            moves = min(_BATCH, self.moves - done)
            self._cycle.advance(heat._replace(temperature=temperature), moves, best=routes)
            if clock.expired:
                break
        self._best_rank = min(routing.best_rank, routing.rank(routing.used(routes)))
        return routes

    def _heat(self, guide: Guide, routing: Routing) -> Heat:
        resources, peak = routing.resources, routing.peak
        scale = routing.period_cost / resources.typical
        prices = routing.prices.copy()
        if not routing.goal.shortfall:
            shortfall = resources.ledger.shortfall
            prices[shortfall] += _SHORTFALL_PRICE * scale[shortfall]
        is_noisy = np.isfinite(routing.limits) & ~resources.spanning
        is_scarce = is_noisy & resources.held
        is_scarce[resources.ledger.power] = is_scarce[resources.whole_units] = False
        return Heat(
            temperature=0.0,
            price=prices,
            limit=routing.limits,
            peak_price=float(peak.price) if peak else 0.0,
            free=np.array(peak.free, float) if peak else np.zeros(0),
            multiplier=guide.multipliers + _THRIFT * scale * is_scarce,
            noise=self.noise * scale * is_noisy,
        )


class _Cycle:
    """One cooling. It is hurried if need be, so that it ends within the budget."""

    def __init__(self, routes: np.ndarray, length: int, routing: Routing) -> None:
        self.length = length
        self._routes = routes.copy()
        self._routing = routing
        self._moves = 0
        self._spent_before = routing.spent()

    @property
    def is_over(self) -> bool:
        return self._moves >= self.length * len(self._routes)

    @property
    def warmth(self) -> float:
        """The temperature, as a share of the highest."""
        progress = self._moves / (self.length * len(self._routes))
        if self._spent_before < 1:
            of_budget = (self._routing.spent() - self._spent_before) / (1 - self._spent_before)
            progress = max(progress, of_budget)
        first = min(1.0, math.sqrt(self.length / _FULL_HEAT_LENGTH))
        return float(first * _COOLING**-progress)

    def advance(self, heat: Heat, moves: int, best: np.ndarray) -> None:
        """Make so many moves. `best` is overwritten by any routes on the way that cost less."""
        self._routing.router.anneal(self._routes, heat, moves, self._routing.rng, best)
        self._moves += moves
