"""Minimum-cost flow on OR-Tools, which takes whole-number costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from dcsp.errors import SolverError

_LARGEST_COST = 2**30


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
        unit = float(2.0 ** np.ceil(np.log2(largest)) / _LARGEST_COST)
        return np.floor(costs / unit).astype(np.int64), unit

    @classmethod
    def of(cls, *arcs: tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike]) -> "Network":
        """Join blocks of (tail, head, capacity, cost), each broadcast."""
        blocks = [np.empty((4, *np.broadcast(*block).shape), np.int64) for block in arcs]
        for table, block in zip(blocks, arcs, strict=True):
            table[0], table[1], table[2], table[3] = block
        return cls(*np.concatenate([table.reshape(4, -1) for table in blocks], axis=1))

    def cheapest_flow(self, supply: np.ndarray) -> np.ndarray | None:
        """The flow on each arc, or None if the nodes' supplies cannot be met."""
        solver = SimpleMinCostFlow()
        arcs = solver.add_arcs_with_capacity_and_unit_cost(*self)
        solver.set_nodes_supplies(np.arange(len(supply)), supply)
        status = solver.solve()
        if status == solver.INFEASIBLE:
            return None
        if status != solver.OPTIMAL:
            raise SolverError(f"the minimum-cost flow failed: {status}")
        return solver.flows(arcs)

    def potentials(self, flow: np.ndarray, nodes: int) -> np.ndarray:
        """Node prices that prove a flow cheapest: Bellman-Ford on what it leaves of the arcs."""
        forward, back = flow < self.capacity, flow > 0
        tail = np.r_[self.tail[forward], self.head[back]]
        head = np.r_[self.head[forward], self.tail[back]]
        cost = np.r_[self.cost[forward], -self.cost[back]]
        distance = np.zeros(nodes, np.int64)
        while (shorter := np.flatnonzero(distance[tail] + cost < distance[head])).size:
            np.minimum.at(distance, head[shorter], distance[tail[shorter]] + cost[shorter])
        return distance
