"""The x subproblem (5b): meet every battery's need, with no regard for switches."""

from typing import NamedTuple

import numpy as np

from dcsp.sovlr.slots import Context
from dcsp.sovlr.space import Space
from dcsp.sovlr.subproblems.network import Network

_NEVER = 2**50
_PER_BATTERY, _PER_PORT = 6, 3  # arcs that pricing adds in each period


class Charging(NamedTuple):
    """A proven lower bound on the optimum, and x in the space's shape, averaged within groups."""

    bound: float
    x: np.ndarray


def ports_suffice(space: Space) -> bool:
    """Whether the subproblem has a solution. If not, neither has the instance."""
    space = space if space.symmetric else Space(space.instance, symmetric=True)
    return _transport(space, np.zeros(space.shape[::2], np.int64)) is not None


class XSubproblem:
    """A minimum-cost flow (Proposition 4.3). Keeps its last solution and prices to start from."""

    def __init__(self, context: Context) -> None:
        self._space, self._clock, self._rng = context.space, context.clock, context.rng
        self._used = np.zeros(0, np.int64)
        self._battery_price: np.ndarray | float = 0.0
        self._port_price: np.ndarray | float = 0.0

    def solve(self, costs: np.ndarray) -> Charging:
        whole, unit = Network.whole_costs(costs)
        space = self._space
        if (whole != whole[:, :1]).any():
            return self._by_pricing(whole, unit)
        counts = _transport(space, whole[:, 0])
        assert counts is not None
        bound = unit * np.vdot(counts, whole[:, 0] * 1.0)
        if space.symmetric:
            return Charging(bound, counts[:, None] / space.pairs)
        x = np.zeros(space.shape)
        x.flat[self._deal(counts)] = 1
        return Charging(bound, x)

    def _deal(self, counts: np.ndarray) -> np.ndarray:
        """Give the batteries that charge in a period its ports, in order: their indices in x."""
        battery, period = np.nonzero(counts)
        port = counts.cumsum(axis=0)[battery, period] - 1
        return np.ravel_multi_index((battery, port, period), self._space.shape)

    def _by_pricing(self, costs: np.ndarray, unit: float) -> Charging:
        """Solve on a few of the battery-port arcs, and add those that its prices call for."""
        space = self._space
        if not self._used.size:
            counts = _transport(space, costs.min(axis=1))
            assert counts is not None
            self._used = self._deal(counts)
        costs = np.where(space.live, costs, _NEVER)
        guess = costs + (self._port_price - self._battery_price) / unit
        arcs = np.union1d(self._used, self._promising(guess, _NEVER / 2))
        while True:
            self._used, battery_price, slot_price, port_price = _assign(space, costs, arcs)
            priced = costs + port_price
            wanted = self._promising((priced - slot_price).astype(float), 0)
            if not wanted.size or self._clock.expired:
                break
            arcs = np.union1d(arcs, wanted)
        self._battery_price, self._port_price = battery_price * unit, port_price * unit
        x = np.zeros(space.shape)
        x.flat[self._used] = 1
        return Charging(unit * (_alone(space, priced.min(axis=1)) - port_price.sum()), x)

    def _promising(self, reduced: np.ndarray, below: float) -> np.ndarray:
        """In each period, the best few arcs of every battery and of every port, ties at random."""
        batteries, ports, periods = reduced.shape
        reduced += self._rng.random((batteries, ports, 1))
        found = []
        for axis, count in ((1, _PER_BATTERY), (0, _PER_PORT)):
            for _ in range(count):
                index = list(np.ogrid[:batteries, :ports, :periods])
                index[axis] = reduced.argmin(axis=axis, keepdims=True)
                best = np.ravel_multi_index(index, reduced.shape).ravel()
                found.append(best[reduced.flat[best] < below])
                reduced.flat[best] = np.inf
        return np.concatenate(found)


def _transport(space: Space, costs: np.ndarray) -> np.ndarray | None:
    """How many of each group charge in each period, where the port makes no difference."""
    groups, periods = costs.shape
    group, period, sink = np.arange(groups), groups + np.arange(periods), groups + periods
    supply = space.most * space.size
    flow = Network.of(
        (group[:, None], period, space.live[:, 0] * space.size[:, None], costs),
        (period, sink, space.instance.ports, 0),
        (group, sink, (space.most - space.least) * space.size, 0),
    ).cheapest_flow(np.r_[supply, np.zeros(periods, int), -supply.sum()])
    return None if flow is None else flow[: costs.size].reshape(costs.shape)


def _assign(space: Space, costs: np.ndarray, arcs: np.ndarray) -> tuple[np.ndarray, ...]:
    """The arcs used, and prices per battery, per (battery, period) and per (port, period)."""
    batteries, ports, periods = space.shape
    sink = batteries + (batteries + ports) * periods
    battery = np.arange(batteries)
    battery_slot, port_slot = np.split(np.arange(batteries, sink).reshape(-1, periods), [batteries])
    j, k, t = np.unravel_index(arcs, space.shape)
    network = Network.of(
        (battery_slot[j, t], port_slot[k, t], 1, costs.flat[arcs]),
        (battery[:, None], battery_slot, 1, 0),
        (port_slot, sink, 1, 0),
        (battery, sink, space.most - space.least, 0),
    )
    # Room to spare on the priced arcs means that none of them keeps a negative reduced cost.
    network.capacity[: len(arcs)] = 2
    supply = np.r_[space.most, np.zeros(sink - batteries, int), -space.most.sum()]
    flow = network.cheapest_flow(supply)
    assert flow is not None
    potential = network.potentials(flow, sink + 1)
    price = potential[sink] - potential
    return (
        arcs[flow[: len(arcs)] > 0],
        price[battery, None, None],
        np.minimum(price[battery_slot], price[battery, None])[:, None],
        price[port_slot].clip(0),
    )


def _alone(space: Space, costs: np.ndarray) -> float:
    """The total if every battery took its cheapest periods: a bound under any port prices."""
    ranked = np.sort(costs, axis=1)
    count = np.clip((ranked < 0).sum(axis=1), space.least, space.most)
    return float(ranked[np.arange(ranked.shape[1]) < count[:, None]].sum())
