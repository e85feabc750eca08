"""The time-block formulation F_tb, model (12)."""

from dataclasses import dataclass

import numpy as np

from dcsp.components.formulation.port_paths import UnlikePorts, alike_ports
from dcsp.plugins import Context, Space, Switching, require_fraction


@dataclass
class TimeBlocks:
    """F_tb (12): each port is cut into blocks, and a block goes to its cheapest battery."""

    gap: float = 1e-4
    allows_pricing = True
    supported_rules = ("arrival",)

    def __post_init__(self) -> None:
        require_fraction("formulation.gap", self.gap)
        self._unlike = UnlikePorts(self.gap)

    def solve(self, costs: np.ndarray, context: Context) -> Switching:
        space = context.space
        spent = np.zeros((space.shape[2] + 1, *space.shape[:2]))
        np.cumsum(costs.transpose(2, 0, 1), axis=0, out=spent[1:])
        lengths = block_lengths(spent, space)

        if (lengths == lengths[0]).all():
            group = np.zeros(context.instance.ports, int)
            bound, taken = alike_ports(lengths[:1], context)
        else:
            lengths, group, count = np.unique(
                lengths, axis=0, return_inverse=True, return_counts=True
            )
            bound, taken = self._unlike.solve(lengths, count, context)

        port, start, end = _blocks(taken, group.ravel())
        y = np.zeros((len(group), len(spent)), bool)
        y[port, end] = True
        if space.symmetric:
            s = _shared_out(spent[..., 0], taken[0], space)
        else:
            s = _handed_out(spent, port, start, end, context)
        return Switching(bound, s, y[:, 1:-1])


def block_lengths(spent: np.ndarray, space: Space) -> np.ndarray:
    """Per port, start and end: d of (12a), or zero if left empty, plus the switch at the end."""
    periods = len(spent) - 1
    lengths = np.full((space.shape[1], periods + 1, periods + 1), np.inf)
    deadlines, late = set(space.deadline.tolist()), space.arrival.any()
    # What a group has spent by a boundary before its arrival must make no block worth taking.
    begun = (
        np.where((np.arange(periods + 1)[:, None] < space.arrival)[..., None], -np.inf, spent)
        if late
        else spent
    )
    for end in range(1, periods + 1):
        if end - 1 in deadlines:
            staying = space.deadline[space.deadline >= end - 1] >= end
            spent, begun = spent[:, staying], begun[:, staying]
        lengths[:, :end, end] = (spent[end] - begun[:end]).min(axis=1, initial=0).T
    lengths[..., :-1] += space.instance.switch_weight
    return lengths


def _blocks(taken: np.ndarray, group: np.ndarray) -> tuple[np.ndarray, ...]:
    """Split the groups' flows into paths: the port, start and end of every block."""
    start, owner, end = np.nonzero(taken.swapaxes(0, 1))
    units = taken[owner, start, end]
    start, end = np.repeat(start, units), np.repeat(end, units)
    cuts = np.searchsorted(start, np.arange(taken.shape[1]))
    ports = np.argsort(group, kind="stable")
    port, at = np.zeros_like(start), np.zeros_like(ports)
    for t in range(taken.shape[1] - 1):
        here, blocks = np.flatnonzero(at == t), slice(cuts[t], cuts[t + 1])
        port[blocks], at[here] = ports[here], end[blocks]
    return port, start, end


def _takers(costs: np.ndarray, start: np.ndarray, end: np.ndarray, space: Space) -> np.ndarray:
    """Blocks × groups: who ties for the cheapest, if that is below zero (Proposition 4.4)."""
    here = (space.arrival <= start[:, None]) & (end[:, None] <= space.deadline)
    costs = np.where(here, costs, np.inf)
    return (costs == costs.min(axis=1, keepdims=True)) & (costs < 0)


def _covering(start: np.ndarray, end: np.ndarray, periods: int) -> np.ndarray:
    return (start[:, None] <= np.arange(periods)) & (np.arange(periods) < end[:, None])


def _shared_out(spent: np.ndarray, taken: np.ndarray, space: Space) -> np.ndarray:
    """The mean s over all ports, and over the batteries that tie for each block."""
    start, end = np.nonzero(taken)
    takers = _takers(spent[end] - spent[start], start, end, space)
    each = taken[start, end] / np.maximum(takers @ space.size, 1) / space.instance.ports
    return ((takers.T * each) @ _covering(start, end, space.shape[2]))[:, None]


def _handed_out(
    spent: np.ndarray, port: np.ndarray, start: np.ndarray, end: np.ndarray, context: Context
) -> np.ndarray:
    """An s of zeros and ones, with ties between batteries broken by the seed."""
    space = context.space
    takers = _takers(spent[end, :, port] - spent[start, :, port], start, end, space)
    battery = (takers + context.rng.random(takers.shape)).argmax(axis=1)
    wanted = takers.any(axis=1, keepdims=True)
    block, period = np.nonzero(_covering(start, end, space.shape[2]) & wanted)
    s = np.zeros(space.shape)
    s[battery[block], port[block], period] = 1
    return s
