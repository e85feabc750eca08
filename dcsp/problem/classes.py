"""Which batteries are interchangeable, so that solvers can treat them as one."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dcsp.problem.arguments import groups

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance


class Classes(NamedTuple):
    """Groups of interchangeable batteries; `of` gives each battery's group."""

    deadline: np.ndarray
    least: np.ndarray
    most: np.ndarray
    size: np.ndarray
    of: np.ndarray

    @property
    def leader(self) -> np.ndarray:
        """A battery of each group."""
        leader = np.zeros_like(self.size)
        leader[self.of] = np.arange(len(self.of))
        return leader


def classes_of(instance: "Instance") -> Classes:
    # One number for each battery sorts far quicker than rows do.
    key = instance.deadline * instance.batteries + _ranks(instance.least)
    key = key * (instance.periods + 1) + (instance.most - instance.least)
    if instance.visits:  # which are seldom alike
        key = _ranks(key) * instance.batteries + np.arange(instance.batteries)
    elif instance.rules:
        start = [instance.arrival, instance.driven_in, instance.plugged >= 0]
        traits = [*start, instance.kind, instance.draws.of, instance.window_pattern]
        key = _ranks(key) * instance.batteries + groups(np.column_stack(traits))[1]
    _, first, of, size = np.unique(key, return_index=True, return_inverse=True, return_counts=True)
    return Classes(instance.deadline[first], instance.least[first], instance.most[first], size, of)


def _ranks(values: np.ndarray) -> np.ndarray:
    """Each value's place among the distinct ones."""
    return np.unique(values, return_inverse=True)[1]
