"""Which batteries share states. Each set that does is one layer of the state graph.

Batteries can share if they have the same past, since whoever reaches a class's exit may then be
called one of its members. They can also share if they have the same future, each entering as many
levels below the top as it has periods to charge. Mixing the two would let one battery begin as
another ends.
"""

from typing import NamedTuple

import numpy as np

from dcsp.problem.instance import Instance


class Layers(NamedTuple):
    """Where each class of like batteries enters and leaves, and what each layer may do.

    Attributes:
        of: each battery's class.
        layer, entry: per class, its layer and the level at which it enters.
        deadline, lowest, highest: per class, the boundary and the levels at which it may leave.
        exit: per class, a number that it shares with those whose ends cannot be told apart.
        top: per layer, the level at which counting stops.
        available: layers × periods: whether its batteries may charge.
        twin: layers × boundaries: the last layer that is the same as this one from here on.
    """

    of: np.ndarray
    layer: np.ndarray
    entry: np.ndarray
    deadline: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    exit: np.ndarray
    top: np.ndarray
    available: np.ndarray
    twin: np.ndarray


def by_past(instance: Instance) -> Layers:
    """One layer for the fleet: until a battery leaves, it is only its periods charged so far."""
    deadline, least, most, _, of = instance.classes
    # Past every least, and every most that can bind, the count tells nothing more.
    top = np.where(most < deadline, most + 1, least).max(keepdims=True)
    zero = np.zeros_like(least)
    return Layers(
        *(of, zero, zero, deadline, least, np.minimum(most, top), np.arange(len(least)), top),
        np.ones((1, instance.periods), bool),
        np.zeros((1, instance.periods + 1), np.int64),
    )


def by_future(instance: Instance, available: np.ndarray) -> Layers:
    """For batteries that each have their own periods (batteries × periods) to charge in."""
    available = available & (np.arange(instance.periods) < instance.deadline[:, None])
    rows = np.c_[instance.least, instance.most, instance.deadline, available]
    first, of = groups(rows)
    available, (least, most, deadline) = available[first], rows[first, :3].T
    capped = most < available.sum(axis=1)
    need = np.where(capped, most, least)
    full = need.max()
    lowest = full - need + least
    _, exit = groups(np.c_[deadline, lowest, capped])
    leader, layer = groups(np.c_[exit, available])
    return Layers(
        *(of, layer, full - need, deadline, lowest, np.full_like(least, full), exit),
        full + capped[leader],
        available[leader],
        _twins(exit[leader], available[leader]),
    )


def groups(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct rows: the first row of each group, and each row's group."""
    rows = np.ascontiguousarray(rows)
    whole = rows.view(f"V{rows.itemsize * rows.shape[1]}").ravel()
    return np.unique(whole, return_index=True, return_inverse=True)[1:]


def _twins(exit: np.ndarray, available: np.ndarray) -> np.ndarray:
    layers, periods = available.shape
    twin, future = np.zeros((layers, periods + 1), np.int64), exit
    for t in reversed(range(periods + 1)):
        last = np.zeros(future.max() + 1, np.int64)
        np.maximum.at(last, future, np.arange(layers))
        twin[:, t] = last[future]
        future = 2 * twin[:, t] + available[:, t - 1]
    return twin
