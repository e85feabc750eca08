"""Both subproblems with their linking rows priced, for a multiplier per battery, port and period.

The rows "one battery in a port" (2d) tie the x subproblem together, and the γ rows (2h) the one in
(y, s). With a price on each, batteries and ports decide alone, and one pass over μ solves both.
Any prices of 0 or more give a valid bound. They follow μ by a subgradient step of their own.
"""

import time

import numpy as np
from numba import njit

from dcsp.sovlr.dual import Point
from dcsp.sovlr.slots import Context
from dcsp.sovlr.sparse import Sparse, by_period

_NEVER = 1e300  # the compiled loops assume that all numbers are finite
_PORT_STEP = 0.03  # of μ's step
_SETTLING_ROUNDS = 60
_JITTER = 1e-5  # of the mean price


class PricedDual:
    """A lower bound on h̃(μ), which meets it where the prices are the best ones."""

    def __init__(self, context: Context) -> None:
        self._context, instance = context, context.instance
        self._live = np.ascontiguousarray(context.space.live[:, 0].T)
        self._port_prices = np.zeros((instance.periods, instance.ports))
        self._switch_prices = np.zeros(instance.periods)  # boundary 0 is free
        self._limit = np.r_[instance.ports, instance.switch_limit]
        self._port_excess, self._switch_excess = 0 * self._port_prices, 0 * self._switch_prices

    def settle(self, multipliers: np.ndarray) -> np.ndarray:
        """Find prices that suit these multipliers, and return them with their ties broken."""
        context = self._context
        unit = float(abs(context.instance.prices).mean()) or 1.0
        noise = context.rng.random(multipliers.shape) * context.space.live
        multipliers = by_period(multipliers + _JITTER * unit * noise)
        self._port_prices[:] = self._switch_prices[:] = 0
        for length in unit * np.geomspace(0.1, 0.001, _SETTLING_ROUNDS):
            if not context.clock.expired:
                self.at(multipliers)
                self._move(length * 0.01, length * 5 / context.instance.ports)
        return multipliers

    def at(self, multipliers: np.ndarray) -> Point:
        """The point's x may put two batteries in a port, and it has no y that keeps γ."""
        began, instance, beta = time.perf_counter(), self._context.instance, self._context.beta
        switch_costs = np.r_[0, instance.switch_weight + self._switch_prices[1:]]
        value, x, s, load, switches = _solve(
            by_period(multipliers).transpose(2, 0, 1),
            self._live,
            beta * instance.prices,
            (1 - beta) * instance.prices,
            self._port_prices,
            switch_costs,
            np.array(instance.least),
            np.array(instance.most),
        )
        value -= self._port_prices.sum() + self._switch_prices @ self._limit
        self._port_excess, self._switch_excess = load - 1, switches - self._limit
        solutions = (Sparse(multipliers.shape, np.sort(at), np.ones(len(at))) for at in (x, s))
        half = (time.perf_counter() - began) / 2
        return Point(float(value), next(solutions), next(solutions), None, half, half)

    def step(self, length: float) -> None:
        """Move the prices along the last point's subgradient, given the length of μ's step."""
        self._move(length * _PORT_STEP, length / self._context.instance.ports)

    def _move(self, ports: float, switches: float) -> None:
        self._port_prices = (self._port_prices + ports * self._port_excess).clip(0)
        self._switch_prices = (self._switch_prices + switches * self._switch_excess).clip(0)


@njit(cache=True, fastmath=True)
def _sweep(
    mu: np.ndarray,
    live: np.ndarray,
    s_costs: np.ndarray,
    port_prices: np.ndarray,
    switch_costs: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The one pass over μ (periods × batteries × ports), with all ports side by side.

    Returns each battery's cost in its cheapest port, and for each port the cost of its shortest
    path up to each boundary, with the occupant that it ends on (-1 for none).
    """
    periods, batteries, ports = mu.shape
    cheapest = np.full((batteries, periods), _NEVER)
    shortest, occupant = np.zeros((periods + 1, ports)), np.full((periods, ports), -1)
    holding, empty = np.full((batteries, ports), _NEVER), np.zeros(ports)
    for t in range(periods):
        switched = shortest[t] + switch_costs[t]
        empty = np.minimum(empty, switched)
        best, who, price, cost = empty.copy(), np.full(ports, -1), port_prices[t], s_costs[t]
        for j in range(batteries):
            if not live[t, j]:
                continue
            row, held, least = mu[t, j], holding[j], _NEVER
            for k in range(ports):
                priced = row[k] + price[k]
                least = priced if priced < least else least
            cheapest[j, t] = least
            for k in range(ports):
                length = (held[k] if held[k] < switched[k] else switched[k]) + cost - row[k]
                held[k] = length
                better = length < best[k]
                who[k] = j if better else who[k]
                best[k] = length if better else best[k]
        shortest[t + 1], occupant[t] = best, who
    return cheapest, shortest, occupant


@njit(cache=True)
def _charging(
    mu: np.ndarray, costs: np.ndarray, port_prices: np.ndarray, least: np.ndarray, most: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """Each battery takes its cheapest periods: their cost, x, and the load on each port."""
    periods, batteries, ports = mu.shape
    value, count = 0.0, 0
    x, load = np.empty(most.sum(), np.int64), np.zeros((periods, ports))
    for j in range(batteries):
        for taken in range(most[j]):
            t = costs[j].argmin()
            if taken >= least[j] and costs[j, t] >= 0:
                break
            value, costs[j, t] = value + costs[j, t], _NEVER
            port, lowest = 0, _NEVER
            for k in range(ports):
                if mu[t, j, k] + port_prices[t, k] < lowest:
                    port, lowest = k, mu[t, j, k] + port_prices[t, k]
            load[t, port] += 1
            x[count], count = (t * batteries + j) * ports + port, count + 1
    return value, x[:count], load


@njit(cache=True)
def _switching(
    mu: np.ndarray,
    live: np.ndarray,
    s_costs: np.ndarray,
    switch_costs: np.ndarray,
    shortest: np.ndarray,
    occupant: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Follow each port's path backwards, block by block: s, and the switches at each boundary."""
    periods, batteries, ports = mu.shape
    s, switches, count = np.empty(periods * ports, np.int64), np.zeros(periods), 0
    for k in range(ports):
        end = periods
        while end:
            j, start, lowest, block = occupant[end - 1, k], 0, _NEVER, 0.0
            for t in range(end - 1, -1, -1):
                if j >= 0:
                    if not live[t, j]:
                        break
                    block += s_costs[t] - mu[t, j, k]
                if shortest[t, k] + switch_costs[t] + block <= lowest:
                    start, lowest = t, shortest[t, k] + switch_costs[t] + block
            for t in range(start, end if j >= 0 else start):
                s[count], count = (t * batteries + j) * ports + k, count + 1
            switches[start] += 1
            end = start
    return s[:count], switches


# A signature compiles it on import, and so before the solver's clock starts.
@njit(
    "(f8[:, :, ::1], b1[:, ::1], f8[::1], f8[::1], f8[:, ::1], f8[::1], i8[::1], i8[::1])",
    cache=True,
    nogil=True,
)
def _solve(
    mu: np.ndarray,
    live: np.ndarray,
    x_costs: np.ndarray,
    s_costs: np.ndarray,
    port_prices: np.ndarray,
    switch_costs: np.ndarray,
    least: np.ndarray,
    most: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    cheapest, shortest, occupant = _sweep(mu, live, s_costs, port_prices, switch_costs)
    value, x, load = _charging(mu, cheapest + x_costs, port_prices, least, most)
    s, switches = _switching(mu, live, s_costs, switch_costs, shortest, occupant)
    return value + shortest[-1].sum(), x, s, load, switches
