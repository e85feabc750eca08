"""The flow model's loads: how many batteries take each size of draw in each period."""

import numpy as np
from scipy import sparse

from dcsp.flow.resources import Resources


class Loads:
    """Sorts the transitions into loads, and says which resources the loads alone determine.

    Such a resource's row needs a term for each load, and not one for each arc. Each size of
    shortfall counts as a load too, in one more period.

    Attributes:
        period, amount: of each load.
        most: the most batteries in each load. Small ranges are kinder to a backend.
        of_arc: each arc's load, or -1.
        by_load: loads × resources, for the resources that the loads determine.
        by_arc: arcs × resources, for the others.
    """

    def __init__(self, resources: Resources) -> None:
        graph, instance = resources.graph, resources.instance
        transitions = graph.transitions
        occurring = np.flatnonzero(np.bincount(graph.transition, minlength=len(transitions.start)))
        period = np.where(transitions.in_port, transitions.start, instance.periods)[occurring]
        amount = (transitions.draw + transitions.shortfall)[occurring]

        counts = amount > 0
        sizes, size = np.unique(amount[counts], return_inverse=True)
        key = period[counts] * len(sizes) + size
        _, first, load = np.unique(key, return_index=True, return_inverse=True)
        self.period = period[counts][first]
        self.amount = amount[counts][first]
        in_ports = min(instance.ports, instance.batteries)
        self.most = np.where(self.period < instance.periods, in_ports, instance.batteries)
        of_transition = np.full(len(transitions.start), -1)
        of_transition[occurring[counts]] = load
        self.of_arc = of_transition[graph.transition]

        # The loads determine a resource if every transition uses as much as its load's first.
        per_load = resources.usage[occurring[counts][first]]
        membership = (np.ones(len(load)), (np.flatnonzero(counts), load))
        as_its_load = sparse.csr_array(membership, (len(occurring), len(first))) @ per_load
        self.determined = np.ones(resources.size, bool)
        self.determined[(resources.usage[occurring] - as_its_load).indices] = False
        self.by_load = _columns(per_load, self.determined)
        self.by_arc = _columns(resources.usage[graph.transition], ~self.determined)

    def __len__(self) -> int:
        return len(self.period)

    def totals(self, flow: np.ndarray) -> np.ndarray:
        """The batteries in each load, given those on each arc."""
        counted = self.of_arc >= 0
        return np.bincount(self.of_arc[counted], flow[counted], minlength=len(self))


def _columns(matrix: sparse.csr_array, keep: np.ndarray) -> sparse.coo_array:
    """The matrix with zeros in all other columns."""
    entries = matrix.tocoo()
    kept = keep[entries.col]
    places = (entries.row[kept], entries.col[kept])
    return sparse.coo_array((entries.data[kept], places), shape=matrix.shape)
