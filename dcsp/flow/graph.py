"""The state graph: a battery's day as a path, so that like batteries share one integer flow.

A state is (layer, boundary, in a port or idle, level), where the level counts periods charged.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from dcsp.errors import require
from dcsp.flow.layers import Layers

HOLD, PLUG, UNPLUG = range(3)  # what an arc can use at a boundary, or in the period after it
MAX_ARCS = 5_000_000
_MAX_STATES = 100_000_000
_PORT, _IDLE = range(2)


@dataclass(frozen=True, eq=False)
class Graph:
    """Arcs in the order of their tails, which is a topological one. Exits are the last nodes.

    An arc leads from boundary `start` to `end`. `uses` (arcs × 3) says whether it holds a port,
    plugs and unplugs. `source` and `sink` are each class's first node and last.
    """

    layers: Layers
    nodes: int
    source: np.ndarray
    sink: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    start: np.ndarray
    end: np.ndarray
    uses: np.ndarray

    @property
    def arcs(self) -> int:
        return len(self.tail)

    @property
    def periods(self) -> int:
        return self.layers.available.shape[1]

    @cached_property
    def size(self) -> np.ndarray:
        """The batteries in each class."""
        return np.bincount(self.layers.of)

    @cached_property
    def supply(self) -> np.ndarray:
        """Per node, the batteries that begin there, less those that end there."""
        begin, end = (np.bincount(at, self.size, self.nodes) for at in (self.source, self.sink))
        return begin - end

    @cached_property
    def usage(self) -> sparse.csr_array:
        """Arcs × resources, where the resources are the flattened uses × boundaries."""
        arc, use = np.nonzero(self.uses)
        shape = (self.arcs, self.uses.shape[1] * (self.periods + 1))
        resource = use * (self.periods + 1) + self.start[arc]
        return sparse.csr_array((np.ones(len(arc)), (arc, resource)), shape)

    def paths(self, flow: np.ndarray) -> list[tuple[np.ndarray, int]]:
        """Split an integer flow into paths: the arcs of each, and how many batteries take it."""
        used = np.flatnonzero(flow[: self.arcs] > 0.5)
        left = dict(zip(used.tolist(), np.rint(flow[used]).astype(int).tolist(), strict=True))
        head = dict(zip(left, self.head[used].tolist(), strict=True))
        leaving: dict[int, list[int]] = {}
        for arc, tail in zip(left, self.tail[used].tolist(), strict=True):
            leaving.setdefault(tail, []).append(arc)
        found = []
        for source in np.flatnonzero(self.supply > 0).tolist():
            waiting = int(self.supply[source])
            while waiting:
                path, node = [], source
                while node in leaving:
                    while not left[leaving[node][-1]]:
                        leaving[node].pop()
                    path.append(leaving[node][-1])
                    node = head[path[-1]]
                count = min(waiting, *(left[arc] for arc in path))
                left.update((arc, left[arc] - count) for arc in path)
                found.append((np.array(path), count))
                waiting -= count
        return found

    def charging(self, paths: list[tuple[np.ndarray, int]]) -> np.ndarray:
        """Give each battery a path that begins and ends as it does: batteries × periods."""
        change = np.zeros((len(paths), self.periods + 1), np.int8)
        for row, (path, _) in zip(change, paths, strict=True):
            held = path[self.uses[path, HOLD]]
            row[self.start[held]] += 1
            row[self.end[held]] -= 1
        order = np.lexsort(
            [[self.head[p[-1]] for p, _ in paths], [self.tail[p[0]] for p, _ in paths]]
        )
        rank = np.lexsort((self.sink, self.source)).argsort()
        path_of = np.empty_like(self.layers.of)
        path_of[rank[self.layers.of].argsort(kind="stable")] = np.repeat(
            order, [paths[at][1] for at in order]
        )
        return (change.cumsum(axis=1)[:, :-1] > 0)[path_of]


def state_graph(layers: Layers, blocks: np.ndarray | None = None, limit: int = MAX_ARCS) -> Graph:
    """Every state that a battery can reach, and still finish from.

    With `blocks`, rows of (start, end), batteries charge for whole blocks and count as idle
    between them. `limit` is the most arcs to allow.
    """
    count, periods = layers.available.shape
    shape = (count, periods + 1, 2, int(layers.top.max()) + 1)
    leaders = np.unique(layers.exit, return_index=True)[1]
    _require_fit(int((layers.highest - layers.lowest + 1)[leaders].sum()), limit)
    _require_fit(int(np.prod(shape)), _MAX_STATES, "states")

    level = np.arange(shape[-1])
    who, at = np.nonzero((layers.lowest[:, None] <= level) & (level <= layers.highest[:, None]))
    viable = np.zeros((count, periods + 1, shape[-1]), bool)
    viable[layers.layer[who], layers.deadline[who], at] = True
    spans = np.c_[:periods, 1 : periods + 1] if blocks is None else blocks
    waits, charges, reached = _moves(layers, spans, viable, limit)

    def state(where: Any, place: int) -> np.ndarray:
        layer, t, k = where
        return np.ravel_multi_index((layer, t, place, k), shape)

    reached = np.stack([np.zeros_like(reached), reached], axis=2)
    after = state(charges[3:], _PORT if blocks is None else _IDLE)
    reached.flat[after] = True
    goes_on = reached.flat[state(charges[:3], _PORT)]
    held = np.nonzero(reached[:, :, _PORT])
    who, at = (column[np.isin(who, leaders)] for column in (who, at))
    due = layers.deadline[who]
    last = state((layers.twin[layers.layer[who], due], due, at), _IDLE)
    who, due, last = (column[reached.flat[last]] for column in (who, due, last))
    families = [  # tail, head, start, end, and the uses
        (state(waits[:3], _IDLE), state(waits[3:], _IDLE), waits[1], waits[4], 0, 0, 0),
        (state(charges[:3], _IDLE), after, charges[1], charges[4], 1, 1, 0),
        (
            state(charges[:3, goes_on], _PORT),
            after[goes_on],
            *charges[[1, 4]][:, goes_on],
            1,
            0,
            0,
        ),
        (state(held, _PORT), state(held, _IDLE), held[1], held[1], 0, 0, 1),
        (last, reached.size + layers.exit[who], due, due, 0, 0, 0),
    ]
    table = np.concatenate([np.broadcast_arrays(*family) for family in families], axis=1)
    _require_fit(table.shape[1], limit)
    table = table[:, table[0].argsort(kind="stable")]

    first = state((layers.twin[layers.layer, 0], 0, layers.entry), _IDLE)
    keys = np.r_[np.flatnonzero(reached), reached.size + np.arange(len(leaders))]
    ends = (first, reached.size + layers.exit, *table[:2])
    source, sink, tail, head = (np.searchsorted(keys, key) for key in ends)
    return Graph(layers, len(keys), source, sink, tail, head, table[2], table[3], table[4:].T > 0)


def _moves(
    layers: Layers, spans: np.ndarray, viable: np.ndarray, limit: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The waits and the charges, as rows of layer, boundary and level before and then after, and
    the states that they reach. `viable` comes in as the states that can be left from."""
    count, boundaries, levels = viable.shape
    layer, twin = np.arange(count)[:, None, None], layers.twin
    closed = np.c_[np.zeros(count, int), (~layers.available).cumsum(axis=1)]
    options = []
    for t in reversed(range(boundaries - 1)):
        end = spans[spans[:, 0] == t, 1]
        higher = np.minimum(np.arange(levels) + (end - t)[:, None], layers.top[:, None, None])
        pays = viable[layer, end[:, None], higher] & (closed[:, end] == closed[:, [t]])[..., None]
        viable[:, t] |= viable[:, t + 1] | pays.any(axis=1)
        options.append((end, pays))

    reached = np.zeros_like(viable)
    reached[twin[layers.layer, 0], 0, layers.entry] = True
    waits, charges, total = [], [], 0
    for t, (ends, pays) in enumerate(reversed(options)):
        who, k = np.nonzero(reached[:, t] & viable[:, t + 1])
        waits.append([who, 0 * k + t, k, twin[who, t + 1], 0 * k + t + 1, k])
        who, span, k = np.nonzero(reached[:, t, None] & pays)
        end = ends[span]
        higher = np.minimum(k + end - t, layers.top[who])
        charges.append([who, 0 * k + t, k, twin[who, end], end, higher])
        for move in (waits[-1], charges[-1]):
            reached[tuple(move[3:])] = True
            total += len(move[0])
        _require_fit(total, limit)
    return np.concatenate(waits, axis=1), np.concatenate(charges, axis=1), reached


def _require_fit(size: int, limit: int, what: str = "variables") -> None:
    require(
        size <= limit,
        f"the flow model needs {size:,} {what} or more, past its limit of {limit:,}: use longer "
        "periods, or fewer different deadlines and part charges",
    )
