"""The state graph: a battery's day as a path, so that like batteries share one integer flow."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dcsp.flow.layers import Layers
from dcsp.problem.port_assignment import schedule_of
from dcsp.problem.schedule import Schedule

Paths = list[tuple[np.ndarray, int]]  # the arcs of each path, and how many batteries take it


class Moves(NamedTuple):
    """What arcs do. The arcs of a layer that differ only in their level share one move.

    A move leads from boundary `start` to `end`. `holds` is in a port meanwhile; `plugs` and
    `unplugs` are work for the staff. `draw` is per period, and `short` is a leaver's shortfall.
    """

    layer: np.ndarray
    start: np.ndarray
    end: np.ndarray
    holds: np.ndarray
    plugs: np.ndarray
    unplugs: np.ndarray
    draw: np.ndarray
    short: np.ndarray


@dataclass(frozen=True, eq=False)
class Graph:
    """Arcs in the order of their tails, which is a topological one. Exits are the last nodes.

    `source` and `sink` are each class's first node and last.
    """

    layers: Layers
    nodes: int
    source: np.ndarray
    sink: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    move: np.ndarray
    moves: Moves

    @property
    def arcs(self) -> int:
        return len(self.tail)

    @cached_property
    def size(self) -> np.ndarray:
        """The batteries in each class."""
        return np.bincount(self.layers.of)

    @cached_property
    def supply(self) -> np.ndarray:
        """Per node, the batteries that begin there, less those that end there."""
        begin, end = (np.bincount(at, self.size, self.nodes) for at in (self.source, self.sink))
        return begin - end

    def restricted(self, keep: np.ndarray) -> "Graph":
        """The graph on some of its arcs."""
        ends = (self.source, self.sink, self.tail[keep], self.head[keep])
        nodes = np.unique(np.concatenate(ends))
        source, sink, tail, head = (np.searchsorted(nodes, at).astype(np.int32) for at in ends)
        arcs = {"tail": tail, "head": head, "move": self.move[keep]}
        return replace(self, nodes=len(nodes), source=source, sink=sink, **arcs)

    def flow(self, paths: Paths) -> np.ndarray:
        """The batteries on each arc."""
        arcs, counts = zip(*paths, strict=True)
        return np.bincount(np.concatenate(arcs), np.repeat(counts, [*map(len, arcs)]), self.arcs)

    def paths(self, flow: np.ndarray) -> Paths:
        """Split an integer flow into paths."""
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

    def handed_out(self, paths: Paths) -> np.ndarray:
        """For each battery, the number of a path that begins and ends as it does."""
        first, last = np.array([(path[0], path[-1]) for path, _ in paths]).T
        order = np.lexsort((self.head[last], self.tail[first]))
        rank = np.lexsort((self.sink, self.source)).argsort()
        path_of = np.empty_like(self.layers.of)
        batteries = rank.astype(np.min_scalar_type(len(rank)))[self.layers.of].argsort(
            kind="stable"
        )
        path_of[batteries] = np.repeat(order, [paths[at][1] for at in order])
        return path_of

    def timetable(self, paths: Paths) -> tuple[np.ndarray, np.ndarray]:
        """Whether each battery is in a port in each period, and whether it charges."""
        moves, periods = self.moves, self.layers.instance.periods
        move = self.move[np.concatenate([path for path, _ in paths])]
        row = np.repeat(np.arange(len(paths)), [len(path) for path, _ in paths])
        change = np.zeros((2, len(paths), periods + 1), np.int8)
        for table, wanted in zip(change, (moves.holds[move], moves.draw[move] > 0), strict=True):
            table[row[wanted], moves.start[move[wanted]]] += 1
            table[row[wanted], moves.end[move[wanted]]] -= 1
        # Stored period by period, which is how ports are handed out.
        tables = (change.cumsum(axis=2) > 0).swapaxes(1, 2)[:, :-1].take(self.handed_out(paths), 2)
        return tables[0].T, tables[1].T

    def schedule(self, paths: Paths) -> Schedule:
        return schedule_of(self.layers.instance, *self.timetable(paths))
