"""What the compiled loops of `kernels` take. It stands apart, since Numba is slow to import."""

from typing import NamedTuple

import numpy as np


class Arcs(NamedTuple):
    """The graph. `groups` has a row for each class, with the columns that `kernels` names.

    Node n's arcs are those from `first_out[n]` up to `first_out[n + 1]`.
    """

    tail: np.ndarray
    head: np.ndarray
    transition: np.ndarray
    groups: np.ndarray
    first_out: np.ndarray


class UsageTable(NamedTuple):
    """`Resources.usage` in CSR form: transition t has the entries from begins[t] to begins[t + 1].

    `joint` lists the resources under joint limits, as limits × peaks × resources, and `spanning`
    those that `Resources.spanning` marks. Each resource costs `rise` more beyond `bend_at`; both
    are empty if none does.
    """

    begins: np.ndarray
    resource: np.ndarray
    amount: np.ndarray
    joint: np.ndarray
    spanning: np.ndarray
    bend_at: np.ndarray
    rise: np.ndarray


class Scratch(NamedTuple):
    """Room for each node's distance and the arc that reached it, and for each transition's cost."""

    distance: np.ndarray
    via: np.ndarray
    cost: np.ndarray


class Tolls(NamedTuple):
    """What a battery pays when it is rerouted. Each array has an entry for each resource.

    Beside the `price`, plus up to `noise`, it pays the rise of an augmented Lagrangian of the
    `limit`, with this `multiplier` and `curvature`, and a `penalty` for passing the limit.
    """

    price: np.ndarray
    limit: np.ndarray
    multiplier: np.ndarray
    curvature: np.ndarray
    penalty: np.ndarray
    noise: np.ndarray


class Heat(NamedTuple):
    """What `anneal` works with. Each array has an entry for each resource, but for `free`.

    A fleet's cost is its use at `price`, and `peak_price` on the highest draw beyond what is `free`
    in each period. `multiplier` and `noise` only guide the batteries that are put back.
    """

    temperature: float
    price: np.ndarray
    limit: np.ndarray
    peak_price: float
    free: np.ndarray
    multiplier: np.ndarray
    noise: np.ndarray
