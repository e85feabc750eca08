"""What ties the batteries' paths together: the ledger's resources, as the graph uses them."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from dcsp.flow.graph import Graph, Paths, arcs_of
from dcsp.problem.ledger import Goal
from dcsp.problem.rules.terms import TOLERANCE, UseTable

_ROUNDING = 1e-12  # of a quotient that is whole on paper
_WELL_SCALED = (1e-3, 1e4)  # the coefficients that a backend's absolute tolerances suit


class Resources:
    """Holds the `usage` (transitions × resources), and the `limit` of each resource.

    A resource that `is_whole` is used in whole amounts, so its limit is rounded down.
    After the ledger's resources come the `whole_units` of power in each period, if power has a
    limit or a peak. A `unit` is the commonest draw. Power comes in such steps, so that a limit on
    the draw also limits the whole units in it: a cut that the relaxation would not see.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.instance = instance = graph.layers.instance
        self.ledger = ledger = instance.ledger
        self.unit = _commonest(graph.transitions.draw)

        moves, transition = graph.moves()
        uses = ledger.use_table(moves)
        uses = uses._replace(move=transition[uses.move])
        is_whole = np.ones(ledger.size, bool)
        is_whole[uses.resource[uses.amount % 1 > 0]] = False
        is_whole[ledger.power] = False  # power is rounded down in `whole_units` instead
        self.limit = np.where(is_whole, np.floor(ledger.limit), ledger.limit)
        self.whole_units = np.zeros(0, int)
        if ledger.power_is_scarce:
            self.whole_units = ledger.size + np.arange(instance.periods)
            uses = UseTable.joined([uses, self._whole_unit_uses()])
            room = ledger.limit[ledger.power] * (1 + TOLERANCE / 2)  # as much as the checker allows
            self.limit = np.concatenate([self.limit, self._whole_units_in(room)])
        self.is_whole = np.concatenate([is_whole, np.ones(len(self.whole_units), bool)])
        self.size = len(self.limit)
        shape = (len(graph.transitions.start), self.size)
        self.usage = sparse.csr_array((uses.amount, (uses.move, uses.resource)), shape=shape)

    def _whole_unit_uses(self) -> UseTable:
        transitions = self.graph.transitions
        units = self._whole_units_in(transitions.draw)
        these = np.flatnonzero(units)
        return UseTable(
            these, resource=self.whole_units[transitions.start[these]], amount=units[these]
        )

    def _whole_units_in(self, draw: np.ndarray) -> np.ndarray:
        return np.floor(draw / self.unit * (1 + _ROUNDING))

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

        A cap on a whole day is one. A shortest path cannot keep it transition by transition.
        """
        entries = self.usage.tocoo()
        boundary = self.graph.transitions.start[entries.row]
        last = np.full(self.size, -1)
        last[entries.col] = boundary
        spanning = np.zeros(self.size, bool)
        spanning[entries.col[boundary != last[entries.col]]] = True
        return spanning & (self.limit > 0) & (self.limit < np.inf)

    @cached_property
    def held(self) -> np.ndarray:
        """Whether a resource is of a rule that staying in a port uses, as ports and power are."""
        transitions = self.graph.transitions
        held = np.asarray((transitions.in_port & ~transitions.plugs) @ self.usage > 0)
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

    def used(self, paths: Paths) -> np.ndarray:
        """How much of each resource some paths take."""
        arcs, batteries = arcs_of(paths)
        taken = np.bincount(self.graph.transition[arcs], batteries, self.usage.shape[0])
        return taken @ self.usage

    def shortfall(self, paths: Paths) -> float:
        """What the paths fall short by, beyond what no schedule can avoid."""
        return float(self.used(paths)[self.ledger.shortfall].sum())

    def cost(self, goal: Goal, used: np.ndarray) -> float:
        """The goal's value; infinite if a limit is broken."""
        if not self.ledger.fits(used, self.limits(goal)):
            return math.inf
        return float(self.prices(goal) @ used + self.ledger.peak_cost(goal, used))


def _commonest(draws: np.ndarray) -> float:
    sizes, times = np.unique(draws[draws > 0], return_counts=True)
    return float(sizes[times.argmax()]) if sizes.size else 1.0
