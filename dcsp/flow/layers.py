"""Which batteries share states. Each set that does is one layer of the state graph.

Batteries can share if they have the same past, since whoever reaches a class's exit may then be
called one of its members. They can also share if they have the same future, each entering as many
levels below the top as it has periods to charge. Mixing the two would let one battery begin as
another ends.
"""

from typing import NamedTuple

import numpy as np

from dcsp.problem.arguments import groups
from dcsp.problem.instance import Instance


class Layers(NamedTuple):
    """Where each class of like batteries enters and leaves, and what each layer may do.

    Attributes:
        of, leader: each battery's class, and a battery of each class.
        layer, entry: per class, its layer and the level at which it enters.
        lowest, highest: per class, the levels of its least and its most.
        exit: per class, a number that it shares with those whose ends cannot be told apart.
        top: per layer, the level at which counting stops.
        available: layers × periods: whether its batteries may be in a port.
        twin: layers × boundaries: the last layer that is the same as this one from here on.
    """

    instance: Instance
    of: np.ndarray
    leader: np.ndarray
    layer: np.ndarray
    entry: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    exit: np.ndarray
    top: np.ndarray
    available: np.ndarray
    twin: np.ndarray

    @property
    def typical(self) -> np.ndarray:
        """A class of each layer."""
        return np.unique(self.layer, return_index=True)[1]

    @property
    def states(self) -> int:
        """Roughly how many states the graph has."""
        instance, count = self.instance, len(self.top)
        first, last, low = np.full(count, instance.periods), np.zeros(count, int), self.top.copy()
        np.minimum.at(first, self.layer, instance.arrival[self.leader])
        np.maximum.at(last, self.layer, instance.deadline[self.leader])
        np.minimum.at(low, self.layer, self.entry)
        return int((last - first) @ (self.top - low + 1))


def layers_of(instance: Instance) -> Layers:
    """The way of sharing that gives the smaller graph."""
    ways = (by_past, by_future) if instance.rules else (by_past,)
    return min((way(instance) for way in ways), key=lambda layers: layers.states)


def by_past(instance: Instance) -> Layers:
    """Until a battery leaves, it is only how it came and the periods it has charged since."""
    of, leader = instance.classes.of, instance.classes.leader
    least, most, capped = _needs(instance, leader, (instance.deadline - instance.arrival)[leader])
    came = np.c_[instance.arrival, instance.driven_in, instance.plugged >= 0][leader]
    full = np.where(capped, most, -1) * (instance.charger == "plain")  # where it must rest
    first, layer = groups(np.c_[came, instance.kind[leader], instance.draws.of[leader], full])
    # Past every least, and every most that can bind, the count tells nothing more.
    top = np.zeros(len(first), np.int64)
    np.maximum.at(top, layer, np.where(capped, most + 1, least))
    return Layers(
        *(instance, of, leader, layer, 0 * least, least, np.minimum(most, top[layer])),
        *(np.arange(len(least)), top, np.ones((len(top), instance.periods), bool)),
        np.broadcast_to(np.arange(len(top))[:, None], (len(top), instance.periods + 1)),
    )


def by_future(instance: Instance, available: np.ndarray | None = None) -> Layers:
    """A battery is only what it still needs, and by when.

    `available` (batteries × periods) gives each battery its own periods to be in a port.
    """
    period, of, leader = np.arange(instance.periods), instance.classes.of, instance.classes.leader
    if available is not None:
        leader, of = groups(np.c_[of, available])
    deadline = instance.deadline[leader]
    free = (period < deadline[:, None]) & (True if available is None else available[leader])
    window = (free & (period >= instance.arrival[leader, None])).sum(axis=1)
    least, most, capped = _needs(instance, leader, window)
    need = np.where(capped, most, least)
    full = need.max()
    lowest, profile = full - need + least, instance.draws.of[leader]
    aligned = np.where(_varies(instance)[profile], need, 0)
    _, exit = groups(np.c_[deadline, lowest, capped, instance.kind[leader], profile, aligned])
    first, layer = groups(np.c_[exit, free])
    return Layers(
        *(instance, of, leader, layer, full - need, lowest, np.full_like(least, full), exit),
        *(full + capped[first], free[first], _twins(exit[first], free[first])),
    )


def _needs(instance: Instance, leader: np.ndarray, window: np.ndarray) -> tuple[np.ndarray, ...]:
    """The least and the most that fit the window, and whether to count levels up to the most."""
    least, most = (np.minimum(limit[leader], window) for limit in (instance.least, instance.most))
    return least, most, (most < window) | _varies(instance)[instance.draws.of[leader]]


def _varies(instance: Instance) -> np.ndarray:
    return np.ptp(instance.draws.profiles, axis=1) > 0


def _twins(exit: np.ndarray, available: np.ndarray) -> np.ndarray:
    layers, periods = available.shape
    twin, future = np.zeros((layers, periods + 1), np.int64), exit
    for t in reversed(range(periods + 1)):
        last = np.zeros(future.max() + 1, np.int64)
        np.maximum.at(last, future, np.arange(layers))
        twin[:, t] = last[future]
        future = 2 * twin[:, t] + available[:, t - 1]
    return twin
