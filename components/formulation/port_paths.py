"""Model (12) as one path per port through the boundaries 0…T, tied only by the γ rows.

`lengths[group, a, b]` is the cost of block (a, b) on a group of like ports, with the switch at
its end; it is infinite unless a < b. `count` is the number of ports in each group.
"""

from typing import NamedTuple

import numpy as np

from dcsp.components.formulation.relaxation import best_multipliers, excess_lengths
from dcsp.plugins import Builder, Context, Network


class Paths(NamedTuple):
    """A proven lower bound, and how many ports of each group take each block."""

    bound: float
    taken: np.ndarray


def alike_ports(lengths: np.ndarray, context: Context) -> Paths:
    """With one group the γ rows are node capacities, and the model is a minimum-cost flow."""
    instance = context.instance
    periods, ports = instance.periods, instance.ports
    start, end = np.triu_indices(periods + 1, 1)
    whole, unit = Network.whole_costs(lengths[0, start, end])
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
    """Price the γ rows, then solve (12) on the blocks that can still pay."""

    def __init__(self, gap: float) -> None:
        self._gap = gap
        self._multipliers: np.ndarray | float = 0.0  # the next call starts from these

    def solve(self, lengths: np.ndarray, count: np.ndarray, context: Context) -> Paths:
        limit = context.instance.switch_limit
        floor, self._multipliers, settled = best_multipliers(
            lengths, count, self._multipliers, self._gap / 2, context
        )
        excess = excess_lengths(lengths + self._multipliers)
        tolerance = self._gap * abs(floor) + 1e-9 * abs(lengths[np.isfinite(lengths)]).max()

        # The relaxation leaves only a few ports split between paths: settle those first.
        rest = count - settled[:, 0].sum(axis=1)
        room = limit - settled.sum(axis=(0, 1))[1:-1]
        best = settled + _restricted(lengths, rest, room, excess <= tolerance, 0, context).taken
        bound = floor
        for widen in (False, True):
            if _cost(lengths, best) - bound <= tolerance:
                break
            allowed = _cost(lengths, best) - floor if widen else tolerance
            found = _restricted(lengths, count, limit, excess <= allowed, self._gap, context)
            best = min(best, found.taken, key=lambda taken: _cost(lengths, taken))
            # A solution that takes any other block costs more than floor + allowed.
            bound = max(bound, min(found.bound, floor + allowed))
        return Paths(bound, best)


def _restricted(
    lengths: np.ndarray,
    count: np.ndarray,
    limit: np.ndarray,
    keep: np.ndarray,
    gap: float,
    context: Context,
) -> Paths:
    """Model (12) on the kept blocks. Never switching is always allowed, and is the fallback."""
    keep[:, 0, -1] = True
    keep[count == 0] = False
    group, start, end = np.nonzero(keep)
    builder = Builder()
    take = builder.variables(lengths[keep], count[group])
    supply = np.zeros((len(count), lengths.shape[1] - 1))
    supply[:, 0] = count
    balance = np.pad(builder.rows(supply, supply), ((0, 0), (0, 1)), constant_values=-1)
    builder.terms(balance[group, start], take)
    builder.terms(balance[group, end], take, -1)
    builder.terms(np.r_[-1, builder.rows(upper=limit), -1][end], take)
    solution = context.solve(builder.build(), gap=gap, light=True)
    taken = np.zeros(lengths.shape, int)
    if solution.values is None:
        taken[:, 0, -1] = count
    else:
        taken[keep] = np.rint(solution.values)
    return Paths(solution.bound, taken)


def _cost(lengths: np.ndarray, taken: np.ndarray) -> float:
    return float(lengths[taken > 0] @ taken[taken > 0])
