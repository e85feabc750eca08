"""Both subproblems with their linking rows priced, for a multiplier per battery, port and period.

The rows "one battery in a port" (2d) tie the x subproblem together, and the γ rows (2h) the one in
(y, s). With a price on each, batteries and ports decide alone, and one pass over μ solves both.
Any prices of 0 or more give a valid bound. They follow μ by a subgradient step of their own.
"""

import time

import numpy as np

from dcsp.runtime.jit import compiled
from dcsp.sovlr.point import Point
from dcsp.sovlr.slots import Context
from dcsp.sovlr.sparse import Sparse, by_period

_NEVER = 1e300  # stands for infinity: the compiled loops assume that all numbers are finite
_NOBODY = -1  # the occupant of an empty port
_JITTER = 1e-5  # of the mean price: enough to keep like batteries from all choosing one port

# The prices' steps, as multiples of μ's. A switch price's step is also divided by the ports.
_PORT_STEP = 0.03
# While the prices settle μ stands still, and their steps shrink from one share of the mean price
# to another.
_SETTLING_STEPS = np.geomspace(0.1, 0.001, num=60)
_SETTLING_PORT_STEP = 0.01
_SETTLING_SWITCH_STEP = 5


class PricedDual:
    """A lower bound on h̃(μ), which meets it where the prices are the best ones."""

    def __init__(self, context: Context) -> None:
        instance = context.instance
        self._context = context
        self._live = np.ascontiguousarray(context.space.live[:, 0].T)  # periods × batteries
        # By the boundary at which each period starts. At boundary 0 all ports are filled for free.
        self._switch_limit = np.concatenate([[instance.ports], instance.switch_limit])
        self._switch_prices = np.zeros(instance.periods)
        self._port_prices = np.zeros((instance.periods, instance.ports))
        # By how much the latest point breaks each priced row: the prices' subgradient.
        self._switch_excess = np.zeros_like(self._switch_prices)
        self._port_excess = np.zeros_like(self._port_prices)

    def settle(self, multipliers: np.ndarray) -> np.ndarray:
        """Find prices that suit these multipliers, and return the multipliers with ties broken."""
        context = self._context
        mean_price = float(abs(context.instance.prices).mean()) or 1.0
        noise = context.rng.random(multipliers.shape) * context.space.live
        multipliers = by_period(multipliers + _JITTER * mean_price * noise)

        self._port_prices.fill(0)
        self._switch_prices.fill(0)
        for length in mean_price * _SETTLING_STEPS:
            if context.clock.expired:
                break
            self.at(multipliers)
            self._move_prices(
                port_step=length * _SETTLING_PORT_STEP,
                switch_step=length * _SETTLING_SWITCH_STEP / context.instance.ports,
            )
        return multipliers

    def at(self, multipliers: np.ndarray) -> Point:
        """The point's x may put two batteries in a port, and it has no y that keeps γ."""
        began = time.perf_counter()
        instance = self._context.instance
        beta = self._context.beta
        switch_costs = instance.switch_weight + self._switch_prices
        switch_costs[0] = 0

        value, x_index, s_index, port_load, switches = _solve(
            mu=by_period(multipliers).transpose(2, 0, 1),
            live=self._live,
            x_costs=beta * instance.prices,
            s_costs=(1 - beta) * instance.prices,
            port_prices=self._port_prices,
            switch_costs=switch_costs,
            # Copies, since the compiled signature does not take read-only arrays.
            least=np.array(instance.least),
            most=np.array(instance.most),
        )
        # The Lagrangian's constant: each priced row's right-hand side, at its price.
        value -= self._port_prices.sum() + self._switch_prices @ self._switch_limit
        self._port_excess = port_load - 1
        self._switch_excess = switches - self._switch_limit

        seconds_each = (time.perf_counter() - began) / 2  # one pass solved both subproblems
        return Point(
            value=float(value),
            x=_ones_at(x_index, multipliers.shape),
            s=_ones_at(s_index, multipliers.shape),
            y=None,
            x_seconds=seconds_each,
            ys_seconds=seconds_each,
        )

    def step(self, length: float) -> None:
        """Move the prices along the last point's subgradient, given the length of μ's step."""
        ports = self._context.instance.ports
        self._move_prices(port_step=length * _PORT_STEP, switch_step=length / ports)

    def _move_prices(self, port_step: float, switch_step: float) -> None:
        self._port_prices = (self._port_prices + port_step * self._port_excess).clip(min=0)
        self._switch_prices = (self._switch_prices + switch_step * self._switch_excess).clip(min=0)


def _ones_at(index: np.ndarray, shape: tuple[int, int, int]) -> Sparse:
    return Sparse(shape, index=np.sort(index), values=np.ones(len(index)))


# In the compiled loops t is a period, j a battery and k a port, as in the paper. `mu` is periods ×
# batteries × ports, and x and s are returned as the flat indices of their ones in such an array.


@compiled(fastmath=True)
def _scan_multipliers(
    mu: np.ndarray,
    live: np.ndarray,
    s_costs: np.ndarray,
    port_prices: np.ndarray,
    switch_costs: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The one pass over μ, which serves both subproblems.

    The loops over ports use conditional expressions and no branches, so that they vectorise.

    Returns:
        cheapest: batteries × periods: μ plus the port's price, in the battery's cheapest port.
        shortest: boundaries × ports: the cost of the port's shortest path up to the boundary.
        occupant: periods × ports: who is in the port on the shortest path that ends there.
    """
    periods, batteries, ports = mu.shape
    cheapest = np.full((batteries, periods), _NEVER)
    shortest = np.zeros((periods + 1, ports))
    occupant = np.full((periods, ports), _NOBODY)
    # Each port's shortest path so far among those that end with battery j in it, or with nobody.
    ending_with = np.full((batteries, ports), _NEVER)
    ending_empty = np.zeros(ports)

    for t in range(periods):
        after_switch = shortest[t] + switch_costs[t]
        ending_empty = np.minimum(ending_empty, after_switch)
        best = ending_empty.copy()
        best_occupant = np.full(ports, _NOBODY)
        port_price = port_prices[t]
        s_cost = s_costs[t]
        for j in range(batteries):
            if not live[t, j]:
                continue
            multiplier = mu[t, j]
            ending_with_j = ending_with[j]

            # For x: the battery's cheapest port.
            lowest = _NEVER
            for k in range(ports):
                priced = multiplier[k] + port_price[k]
                lowest = priced if priced < lowest else lowest
            cheapest[j, t] = lowest

            # For (y, s): each port either keeps the battery, or switches to it.
            for k in range(ports):
                kept = ending_with_j[k]
                before = kept if kept < after_switch[k] else after_switch[k]
                length = before + s_cost - multiplier[k]
                ending_with_j[k] = length
                is_better = length < best[k]
                best_occupant[k] = j if is_better else best_occupant[k]
                best[k] = length if is_better else best[k]
        shortest[t + 1] = best
        occupant[t] = best_occupant
    return cheapest, shortest, occupant


@compiled()
def _choose_periods(
    mu: np.ndarray, costs: np.ndarray, port_prices: np.ndarray, least: np.ndarray, most: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """Each battery takes its cheapest periods. It overwrites `costs` (batteries × periods).

    Returns their cost, x, and the number of batteries in each port (periods × ports).
    """
    periods, batteries, ports = mu.shape
    total_cost = 0.0
    x_index = np.empty(most.sum(), np.int64)
    count = 0
    port_load = np.zeros((periods, ports))
    for j in range(batteries):
        for taken in range(most[j]):
            t = costs[j].argmin()
            if taken >= least[j] and costs[j, t] >= 0:
                break  # its need is met, and no further period pays
            total_cost += costs[j, t]
            costs[j, t] = _NEVER

            port = 0
            lowest = _NEVER
            for k in range(ports):
                priced = mu[t, j, k] + port_prices[t, k]
                if priced < lowest:
                    port = k
                    lowest = priced
            port_load[t, port] += 1
            x_index[count] = (t * batteries + j) * ports + port
            count += 1
    return total_cost, x_index[:count], port_load


@compiled()
def _trace_paths(
    mu: np.ndarray,
    live: np.ndarray,
    s_costs: np.ndarray,
    switch_costs: np.ndarray,
    shortest: np.ndarray,
    occupant: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Follow each port's path backwards, block by block: s, and the switches at each boundary."""
    periods, batteries, ports = mu.shape
    s_index = np.empty(periods * ports, np.int64)
    count = 0
    switches = np.zeros(periods)
    for k in range(ports):
        end = periods
        while end > 0:
            j = occupant[end - 1, k]

            # The block that ends here starts wherever that makes the path shortest.
            start = 0
            lowest = _NEVER
            block_cost = 0.0
            for t in range(end - 1, -1, -1):
                if j != _NOBODY:
                    if not live[t, j]:
                        break
                    block_cost += s_costs[t] - mu[t, j, k]
                length = shortest[t, k] + switch_costs[t] + block_cost
                if length <= lowest:
                    start = t
                    lowest = length

            if j != _NOBODY:
                for t in range(start, end):
                    s_index[count] = (t * batteries + j) * ports + k
                    count += 1
            switches[start] += 1
            end = start
    return s_index[:count], switches


# A signature compiles it on import, and so before the solver's clock starts.
@compiled(
    "(f8[:, :, ::1], b1[:, ::1], f8[::1], f8[::1], f8[:, ::1], f8[::1], i8[::1], i8[::1])",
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
    """Both subproblems' value, x, s, the load on each port, and the switches at each boundary."""
    cheapest, shortest, occupant = _scan_multipliers(mu, live, s_costs, port_prices, switch_costs)
    x_value, x_index, port_load = _choose_periods(mu, cheapest + x_costs, port_prices, least, most)
    s_index, switches = _trace_paths(mu, live, s_costs, switch_costs, shortest, occupant)
    ys_value = shortest[-1].sum()
    return x_value + ys_value, x_index, s_index, port_load, switches
