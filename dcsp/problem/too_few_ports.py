"""Whether the ports alone rule out every schedule.

It stands apart from `rules/ports.py` since its import is slow, and solvers' subprocesses import
the rules on the clock.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from dcsp.problem import battery
from dcsp.problem.instance import Instance


def too_few_ports(instance: Instance) -> bool:
    """Whether the batteries cannot all get their least, even with unlimited staff and power."""
    classes = instance.classes
    leader = classes.leader
    required = battery.required_periods(instance, leader)
    present = battery.presence(instance, leader)
    if (required > present.sum(axis=1)).any():
        return True
    for kind, ports in enumerate(instance.kind_ports):
        these = (instance.kind[leader] == kind) & (required > 0)
        if not _ports_suffice(ports, classes.size[these], required[these], present[these]):
            return True
    return False


def _ports_suffice(ports: int, size: np.ndarray, required: np.ndarray, present: np.ndarray) -> bool:
    """A maximum flow of periods of charge: source → classes → periods → sink.

    A class has `size` batteries, which each need `required` periods of those in its row of
    `present`.
    """
    if (size @ present <= ports).all():
        return True
    classes, periods = present.shape
    class_node = np.arange(classes)
    period_node = classes + np.arange(periods)
    source = classes + periods
    sink = source + 1
    demand = size * required
    group, period = np.nonzero(present)

    tails = np.concatenate([np.full(classes, source), group, period_node])
    heads = np.concatenate([class_node, period_node[period], np.full(periods, sink)])
    capacities = np.concatenate([demand, size[group], np.full(periods, ports)])
    arcs = (tails.astype(np.int32), heads.astype(np.int32))
    network = sparse.csr_array((capacities.astype(np.int32), arcs), shape=(sink + 1, sink + 1))
    return maximum_flow(network, source, sink).flow_value == demand.sum()
