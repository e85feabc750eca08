"""The flow model's draw counts: how many batteries take each size of draw in each period."""

import numpy as np
from scipy import sparse

from dcsp.flow.graph_resources import GraphResources


class DrawCounts:
    """Says which count each arc adds to, and which resources the counts alone determine.

    Such a resource's row needs a term for each count, and not one for each arc. Each size of
    shortfall has a count too, in one more period.

    Attributes:
        period, amount: of each count.
        most: the most batteries in each count. Small ranges are kinder to a backend.
        of_arc: each arc's count, or -1.
        determined: by resource, whether the counts determine its use.
        by_count: counts × resources, the use of those resources.
        by_arc: arcs × resources, the use of the others.
    """

    def __init__(self, resources: GraphResources) -> None:
        graph, instance = resources.graph, resources.instance
        transitions = graph.transitions
        period = np.where(transitions.in_port, transitions.start, instance.periods)
        amount = transitions.draw + transitions.shortfall
        occurs = np.bincount(graph.transition, minlength=len(amount)) > 0
        counted = np.flatnonzero(occurs & (amount > 0))

        leaders, count_of = _counts(counted, period, amount)
        self.period = period[leaders]
        self.amount = amount[leaders]
        self.of_arc = count_of[graph.transition]
        in_ports = min(instance.ports, instance.batteries)
        self.most = np.where(self.period < instance.periods, in_ports, instance.batteries)

        use_by_count = resources.usage[leaders]
        self.determined = _determined(resources, use_by_count, count_of, np.flatnonzero(occurs))
        self.by_count = _columns(use_by_count, self.determined)
        self.by_arc = _columns(resources.usage[graph.transition], ~self.determined)

    def __len__(self) -> int:
        return len(self.period)

    def totals(self, flow: np.ndarray) -> np.ndarray:
        """The batteries in each count, given those on each arc."""
        counted = self.of_arc >= 0
        return np.bincount(self.of_arc[counted], flow[counted], minlength=len(self))


def _counts(
    counted: np.ndarray, period: np.ndarray, amount: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Group the `counted` transitions by period and amount.

    Returns a transition of each count, and every transition's count or -1.
    """
    sizes, size = np.unique(amount[counted], return_inverse=True)
    key = period[counted] * len(sizes) + size
    _, first, count = np.unique(key, return_index=True, return_inverse=True)
    count_of = np.full(len(amount), -1)
    count_of[counted] = count
    return counted[first], count_of


def _determined(
    resources: GraphResources,
    use_by_count: sparse.csr_array,
    count_of: np.ndarray,
    occurring: np.ndarray,
) -> np.ndarray:
    """Whether every transition uses as much as its count does, or nothing if it has none."""
    count = count_of[occurring]
    members = np.flatnonzero(count >= 0)
    membership = sparse.csr_array(
        (np.ones(len(members)), (members, count[members])),
        shape=(len(occurring), use_by_count.shape[0]),
    )
    difference = resources.usage[occurring] - membership @ use_by_count
    determined = np.ones(resources.size, bool)
    determined[difference.indices] = False
    for block in resources.ledger.blocks:  # so that all of a rule's rows have one form
        determined[block.resources] = determined[block.resources].all()
    return determined


def _columns(matrix: sparse.csr_array, keep: np.ndarray) -> sparse.coo_array:
    """The matrix with zeros in all other columns."""
    entries = matrix.tocoo()
    kept = keep[entries.col]
    places = (entries.row[kept], entries.col[kept])
    return sparse.coo_array((entries.data[kept], places), shape=matrix.shape)
