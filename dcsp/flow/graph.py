"""The state graph: a battery's day as a path, so that like batteries share one integer flow."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dcsp.flow.layers import Layers
from dcsp.problem.battery import Course
from dcsp.problem.moves import IN_PORT, LEAVE_SHORT, PLUG, UNPLUG, Moves, Steps
from dcsp.problem.port_assignment import schedule_of
from dcsp.problem.schedule import Schedule

Paths = list[tuple[np.ndarray, int]]  # the arcs of each path, and how many batteries take it


class Transitions(NamedTuple):
    """What arcs do. The arcs of a layer that differ only in their level share one transition.

    A transition leads from boundary `start` to `end`, perhaps `in_port` and with a `draw` per
    period, which is `top_draw` at its highest. `plugs` and `unplugs` are work for the staff, and
    `shortfall` is a leaver's.
    """

    layer: np.ndarray
    start: np.ndarray
    end: np.ndarray
    in_port: np.ndarray
    plugs: np.ndarray
    unplugs: np.ndarray
    draw: np.ndarray
    top_draw: np.ndarray
    shortfall: np.ndarray


@dataclass(frozen=True, eq=False)
class Graph:
    """Arcs in the order of their tails, which is a topological one. Exits are the last nodes.

    Attributes:
        source, sink: per class, its first node and its last.
        tail, head, transition: per arc, its nodes and its entry in `transitions`.
    """

    layers: Layers
    nodes: int
    source: np.ndarray
    sink: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    transition: np.ndarray
    transitions: Transitions

    @property
    def arcs(self) -> int:
        return len(self.tail)

    @cached_property
    def class_sizes(self) -> np.ndarray:
        """The batteries in each class."""
        return np.bincount(self.layers.of)

    @cached_property
    def supply(self) -> np.ndarray:
        """Per node, the batteries that begin there, less those that end there."""
        beginning = np.bincount(self.source, self.class_sizes, minlength=self.nodes)
        ending = np.bincount(self.sink, self.class_sizes, minlength=self.nodes)
        return beginning - ending

    def moves(self) -> tuple[Moves, np.ndarray]:
        """The transitions as the rules see them, and the transition that each move is part of."""
        layers, transitions = self.layers, self.transitions
        kind_of_layer = layers.instance.kind[layers.leader[layers.typical]]
        amount = transitions.draw + transitions.shortfall  # no transition has both
        actions = {
            IN_PORT: transitions.in_port,
            PLUG: transitions.plugs,
            UNPLUG: transitions.unplugs,
            LEAVE_SHORT: transitions.shortfall > 0,
        }
        parts, owners = [], []
        for action, does_it in actions.items():
            these = np.flatnonzero(does_it)
            kind = kind_of_layer[transitions.layer[these]]
            top = transitions.top_draw[these]
            parts.append(Steps(action, transitions.start[these], kind, amount[these], top))
            owners.append(these)
        return Moves.of(layers.instance.periods, *parts), np.concatenate(owners)

    def restricted(self, keep: np.ndarray) -> "Graph":
        """The graph on some of its arcs."""
        tail, head = self.tail[keep], self.head[keep]
        nodes = np.unique(np.concatenate([self.source, self.sink, tail, head]))

        def renumbered(old: np.ndarray) -> np.ndarray:
            return np.searchsorted(nodes, old).astype(np.int32)

        return replace(
            self,
            nodes=len(nodes),
            source=renumbered(self.source),
            sink=renumbered(self.sink),
            tail=renumbered(tail),
            head=renumbered(head),
            transition=self.transition[keep],
        )

    def empty_routes(self, count: int) -> np.ndarray:
        """A *route* is a path in a row of fixed length: its arcs from last to first, then -1s."""
        # An arc for each period and an unplug at each boundary, with one to come and one to leave.
        longest_path = 2 * self.layers.instance.periods + 3
        return np.full((count, longest_path), -1, np.int32)

    def routes(self, paths: Paths) -> np.ndarray:
        """A route for each battery."""
        routes = self.empty_routes(len(paths))
        for route, (path, _) in zip(routes, paths, strict=True):
            route[: len(path)] = path[::-1]
        return routes[self.handed_out(paths)]

    def leads_everyone(self, routes: np.ndarray) -> bool:
        """Whether each battery has a route, and it leads from its source to its sink."""
        class_of = self.layers.of
        if len(routes) != len(class_of):
            return False
        is_arc = routes >= 0
        # Going back from the sink, each arc ends where the one before it in the row began.
        sinks, sources = self.sink[class_of, None], self.source[class_of, None]
        beginnings = np.hstack([sinks, self.tail[routes[:, :-1]]])
        ends = np.where(is_arc, self.head[routes], sources)
        matters = np.hstack([np.ones_like(sinks, bool), is_arc[:, :-1]]) | is_arc
        return bool((beginnings == ends)[matters].all())

    def flow(self, paths: Paths) -> np.ndarray:
        """The batteries on each arc."""
        arcs, batteries = arcs_of(paths)
        return np.bincount(arcs, batteries, minlength=self.arcs)

    def paths(self, flow: np.ndarray) -> Paths:
        """Split an integer flow into paths."""
        used = np.flatnonzero(flow[: self.arcs] > 0.5)
        arcs = used.tolist()
        flow_left = dict(zip(arcs, np.rint(flow[used]).astype(int).tolist(), strict=True))
        head = dict(zip(arcs, self.head[used].tolist(), strict=True))
        leaving = defaultdict(list)
        for arc, tail in zip(arcs, self.tail[used].tolist(), strict=True):
            leaving[tail].append(arc)

        def follow(node: int) -> list[int]:
            path = []
            while node in leaving:
                while not flow_left[leaving[node][-1]]:
                    leaving[node].pop()
                path.append(leaving[node][-1])
                node = head[path[-1]]
            return path

        found = []
        for source in np.flatnonzero(self.supply > 0).tolist():
            waiting = int(self.supply[source])
            while waiting:
                path = follow(source)
                batteries = min(waiting, *(flow_left[arc] for arc in path))
                for arc in path:
                    flow_left[arc] -= batteries
                found.append((np.array(path), batteries))
                waiting -= batteries
        return found

    def handed_out(self, paths: Paths) -> np.ndarray:
        """For each battery, the number of a path that begins and ends as it does.

        Paths and batteries are both sorted by source and sink, and then paired off.
        """
        first_arc = [path[0] for path, _ in paths]
        last_arc = [path[-1] for path, _ in paths]
        path_order = np.lexsort((self.head[last_arc], self.tail[first_arc]))
        class_rank = np.lexsort((self.sink, self.source)).argsort()
        class_rank = class_rank.astype(np.min_scalar_type(len(class_rank)))  # small ones sort fast
        battery_order = class_rank[self.layers.of].argsort(kind="stable")
        path_of = np.empty_like(self.layers.of)
        path_of[battery_order] = np.repeat(path_order, [paths[at][1] for at in path_order])
        return path_of

    def course(self, paths: Paths) -> Course:
        """Whether each battery is in a port in each period, and whether it charges."""
        transitions, periods = self.transitions, self.layers.instance.periods
        taken = self.transition[np.concatenate([path for path, _ in paths])]
        taken_by = np.repeat(np.arange(len(paths)), [len(path) for path, _ in paths])
        path_of = self.handed_out(paths)

        def table(holds: np.ndarray) -> np.ndarray:
            these = holds[taken]
            change = np.zeros((periods + 1, len(paths)), np.int8)
            change[transitions.start[taken[these]], taken_by[these]] += 1
            change[transitions.end[taken[these]], taken_by[these]] -= 1
            by_path = change.cumsum(axis=0)[:-1] > 0
            # Stored period by period, which is the order in which ports are handed out.
            return by_path.take(path_of, axis=1).T

        return Course(in_port=table(transitions.in_port), charging=table(transitions.draw > 0))

    def schedule(self, paths: Paths) -> Schedule:
        in_port, charging = self.course(paths)
        return schedule_of(self.layers.instance, in_port, charging)


def as_paths(routes: np.ndarray, takers: np.ndarray | None = None) -> Paths:
    """The routes as paths, given how many batteries take each; by default, one."""
    paths = [route[route >= 0][::-1] for route in routes]
    counts = [1] * len(paths) if takers is None else takers.tolist()
    return list(zip(paths, counts, strict=True))


def arcs_of(paths: Paths) -> tuple[np.ndarray, np.ndarray]:
    """The arcs of all the paths in one array, and how many batteries take each."""
    arcs = np.concatenate([path for path, _ in paths])
    batteries = np.repeat([count for _, count in paths], [len(path) for path, _ in paths])
    return arcs, batteries
