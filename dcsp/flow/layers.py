"""Which batteries share states. Each set that does is one layer of the state graph.

Batteries can share if they have the same past, since whoever reaches a class's exit may then be
called one of its members. They can also share if they have the same future, each entering as many
levels below the top as it has periods to charge. Mixing the two would let one battery begin as
another ends.
"""

from typing import NamedTuple

import numpy as np

from dcsp.problem import battery
from dcsp.problem.arguments import groups
from dcsp.problem.instance import Instance


class Layers(NamedTuple):
    """Where each class of like batteries enters and leaves, and what each layer may do.

    A level counts periods of charge.

    Attributes:
        of, leader: each battery's class, and a battery of each class.
        layer, entry: per class, its layer and the level at which it enters.
        lowest, highest: per class, the levels of its least and its most.
        exit: per class, a number that it shares with those whose ends cannot be told apart.
        top: per layer, the level at which counting stops.
        allowed, required: layers × periods: whether its batteries may be in a port, and must.
        twin: layers × boundaries: the last layer that is the same as this one from here on.
            Layers have twins other than themselves only if `by_future` is given `available`.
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
    allowed: np.ndarray
    required: np.ndarray
    twin: np.ndarray

    @property
    def typical(self) -> np.ndarray:
        """A class of each layer."""
        return np.unique(self.layer, return_index=True)[1]

    @property
    def states(self) -> int:
        """Roughly how many states the graph has."""
        instance = self.instance
        first_arrival = np.full_like(self.top, instance.periods)
        last_deadline = np.zeros_like(self.top)
        lowest_entry = self.top.copy()
        np.minimum.at(first_arrival, self.layer, instance.arrival[self.leader])
        np.maximum.at(last_deadline, self.layer, instance.deadline[self.leader])
        np.minimum.at(lowest_entry, self.layer, self.entry)
        return int((last_deadline - first_arrival) @ (self.top - lowest_entry + 1))


class _Needs(NamedTuple):
    """Per class: the least and the most that fit its time, and whether the most must be counted."""

    least: np.ndarray
    most: np.ndarray
    counts_to_most: np.ndarray


def layers_of(instance: Instance) -> Layers:
    """The way of sharing that gives the smaller graph."""
    if not instance.rules:  # all begin alike, so that one layer holds them
        return by_past(instance)
    return min(by_past(instance), by_future(instance), key=lambda layers: layers.states)


def by_past(instance: Instance) -> Layers:
    """Until a battery leaves, it is only how it came and the periods it has charged since."""
    leader = instance.classes.leader
    least, most, counts_to_most = _needs(instance, leader, battery.open_periods(instance, leader))
    rests_at_level = np.full_like(most, -1)
    if battery.rests_when_full(instance) and not battery.rests_at_will(instance):
        rests_at_level[counts_to_most] = most[counts_to_most]
    past = [
        instance.arrival[leader],
        instance.driven_in[leader],
        instance.plugged[leader] >= 0,
        instance.kind[leader],
        instance.draws.of[leader],
        rests_at_level,
        instance.window_pattern[leader],
    ]
    first, layer = groups(np.column_stack(past))

    # Past every least, and every most that can bind, the count tells nothing more.
    top = np.zeros(len(first), np.int64)
    np.maximum.at(top, layer, np.where(counts_to_most, most + 1, least))
    allowed, required = _port_windows(instance, leader[first])
    itself = np.arange(len(top))[:, None]
    return Layers(
        instance=instance,
        of=instance.classes.of,
        leader=leader,
        layer=layer,
        entry=np.zeros_like(least),
        lowest=least,
        highest=np.minimum(most, top[layer]),
        exit=np.arange(len(leader)),
        top=top,
        allowed=allowed,
        required=required,
        twin=np.broadcast_to(itself, (len(top), instance.periods + 1)),
    )


def by_future(instance: Instance, available: np.ndarray | None = None) -> Layers:
    """A battery is only what it still needs, and by when.

    `available` (batteries × periods) gives each battery its own periods to be in a port.
    """
    leader, of = instance.classes.leader, instance.classes.of
    if available is not None:
        leader, of = groups(np.column_stack([of, available]))
    period = np.arange(instance.periods)
    deadline = instance.deadline[leader]
    allowed, required = _port_windows(instance, leader)
    allowed = allowed & (period < deadline[:, None])
    if available is not None:
        allowed &= available[leader]
    open_periods = (allowed & (period >= instance.arrival[leader, None])).sum(axis=1)
    least, most, counts_to_most = _needs(instance, leader, open_periods)

    # Every class ends at the level `full`, and enters as far below it as it has to count.
    to_count = np.where(counts_to_most, most, least)
    full = to_count.max()
    entry = full - to_count
    lowest = entry + least
    profile = instance.draws.of[leader]
    # A draw that varies depends on the periods charged, which the level tells only given the entry.
    profile_length = np.where(instance.draws.varies[profile], to_count, 0)
    future = [
        deadline,
        lowest,
        counts_to_most,
        instance.kind[leader],
        profile,
        profile_length,
        instance.window_pattern[leader],
    ]
    _, exit = groups(np.column_stack(future))
    first, layer = groups(np.column_stack([exit, allowed]))
    return Layers(
        instance=instance,
        of=of,
        leader=leader,
        layer=layer,
        entry=entry,
        lowest=lowest,
        highest=np.full_like(least, full),
        exit=exit,
        top=full + counts_to_most[first],  # one more, so that passing the most shows
        allowed=allowed[first],
        required=required[first],
        twin=_twins(exit[first], allowed[first]),
    )


def _needs(instance: Instance, leader: np.ndarray, open_periods: np.ndarray) -> _Needs:
    least = np.minimum(instance.least[leader], open_periods)
    most = np.minimum(instance.most[leader], open_periods)
    draw_varies = instance.draws.varies[instance.draws.of[leader]]
    return _Needs(least, most, counts_to_most=(most < open_periods) | draw_varies)


def _port_windows(instance: Instance, who: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The periods in which these batteries may be in a port, and those in which they must."""
    if instance.port_windows is None:
        nowhere = np.zeros((len(who), instance.periods), bool)
        return ~nowhere, nowhere
    return instance.port_windows.allowed[who], instance.port_windows.required[who]


def _twins(exit: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """Going back from the day's end, layers stay twins while they allow the same periods."""
    layers, periods = allowed.shape
    twin = np.zeros((layers, periods + 1), np.int64)
    future = exit  # a number that is equal for the layers that are alike from here on
    for boundary in reversed(range(periods + 1)):
        last_alike = np.zeros(future.max() + 1, np.int64)
        np.maximum.at(last_alike, future, np.arange(layers))
        twin[:, boundary] = last_alike[future]
        if boundary:  # twins part where the period before is open to only some of them
            future = 2 * twin[:, boundary] + allowed[:, boundary - 1]
    return twin
