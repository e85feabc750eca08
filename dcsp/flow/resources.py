"""What ties the batteries' paths together: the ledger's resources, as a search uses them."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal
from dcsp.problem.rules.terms import TOLERANCE, UseTable

_WELL_SCALED = (1e-3, 1e4)  # the coefficients that a backend's absolute tolerances suit


class Resources:
    """A subclass says what a path's steps are, and sets the `usage` and the limits.

    Attributes:
        class_of, class_sizes: each battery's class of those that are searched as one, and how many
            each class has.
        unit: the commonest draw.
        usage: steps × resources.
        limit, is_whole: per resource. One that is used in whole amounts has a whole limit.
        whole_units: any resources beyond the ledger's.
        shortfalls: the amounts that a battery can fall short by; None if it can be any.
    """

    limit: np.ndarray
    is_whole: np.ndarray

    def __init__(self, instance: Instance, class_of: np.ndarray, unit: float) -> None:
        self.instance = instance
        self.ledger = instance.ledger
        self.class_of = class_of
        self.unit = unit
        self.whole_units = np.zeros(0, int)
        self.shortfalls: np.ndarray | None = None

    def _set_usage(self, uses: UseTable, boundary: np.ndarray, is_stay: np.ndarray) -> None:
        """Per step: the `boundary` at which it begins, and whether it only stays in a port."""
        self.size = len(self.limit)
        self._boundary = boundary
        self._is_stay = is_stay
        shape = (len(boundary), self.size)
        self.usage = sparse.csr_array((uses.amount, (uses.move, uses.resource)), shape=shape)

    @cached_property
    def class_sizes(self) -> np.ndarray:
        return np.bincount(self.class_of)

    @cached_property
    def typical(self) -> np.ndarray:
        """For each resource, the amount of it that compares with one period's charge."""
        total = np.bincount(self.usage.indices, self.usage.data, minlength=self.size)
        users = np.bincount(self.usage.indices, minlength=self.size)
        typical = np.ones(self.size)
        for block in self.ledger.blocks:
            if count := users[block.resources].sum():
                typical[block.resources] = total[block.resources].sum() / count
        typical[self.ledger.power] = self.unit
        typical[self.ledger.shortfall] = self.unit
        return typical

    @cached_property
    def row_scale(self) -> np.ndarray:
        """What to divide each resource's row by, in a model. A power of two rounds nothing."""
        low, high = _WELL_SCALED
        well_scaled = (low <= self.typical) & (self.typical <= high)
        return np.where(well_scaled, 1.0, 2.0 ** np.rint(np.log2(self.typical)))

    @cached_property
    def spanning(self) -> np.ndarray:
        """Whether a resource has a limit that one path can run into at several boundaries.

        A cap on a whole day is one. A shortest path cannot keep it step by step.
        """
        entries = self.usage.tocoo()
        boundary = self._boundary[entries.row]
        last = np.full(self.size, -1)
        last[entries.col] = boundary
        spanning = np.zeros(self.size, bool)
        spanning[entries.col[boundary != last[entries.col]]] = True
        return spanning & (self.limit > 0) & (self.limit < np.inf)

    @cached_property
    def held(self) -> np.ndarray:
        """Whether a resource is of a rule that staying in a port uses, as ports and power are."""
        held = np.asarray(self._is_stay @ self.usage > 0)
        for resources in (*(block.resources for block in self.ledger.blocks), self.whole_units):
            held[resources] = held[resources].any()
        return held

    def prices(self, goal: Goal) -> np.ndarray:
        """The goal's price of each resource. Peaks are priced apart."""
        return np.concatenate([self.ledger.prices(goal), np.zeros(len(self.whole_units))])

    def limits(self, goal: Goal) -> np.ndarray:
        """The limit of each resource, with the goal's own."""
        limits = self.limit.copy()
        limits[self.ledger.shortfall] = goal.shortfall_limit * (1 + TOLERANCE / 10)
        return limits

    def cost(self, goal: Goal, used: np.ndarray) -> float:
        """The goal's value; infinite if a limit is broken."""
        if not self.ledger.fits(used, self.limits(goal)):
            return math.inf
        return float(self.prices(goal) @ used + self.ledger.nonlinear_cost(goal, used))


def commonest(draws: np.ndarray) -> float:
    sizes, times = np.unique(draws[draws > 0], return_counts=True)
    return float(sizes[times.argmax()]) if sizes.size else 1.0
