"""Batteries as paths through states, so that like batteries share one integer flow."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcsp.errors import require
from dcsp.mip.model import Builder
from dcsp.problem.instance import Instance

MAX_ARCS = 1_000_000


class Demand(NamedTuple):
    """Per group of batteries: when it may charge (groups × periods), and for how long.

    `of` gives each battery's group. Every group has `least` periods available or more.
    """

    available: np.ndarray
    least: np.ndarray
    most: np.ndarray
    of: np.ndarray

    @classmethod
    def whole(cls, instance: Instance) -> "Demand":
        classes = instance.classes
        available = np.arange(instance.periods) < classes.deadline[:, None]
        return cls(available, classes.least, classes.most, classes.of)


@dataclass(frozen=True, eq=False)
class Graph:
    """Arcs in order of time and tail. One takes a battery from boundary `start` to `end`.

    `head` is -1 where the battery is done. `source` is each battery's first node, or -1.
    `plugged` says whether the battery was charging just before the arc.
    """

    periods: int
    nodes: int
    source: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    start: np.ndarray
    end: np.ndarray
    charges: np.ndarray
    plugged: np.ndarray

    def add_flow(self, builder: Builder, prices: np.ndarray) -> np.ndarray:
        """Add an integer variable per arc, priced by its electricity, and flow conservation."""
        spent = np.r_[0, prices.cumsum()]
        single = self.end - self.start == 1  # spared the rounding of the running sum
        cost = np.where(single, prices[self.start], spent[self.end] - spent[self.start])
        flow = builder.variables(cost * self.charges, len(self.source))
        supply = np.bincount(self.source + 1, minlength=self.nodes + 1)[1:]
        balance = np.r_[builder.rows(supply, supply), -1]
        builder.terms(balance[self.tail], flow)
        builder.terms(balance[self.head], flow, -1)
        return flow

    def charging(self, flow: np.ndarray) -> np.ndarray:
        """Split an integer flow into one path per battery: batteries × periods."""
        units = np.rint(flow).astype(np.int64)
        node = self.source.copy()
        until = np.zeros(len(node), np.int16)
        on = np.zeros(len(node), bool)
        charging = np.zeros((self.periods, len(node)), bool)
        for t in range(self.periods):
            moving = np.flatnonzero((until == t) & (node >= 0))
            moving = moving[np.argsort(node[moving], kind="stable")]
            arcs = np.arange(*np.searchsorted(self.start, [t, t + 1]))
            taken = np.repeat(arcs, units[arcs])
            node[moving], on[moving] = self.head[taken], self.charges[taken]
            until[moving] = self.end[taken]
            charging[t] = on & (t < until)
        return charging.T


def state_graph(demand: Demand, blocks: np.ndarray | None = None) -> Graph:
    """Every state that a battery can reach and still finish from.

    A state is (boundary, periods available from here on, periods still needed, periods still
    allowed, plugged or not). With `blocks`, rows of (start, end), a battery charges for whole
    blocks, and being plugged is not tracked.
    """
    groups, periods = demand.available.shape
    left = np.zeros((groups, periods + 1), np.int64)
    left[:, :-1] = demand.available[:, ::-1].cumsum(axis=1)[:, ::-1]
    twin = _same_future(demand.available)
    shape = (periods + 1, groups, periods + 1, periods + 1, 2)

    def key(t: int, group: np.ndarray, need: np.ndarray, room: np.ndarray, on: bool) -> np.ndarray:
        room = np.minimum(room, left[group, t])
        state = (t, twin[group, t], need.clip(0), room, int(on))
        done = (t == periods) | ((room == 0) & (not on))
        return np.where(done, -1, np.ravel_multi_index(state, shape))

    first = key(0, np.arange(groups), demand.least, demand.most, False)
    reached = defaultdict(list, {0: [first]})
    arcs, count = [np.zeros((6, 0), np.int64)], 0
    for t in range(periods):
        tails = np.unique(np.concatenate([[-1], *reached.pop(t, [])]))[1:]
        _, group, need, room, plugged = np.unravel_index(tails, shape)
        ends = [t + 1] if blocks is None else blocks[blocks[:, 0] == t, 1].tolist()
        for end, gain in [(t + 1, 0), *((end, end - t) for end in ends)]:
            after = left[group, end]
            fits = (gain <= left[group, t] - after) & (gain <= room) & (need - gain <= after)
            on = gain > 0 and blocks is None
            heads = key(end, group[fits], need[fits] - gain, room[fits] - gain, on)
            reached[end].append(heads)
            columns = (tails[fits], heads, t, end, gain > 0, plugged[fits])
            arcs.append(np.array(np.broadcast_arrays(*columns), np.int64))
            count += len(heads)
        require(
            count <= MAX_ARCS,
            f"the flow model is past its limit of {MAX_ARCS:,} variables: use longer periods, "
            "or fewer different deadlines and part charges",
        )

    table = np.concatenate(arcs, axis=1)
    tail, head, start, end, charges, plugged = table[:, np.argsort(table[0], kind="stable")]
    keys = np.unique(np.r_[-1, first, tail, head])
    source, tail, head = (np.searchsorted(keys, found) - 1 for found in (first, tail, head))
    return Graph(
        periods, len(keys) - 1, source[demand.of], tail, head, start, end, charges > 0, plugged > 0
    )


def _same_future(available: np.ndarray) -> np.ndarray:
    """Per group and boundary, the first group that has the same periods available from there."""
    groups, periods = available.shape
    twin = np.zeros((groups, periods + 1), np.int64)
    for t in reversed(range(periods)):
        future = 2 * twin[:, t + 1] + available[:, t]
        _, first, of = np.unique(future, return_index=True, return_inverse=True)
        twin[:, t] = first[of]
    return twin
