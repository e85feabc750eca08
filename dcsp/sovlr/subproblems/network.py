"""Minimum-cost flow on OR-Tools, which takes whole-number costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from dcsp.errors import SolverError

_LARGEST_COST = 2**30  # leaves OR-Tools room to scale and add costs within 64 bits


class Network(NamedTuple):
    """Arcs with whole-number capacities and costs."""

    tail: np.ndarray
    head: np.ndarray
    capacity: np.ndarray
    cost: np.ndarray

    @staticmethod
    def whole_costs(costs: np.ndarray) -> tuple[np.ndarray, float]:
        """Whole-number costs and their unit. Rounding down keeps their optimum a lower bound."""
        largest = max(costs.max(), -costs.min()) or 1.0
        # The unit is a power of two, so that dividing by it is exact.
        next_power_of_two = 2.0 ** np.ceil(np.log2(largest))
        unit = float(next_power_of_two / _LARGEST_COST)
        return np.floor(costs / unit).astype(np.int64), unit

    @classmethod
    def of(cls, *arcs: tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike]) -> "Network":
        """Join blocks of (tail, head, capacity, cost), each broadcast."""
        tables = []
        for block in arcs:
            table = np.empty((4, *np.broadcast(*block).shape), np.int64)
            table[0], table[1], table[2], table[3] = block  # assignment does the broadcasting
            tables.append(table.reshape(4, -1))
        tail, head, capacity, cost = np.concatenate(tables, axis=1)
        return cls(tail=tail, head=head, capacity=capacity, cost=cost)

    def cheapest_flow(self, supply: np.ndarray) -> np.ndarray | None:
        """The flow on each arc, or None if the nodes' supplies cannot be met."""
        solver = SimpleMinCostFlow()
        arcs = solver.add_arcs_with_capacity_and_unit_cost(
            self.tail, self.head, self.capacity, self.cost
        )
        solver.set_nodes_supplies(np.arange(len(supply)), supply)
        status = solver.solve()
        if status == solver.INFEASIBLE:
            return None
        if status != solver.OPTIMAL:
            raise SolverError(f"the minimum-cost flow failed: {status}")
        return solver.flows(arcs)

    def potentials(self, flow: np.ndarray, nodes: int) -> np.ndarray:
        """Node potentials that prove a flow cheapest: Bellman-Ford on its residual network."""
        can_rise = flow < self.capacity
        can_fall = flow > 0
        tail = np.concatenate([self.tail[can_rise], self.head[can_fall]])
        head = np.concatenate([self.head[can_rise], self.tail[can_fall]])
        cost = np.concatenate([self.cost[can_rise], -self.cost[can_fall]])

        distance = np.zeros(nodes, np.int64)
        while True:
            via_arc = distance[tail] + cost
            shortcuts = np.flatnonzero(via_arc < distance[head])
            if not shortcuts.size:
                return distance
            np.minimum.at(distance, head[shortcuts], via_arc[shortcuts])
