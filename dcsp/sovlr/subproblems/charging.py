"""The x subproblem (5b): meet every battery's need, with no regard for switches."""

from typing import NamedTuple

import numpy as np

from dcsp.sovlr.slots import Context
from dcsp.sovlr.space import Space
from dcsp.sovlr.subproblems.network import Network

_FORBIDDEN = 2**50  # the cost of charging while away; far above any whole cost of `Network`
# How many arcs a round of pricing may add in each period.
_ARCS_PER_BATTERY = 6
_ARCS_PER_PORT = 3


class Charging(NamedTuple):
    """A proven lower bound on the optimum, and x in the space's shape, averaged within groups."""

    bound: float
    x: np.ndarray


class _Assignment(NamedTuple):
    """The cheapest flow on some of the battery-port arcs, and its dual prices, in whole costs.

    The prices broadcast to batteries × ports × periods.
    """

    used: np.ndarray  # the arcs that carry flow, as flat indices into x
    battery_price: np.ndarray  # of a battery's need: batteries × 1 × 1
    battery_period_price: np.ndarray  # of a battery in a period: batteries × 1 × periods
    port_price: np.ndarray  # of "one battery in a port" (2d): ports × periods


class XSubproblem:
    """A minimum-cost flow (Proposition 4.3). Keeps its last solution and prices to start from."""

    def __init__(self, context: Context) -> None:
        self._space = context.space
        self._clock = context.clock
        self._rng = context.rng
        self._used = np.zeros(0, np.int64)  # flat indices into x
        # In money, since the unit of the whole costs changes from call to call.
        self._battery_price: np.ndarray | float = 0.0
        self._port_price: np.ndarray | float = 0.0

    def solve(self, costs: np.ndarray) -> Charging:
        """Minimise costs · x, for costs in the space's shape."""
        whole_costs, unit = Network.whole_costs(costs)
        ports_differ = (whole_costs != whole_costs[:, :1]).any()
        if ports_differ:
            return self._solve_unlike_ports(whole_costs, unit)
        return self._solve_like_ports(whole_costs[:, 0], unit)

    def _solve_like_ports(self, costs: np.ndarray, unit: float) -> Charging:
        """`costs` is groups × periods, in whole multiples of `unit`."""
        space = self._space
        counts = _solve_transport(space, costs)
        assert counts is not None
        bound = unit * np.vdot(counts, costs.astype(float))
        if space.symmetric:
            return Charging(bound, x=counts[:, None] / space.pairs)
        return Charging(bound, x=_x_from_arcs(space, _hand_out_ports(space, counts)))

    def _solve_unlike_ports(self, costs: np.ndarray, unit: float) -> Charging:
        """Solve on a few of the battery-port arcs, and add those of negative reduced cost.

        `costs` is batteries × ports × periods, in whole multiples of `unit`.
        """
        space = self._space
        if not self._used.size:  # the first arcs must hold some feasible flow
            counts = _solve_transport(space, costs.min(axis=1))
            assert counts is not None
            self._used = _hand_out_ports(space, counts)
        costs = np.where(space.live, costs, _FORBIDDEN)
        # The last call's prices are a good guess at which arcs this one will need.
        guessed_reduced_costs = costs + (self._port_price - self._battery_price) / unit
        guessed_arcs = self._promising_arcs(guessed_reduced_costs, below=_FORBIDDEN / 2)
        arcs = np.union1d(self._used, guessed_arcs)

        while True:
            assignment = _solve_assignment(space, costs, arcs)
            priced_costs = costs + assignment.port_price
            reduced_costs = (priced_costs - assignment.battery_period_price).astype(float)
            entering = self._promising_arcs(reduced_costs, below=0)
            if not entering.size or self._clock.expired:
                break
            arcs = np.union1d(arcs, entering)

        self._used = assignment.used
        self._battery_price = assignment.battery_price * unit
        self._port_price = assignment.port_price * unit
        # The Lagrangian bound at these port prices holds even if the clock cut the pricing short.
        bound = _cost_if_independent(space, priced_costs.min(axis=1)) - assignment.port_price.sum()
        return Charging(unit * bound, x=_x_from_arcs(space, assignment.used))

    def _promising_arcs(self, reduced_costs: np.ndarray, below: float) -> np.ndarray:
        """In each period, the best few arcs of every battery and of every port, as flat indices.

        It overwrites `reduced_costs`.
        """
        batteries, ports, periods = reduced_costs.shape
        reduced_costs += self._rng.random((batteries, ports, 1))  # under one unit: it breaks ties
        battery_axis, port_axis = 0, 1
        # A battery's best arc is found along the ports, and a port's along the batteries.
        searches = [port_axis] * _ARCS_PER_BATTERY + [battery_axis] * _ARCS_PER_PORT
        found = []
        for axis in searches:
            index = list(np.ogrid[:batteries, :ports, :periods])
            index[axis] = reduced_costs.argmin(axis=axis, keepdims=True)
            best = np.ravel_multi_index(index, reduced_costs.shape).ravel()
            found.append(best[reduced_costs.flat[best] < below])
            reduced_costs.flat[best] = np.inf  # so that the next search finds the runners-up
        return np.concatenate(found)


def _solve_transport(space: Space, costs: np.ndarray) -> np.ndarray | None:
    """How many of each group charge in each period, where the port makes no difference.

    Each group supplies the most periods that it may charge. They flow to the sink through the
    periods or, beyond the least that it needs, directly. Returns None if the ports are too few.
    """
    groups, periods = costs.shape
    group_node = np.arange(groups)
    period_node = groups + np.arange(periods)
    sink = groups + periods

    present = space.live[:, 0] * space.size[:, None]  # batteries: groups × periods
    optional = (space.most - space.least) * space.size  # battery-periods, by group
    # Each is (tail, head, capacity, cost).
    charge_arcs = (group_node[:, None], period_node, present, costs)
    port_arcs = (period_node, sink, space.instance.ports, 0)
    forgo_arcs = (group_node, sink, optional, 0)

    supply = np.zeros(sink + 1, int)
    supply[group_node] = space.most * space.size
    supply[sink] = -supply.sum()
    flow = Network.of(charge_arcs, port_arcs, forgo_arcs).cheapest_flow(supply)
    if flow is None:
        return None
    return flow[: costs.size].reshape(groups, periods)


def _solve_assignment(space: Space, costs: np.ndarray, arcs: np.ndarray) -> _Assignment:
    """The cheapest x that uses only these arcs, which are flat indices into x.

    A period of charge flows from a battery to that battery in a period, on to a port in the same
    period, and to the sink.
    """
    batteries, ports, periods = space.shape
    battery_node = np.arange(batteries)
    battery_period_node = batteries + np.arange(batteries * periods).reshape(batteries, periods)
    first_port_node = batteries + batteries * periods
    port_period_node = first_port_node + np.arange(ports * periods).reshape(ports, periods)
    sink = first_port_node + ports * periods

    # Each is (tail, head, capacity, cost). A charge arc never carries more than 1, but with room
    # for 2 it is never full, so none of them keeps a negative reduced cost.
    battery, port, period = np.unravel_index(arcs, space.shape)
    tails = battery_period_node[battery, period]
    heads = port_period_node[port, period]
    charge_arcs = (tails, heads, 2, costs.flat[arcs])
    one_port_at_a_time = (battery_node[:, None], battery_period_node, 1, 0)
    one_battery_in_a_port = (port_period_node, sink, 1, 0)
    forgo_arcs = (battery_node, sink, space.most - space.least, 0)
    network = Network.of(charge_arcs, one_port_at_a_time, one_battery_in_a_port, forgo_arcs)

    supply = np.zeros(sink + 1, int)
    supply[battery_node] = space.most
    supply[sink] = -space.most.sum()
    flow = network.cheapest_flow(supply)
    assert flow is not None

    potential = network.potentials(flow, nodes=sink + 1)
    price = potential[sink] - potential  # by node
    battery_price = price[battery_node]
    battery_period_price = np.minimum(price[battery_period_node], battery_price[:, None])
    return _Assignment(
        used=arcs[flow[: len(arcs)] > 0],
        battery_price=battery_price[:, None, None],
        battery_period_price=battery_period_price[:, None],
        port_price=price[port_period_node].clip(min=0),
    )


def _hand_out_ports(space: Space, charging: np.ndarray) -> np.ndarray:
    """Give the batteries that charge in a period its ports, in order: flat indices into x.

    `charging` is batteries × periods, of zeros and ones.
    """
    battery, period = np.nonzero(charging)
    port = charging.cumsum(axis=0)[battery, period] - 1
    return np.ravel_multi_index((battery, port, period), space.shape)


def _x_from_arcs(space: Space, arcs: np.ndarray) -> np.ndarray:
    x = np.zeros(space.shape)
    x.flat[arcs] = 1
    return x


def _cost_if_independent(space: Space, costs: np.ndarray) -> float:
    """The total if every battery took its cheapest periods. `costs` is batteries × periods."""
    ascending = np.sort(costs, axis=1)
    profitable = (ascending < 0).sum(axis=1)
    periods_taken = np.clip(profitable, space.least, space.most)
    is_taken = np.arange(ascending.shape[1]) < periods_taken[:, None]
    return float(ascending[is_taken].sum())
