"""Model (12) as one path per port through the boundaries 0…T, tied only by the γ rows.

`lengths[group, a, b]` is the cost of block (a, b) on a group of like ports, with the switch at
its end; it is infinite unless a < b. `count` is the number of ports in each group.
"""

import math
from typing import NamedTuple

import numpy as np

from dcsp.mip.model import Builder
from dcsp.sovlr.network import Network, rounded_down
from dcsp.sovlr.slots import Context


class Paths(NamedTuple):
    """A proven lower bound, and how many ports of each group take each block."""

    bound: float
    taken: np.ndarray


def alike_ports(lengths: np.ndarray, context: Context) -> Paths:
    """With one group the γ rows are node capacities, and the model is a minimum-cost flow."""
    instance = context.instance
    periods, ports = instance.periods, instance.ports
    start, end = np.triu_indices(periods + 1, 1)
    whole, unit = rounded_down(lengths[0, start, end])
    inner = np.arange(1, periods)
    leave = np.r_[0, periods + inner]  # an inner boundary is entered at t and left at T + t
    supply = np.zeros(2 * periods, int)
    supply[0], supply[periods] = ports, -ports
    flow = Network.of(
        (leave[start], end, ports, whole), (inner, leave[inner], instance.switch_limit, 0)
    ).cheapest_flow(supply)
    assert flow is not None
    taken = np.zeros(lengths.shape, int)
    taken[0, start, end] = flow[: len(start)]
    return Paths(unit * float(whole @ (1.0 * taken[0, start, end])), taken)


class UnlikePorts:
    """Price the γ rows by column generation, then solve (12) on the blocks that can still pay."""

    def __init__(self, gap: float) -> None:
        self._gap = gap
        self._tolls: np.ndarray | float = 0.0  # kept, as the next iteration's will be close

    def solve(self, lengths: np.ndarray, count: np.ndarray, context: Context) -> Paths:
        floor = self._price(lengths, count, context)
        tolled = lengths + self._tolls
        ahead, behind = _distances(tolled), _distances(tolled[:, ::-1, ::-1].swapaxes(1, 2))
        # What a port loses, against the bound, by taking a block.
        excess = ahead[:, :, None] + tolled + behind[:, None, ::-1] - ahead[:, -1, None, None]

        best = np.zeros(lengths.shape, int)
        best[:, 0, -1] = count
        tolerance = self._gap * abs(floor) + 1e-9 * abs(lengths[np.isfinite(lengths)]).max()
        bound, allowed = floor, tolerance
        for _ in range(2):
            keep = (excess <= allowed) | (best > 0)
            keep[:, 0, -1] = True
            found = _restricted(lengths, count, keep, self._gap, context)
            if found.taken.any() and _cost(lengths, found.taken) < _cost(lengths, best):
                best = found.taken
            # A solution that takes any other block costs more than floor + allowed.
            bound = max(bound, min(found.bound, floor + allowed))
            allowed = _cost(lengths, best) - floor
            if _cost(lengths, best) - bound <= tolerance:
                break
        return Paths(bound, best)

    def _price(self, lengths: np.ndarray, count: np.ndarray, context: Context) -> float:
        """Find the best tolls on boundaries, and return the bound that they give."""
        groups, boundaries, _ = lengths.shape
        limit = context.instance.switch_limit
        owner, cost = np.arange(groups), lengths[:, 0, -1]
        visits = np.zeros((groups, boundaries), bool)
        tolls, worth = self._tolls + np.zeros(boundaries), np.full(groups, np.inf)
        noise = 1e-9 * abs(lengths[np.isfinite(lengths)]).max()
        bound = -math.inf
        while True:
            shortest, visited = _shortest(lengths + tolls)
            if (value := shortest @ count - tolls[1:-1] @ limit) > bound:
                bound, self._tolls = value, tolls
            new = np.flatnonzero(shortest < worth - noise)
            known = {(g, path.tobytes()) for g, path in zip(owner, visits, strict=True)}
            new = new[[(g, visited[g].tobytes()) not in known for g in new]]
            if not new.size and np.isfinite(worth).all():
                return bound
            owner, visits = np.r_[owner, new], np.r_[visits, visited[new]]
            cost = np.r_[cost, (shortest - visited @ tolls)[new]]

            builder = Builder()
            use = builder.variables(cost, np.inf, integer=False)
            builder.terms(builder.rows(count, count)[owner], use)
            path, boundary = np.nonzero(visits[:, 1:-1])
            builder.terms(builder.rows(upper=limit)[boundary], use[path])
            duals = context.solve(builder.build(), light=True).duals
            if duals is None:
                return bound
            worth, tolls = duals[:groups], np.r_[0, (-duals[groups:]).clip(0), 0]


def _distances(lengths: np.ndarray) -> np.ndarray:
    distance = np.zeros(lengths.shape[:2])
    for end in range(1, lengths.shape[1]):
        distance[:, end] = (distance[:, :end] + lengths[:, :end, end]).min(axis=1)
    return distance


def _shortest(lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each group's shortest path: its length, and the inner boundaries on it."""
    distance = _distances(lengths)
    before = (distance[:, :, None] + lengths).argmin(axis=1)
    visited = np.zeros(distance.shape, bool)
    group, at = np.arange(len(lengths)), before[:, -1]
    while at.any():
        visited[group, at] = at > 0
        at = before[group, at]
    return distance[:, -1], visited


def _restricted(
    lengths: np.ndarray, count: np.ndarray, keep: np.ndarray, gap: float, context: Context
) -> Paths:
    group, start, end = np.nonzero(keep)
    builder = Builder()
    take = builder.variables(lengths[keep], count[group])
    supply = np.zeros((len(count), lengths.shape[1] - 1))
    supply[:, 0] = count
    balance = np.pad(builder.rows(supply, supply), ((0, 0), (0, 1)), constant_values=-1)
    builder.terms(balance[group, start], take)
    builder.terms(balance[group, end], take, -1)
    builder.terms(np.r_[-1, builder.rows(upper=context.instance.switch_limit), -1][end], take)
    solution = context.solve(builder.build(), gap=gap, light=True)
    taken = np.zeros(lengths.shape, int)
    if solution.values is not None:
        taken[keep] = np.rint(solution.values)
    return Paths(solution.bound, taken)


def _cost(lengths: np.ndarray, taken: np.ndarray) -> float:
    return float(lengths[taken > 0] @ taken[taken > 0])
