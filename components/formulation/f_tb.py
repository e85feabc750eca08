"""The time-block formulation F_tb, model (12)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcsp.components.formulation.port_paths import UnlikePorts, solve_like_ports
from dcsp.plugins import Context, Space, Switching, require_fraction


class _Blocks(NamedTuple):
    """Blocks of periods, each on one port, from one boundary to a later one."""

    port: np.ndarray
    start: np.ndarray
    end: np.ndarray


@dataclass
class TimeBlocks:
    """F_tb (12): each port is cut into blocks, and a block goes to its cheapest battery."""

    gap: float = 1e-4
    allows_pricing = True
    supported_rules = ("arrival",)

    def __post_init__(self) -> None:
        require_fraction("formulation.gap", self.gap)
        self._unlike_ports = UnlikePorts(self.gap)

    def solve(self, costs: np.ndarray, context: Context) -> Switching:
        space = context.space
        ports = context.instance.ports
        cumulative = _cumulative_costs(costs)
        lengths = block_lengths(cumulative, space)

        # Ports on which every block has the same length form one group.
        if (lengths == lengths[0]).all():
            group_of_port = np.zeros(ports, int)
            paths = solve_like_ports(lengths[:1], context)
        else:
            distinct_lengths, group_of_port, group_sizes = np.unique(
                lengths, axis=0, return_inverse=True, return_counts=True
            )
            paths = self._unlike_ports.solve(distinct_lengths, group_sizes, context)

        blocks = _split_into_ports(paths.taken, group_of_port.ravel())
        switches = np.zeros((ports, context.instance.periods + 1), bool)
        switches[blocks.port, blocks.end] = True
        if space.symmetric:
            s = _mean_occupancy(cumulative[:, :, 0], paths.taken[0], space)
        else:
            s = _occupancy(cumulative, blocks, context)
        return Switching(bound=paths.bound, s=s, y=switches[:, 1:-1])


def _cumulative_costs(costs: np.ndarray) -> np.ndarray:
    """The cost of all periods before each boundary: boundaries × battery groups × port groups."""
    battery_groups, port_groups, periods = costs.shape
    cumulative = np.zeros((periods + 1, battery_groups, port_groups))
    np.cumsum(costs.transpose(2, 0, 1), axis=0, out=cumulative[1:])
    return cumulative


def block_lengths(cumulative: np.ndarray, space: Space) -> np.ndarray:
    """Port groups × starts × ends: d of (12a), or zero if left empty, plus the switch at the end.

    `cumulative` is the cost up to each boundary: boundaries × battery groups × port groups.
    """
    boundaries = len(cumulative)
    # A block costs at_end[end] - at_start[start], which is infinite if it starts before an arrival.
    at_end = at_start = cumulative
    if space.arrival.any():
        before_arrival = np.arange(boundaries)[:, None] < space.arrival
        at_start = np.where(before_arrival[:, :, None], -np.inf, cumulative)

    lengths = np.full((space.shape[1], boundaries, boundaries), np.inf)
    deadlines = set(space.deadline.tolist())
    remaining_deadlines = space.deadline
    for end in range(1, boundaries):
        if end - 1 in deadlines:  # drop the groups that have just left
            staying = remaining_deadlines >= end
            remaining_deadlines = remaining_deadlines[staying]
            at_end = at_end[:, staying]
            at_start = at_start[:, staying]
        # Starts × port groups. The initial 0 is the cost of leaving the block empty.
        cheapest = (at_end[end] - at_start[:end]).min(axis=1, initial=0)
        lengths[:, :end, end] = cheapest.T
    lengths[:, :, :-1] += space.instance.switch_weight  # the day's end is no switch
    return lengths


def _split_into_ports(taken: np.ndarray, group_of_port: np.ndarray) -> _Blocks:
    """Split the groups' flows (groups × starts × ends) into a path for each port."""
    # A block for each port that takes it, ordered by start and then by group.
    start, group, end = np.nonzero(taken.swapaxes(0, 1))
    copies = taken[group, start, end]
    start = np.repeat(start, copies)
    end = np.repeat(end, copies)
    boundaries = taken.shape[1]
    first_block_from = np.searchsorted(start, np.arange(boundaries))

    # As many of a group's ports reach a boundary as its blocks start there. So with the ports
    # ordered by group too, the two lists match one to one.
    ports_by_group = np.argsort(group_of_port, kind="stable")
    reached = np.zeros_like(ports_by_group)  # the boundary that each port's path has come to
    port = np.zeros_like(start)
    for boundary in range(boundaries - 1):
        waiting = np.flatnonzero(reached == boundary)
        starting = slice(first_block_from[boundary], first_block_from[boundary + 1])
        port[starting] = ports_by_group[waiting]
        reached[waiting] = end[starting]
    return _Blocks(port=port, start=start, end=end)


def _cheapest_takers(
    block_costs: np.ndarray, start: np.ndarray, end: np.ndarray, space: Space
) -> np.ndarray:
    """Blocks × groups: who ties for the cheapest, if that is below zero (Proposition 4.4)."""
    is_present = (space.arrival <= start[:, None]) & (end[:, None] <= space.deadline)
    block_costs = np.where(is_present, block_costs, np.inf)
    is_cheapest = block_costs == block_costs.min(axis=1, keepdims=True)
    return is_cheapest & (block_costs < 0)


def _covered_periods(start: np.ndarray, end: np.ndarray, periods: int) -> np.ndarray:
    """Blocks × periods: whether the period lies in the block."""
    period = np.arange(periods)
    return (start[:, None] <= period) & (period < end[:, None])


def _mean_occupancy(cumulative: np.ndarray, taken: np.ndarray, space: Space) -> np.ndarray:
    """The mean s over all ports, and over the batteries that tie for each block.

    With one group of ports, `cumulative` is boundaries × groups and `taken` starts × ends.
    """
    start, end = np.nonzero(taken)
    takers = _cheapest_takers(cumulative[end] - cumulative[start], start, end, space)
    tied_batteries = np.maximum(takers @ space.size, 1)  # by block
    share_per_pair = taken[start, end] / tied_batteries / space.instance.ports  # by block
    shares = takers.T * share_per_pair  # groups × blocks
    s = shares @ _covered_periods(start, end, space.instance.periods)  # groups × periods
    return s[:, None]


def _occupancy(cumulative: np.ndarray, blocks: _Blocks, context: Context) -> np.ndarray:
    """An s of zeros and ones, with ties between batteries broken by the seed."""
    space = context.space
    port, start, end = blocks
    block_costs = cumulative[end, :, port] - cumulative[start, :, port]  # blocks × batteries
    takers = _cheapest_takers(block_costs, start, end, space)
    # A draw is under 1, so every taker's score beats that of every other battery.
    scores = takers + context.rng.random(takers.shape)
    battery = scores.argmax(axis=1)  # by block

    is_filled = takers.any(axis=1, keepdims=True)
    block, period = np.nonzero(_covered_periods(start, end, space.instance.periods) & is_filled)
    s = np.zeros(space.shape)
    s[battery[block], port[block], period] = 1
    return s
