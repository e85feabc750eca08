"""One graph for the whole fleet: until it leaves, a battery is only its periods charged so far."""

from dataclasses import dataclass

import numpy as np

from dcsp.errors import require
from dcsp.mip.model import Builder
from dcsp.problem.instance import Instance

MAX_VARIABLES = 500_000


@dataclass(frozen=True, eq=False)
class FleetGraph:
    """The variable of each arc, -1 where there is no such arc.

    A battery at boundary t with k periods charged is at level k, in a port or idle. `charge` and
    `wait` (periods × levels) cross a period; `plug` and `unplug` (boundaries × levels) take no
    time. By `leave` (classes × levels), an idle battery becomes one of a class that is due.
    """

    instance: Instance
    charge: np.ndarray
    wait: np.ndarray
    plug: np.ndarray
    unplug: np.ndarray
    leave: np.ndarray

    def charging(self, values: np.ndarray) -> np.ndarray:
        """Split an integer flow into one path per battery: batteries × periods."""
        instance, classes = self.instance, self.instance.classes
        units = np.r_[np.rint(values).astype(np.int64), 0]
        levels = self.charge.shape[1]
        paths = np.zeros((instance.periods, instance.batteries), bool)
        class_of = np.zeros(instance.batteries, np.int64)
        # Those who are still here, by level, and within a level those in a port first.
        here, level = np.arange(instance.batteries), np.zeros(instance.batteries, np.int16)
        for t in range(instance.periods + 1):
            due = np.flatnonzero(classes.deadline == t)
            onward = [self.charge[t], self.wait[t]] if t < instance.periods else []
            counts = units[np.column_stack([*onward, self.leave[due].T])]
            fates = np.r_[[-2, -1][: len(onward)], due].astype(np.int32)  # charge, wait, leave
            fate = np.repeat(np.tile(fates, levels), counts.ravel())
            class_of[here[fate >= 0]] = fate[fate >= 0]
            here, level, on = here[fate < 0], level[fate < 0], fate[fate < 0] == -2
            if onward:
                paths[t, here[on]] = True
                level = np.minimum(level + on, levels - 1)
                order = np.argsort(2 * level + ~on, kind="stable")
                here, level = here[order], level[order]
        path_of = np.empty_like(class_of)
        path_of[np.argsort(classes.of, kind="stable")] = np.argsort(class_of, kind="stable")
        return paths[:, path_of].T


def fleet_graph(instance: Instance, builder: Builder) -> FleetGraph:
    """Add an integer variable per arc, and flow conservation. No battery may be late."""
    classes, periods = instance.classes, instance.periods
    # Past every least and every real most, the count tells nothing more, so it rests at the top.
    capped = classes.most < classes.deadline
    top = max(classes.least.max(), (classes.most[capped] + 1).max(initial=0))
    level = np.arange(top + 1)
    higher = np.minimum(level + 1, top)

    # A state exists if it can be reached, and some class can still be met from it.
    require_model_fit(int((np.minimum(classes.most, top) - classes.least + 1).sum()))
    leaves = (classes.least[:, None] <= level) & (level <= classes.most[:, None])
    exists = np.zeros((periods + 1, top + 1), bool)
    np.logical_or.at(exists, classes.deadline, leaves)
    for t in reversed(range(periods)):
        exists[t] |= exists[t + 1] | exists[t + 1, higher]
    exists &= level <= np.arange(periods + 1)[:, None]
    charges, waits = exists[:-1] & exists[1:, higher], exists[:-1] & exists[1:]
    plugs, unplugs = np.zeros((2, *exists.shape), bool)
    plugs[:-1] = charges
    np.logical_or.at(unplugs[1:].T, higher, charges.T)
    require_model_fit(sum(int(arcs.sum()) for arcs in (charges, waits, plugs, unplugs, leaves)))

    def arcs(present: np.ndarray, upper: np.ndarray | int) -> np.ndarray:
        indices = np.full(present.shape, -1)
        indices[present] = builder.variables(0, np.broadcast_to(upper, present.shape)[present])
        return indices

    def nodes(present: np.ndarray, supply: np.ndarray) -> np.ndarray:
        indices = np.full(present.shape, -1)
        indices[present] = builder.rows(supply[present], supply[present])
        return indices

    fleet = instance.batteries
    charge, wait, plug, unplug = (arcs(kind, fleet) for kind in (charges, waits, plugs, unplugs))
    leave = arcs(leaves, classes.size[:, None])
    supply = np.zeros(exists.shape)
    in_port = nodes(plugs | unplugs, supply)
    supply[0, 0] = fleet
    idle = nodes(exists, supply)
    for variables, tail, head in (
        (charge, in_port[:-1], in_port[1:, higher]),
        (wait, idle[:-1], idle[1:]),
        (plug, idle, in_port),
        (unplug, in_port, idle),
        (leave, idle[classes.deadline], builder.rows(-classes.size, -classes.size)[:, None]),
    ):
        builder.terms(tail, variables)
        builder.terms(head, variables, -1)
    return FleetGraph(instance, charge, wait, plug, unplug, leave)


def require_model_fit(variables: int) -> None:
    require(
        variables <= MAX_VARIABLES,
        f"solver=exact needs {variables:,} variables or more, past its limit of "
        f"{MAX_VARIABLES:,}: use longer periods, or fewer different deadlines and part charges",
    )
