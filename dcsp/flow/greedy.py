"""A quick schedule: battery by battery, the cheapest path that ports and staff still allow."""

import importlib

import numpy as np

from dcsp.flow.graph import HOLD, PLUG, Graph, state_graph
from dcsp.flow.layers import by_past
from dcsp.problem.bounds import missed_deadlines
from dcsp.problem.instance import Instance
from dcsp.problem.ports import assign_ports
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock

# Each pass prices a switch at one of these shares of the price range, so that early batteries
# leave some switches for later ones.
_SWITCH_PRICES = (0.05, 0.2, 0.6, 3.0)
_RETRIES = 30


def load_greedy() -> None:
    """Load the compiled code, which would otherwise take half a second of the first call."""
    importlib.import_module("dcsp.flow.paths")


def greedy_schedule(instance: Instance, clock: Clock) -> Schedule | None:
    """The best of a few passes, earliest deadline first. None proves nothing."""
    if missed_deadlines(instance):
        return None
    graph = state_graph(by_past(instance))
    unit = float(np.ptp(instance.prices)) or 1.0
    prices, limits = np.zeros((2, 3, instance.periods + 1))
    prices[HOLD, :-1], limits[:] = instance.prices, instance.batteries + 1
    limits[HOLD, :-1], limits[PLUG:, 1:-1] = instance.ports, instance.switch_limit
    best, least = None, np.inf
    for attempt in range(len(_SWITCH_PRICES) + _RETRIES):
        if attempt < len(_SWITCH_PRICES):
            prices[PLUG:, 1:-1] = _SWITCH_PRICES[attempt] * unit
        elif best:
            break
        room = limits.copy()
        if paths := _fill(instance, graph, prices.ravel(), room.ravel(), clock):
            used = limits - room
            cost = instance.prices @ used[HOLD, :-1]
            cost += instance.switch_weight * used[PLUG:, 1:-1].max(axis=0).sum()
            best, least = (paths, cost) if cost < least else (best, least)
        elif attempt >= len(_SWITCH_PRICES) - 1:
            prices += unit * (room == 0)  # steer the next pass away from what ran out
    return assign_ports(graph.charging(best)) if best else None


def _fill(
    instance: Instance, graph: Graph, prices: np.ndarray, room: np.ndarray, clock: Clock
) -> list[tuple[np.ndarray, int]] | None:
    """A path for everyone, each taken out of `room`, or None if a battery finds none."""
    from dcsp.flow.paths import ShortestPaths

    classes, shortest, paths = instance.classes, ShortestPaths(graph), []
    for group in np.lexsort((-classes.least, classes.deadline)):
        waiting = classes.size[group]
        while waiting:
            path = shortest.cheapest(group, prices, room)
            if path is None or clock.expired:
                return None
            arc, use = np.nonzero(graph.uses[path])
            used = use * (instance.periods + 1) + graph.start[path[arc]]
            count = int(room[used].min(initial=waiting))
            room[used] -= count
            paths.append((path, count))
            waiting -= count
    return paths
