"""The ledger's resources, as the state graph's transitions use them."""

import numpy as np

from dcsp.flow.graph import Graph, Paths, arcs_of
from dcsp.flow.resources import Resources, commonest
from dcsp.problem.rules.terms import TOLERANCE, UseTable

_ROUNDING = 1e-12  # of a quotient that is whole on paper


class GraphResources(Resources):
    """The rows of `usage` are the graph's transitions.

    After the ledger's resources come the `whole_units` of power in each period, if power has a
    limit or a peak. Power comes in steps of a `unit`, so that a limit on the draw also limits the
    whole units in it: a cut that the relaxation would not see.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        instance, transitions = graph.layers.instance, graph.transitions
        ledger = instance.ledger
        super().__init__(instance, class_of=graph.layers.of, unit=commonest(transitions.draw))
        self.shortfalls = transitions.shortfall

        moves, transition = graph.moves()
        uses = ledger.use_table(moves)
        uses = uses._replace(move=transition[uses.move])
        is_whole = np.ones(ledger.size, bool)
        is_whole[uses.resource[uses.amount % 1 > 0]] = False
        is_whole[ledger.power] = False  # power is rounded down in `whole_units` instead
        self.limit = np.where(is_whole, np.floor(ledger.limit), ledger.limit)
        if ledger.power_is_scarce:
            self.whole_units = ledger.size + np.arange(instance.periods)
            uses = UseTable.joined([uses, self._whole_unit_uses()])
            room = ledger.limit[ledger.power] * (1 + TOLERANCE / 2)  # as much as the checker allows
            self.limit = np.concatenate([self.limit, self._whole_units_in(room)])
        self.is_whole = np.concatenate([is_whole, np.ones(len(self.whole_units), bool)])
        is_stay = transitions.in_port & ~transitions.plugs
        self._set_usage(uses, boundary=transitions.start, is_stay=is_stay)

    def _whole_unit_uses(self) -> UseTable:
        transitions = self.graph.transitions
        units = self._whole_units_in(transitions.draw)
        these = np.flatnonzero(units)
        return UseTable(
            these, resource=self.whole_units[transitions.start[these]], amount=units[these]
        )

    def _whole_units_in(self, draw: np.ndarray) -> np.ndarray:
        return np.floor(draw / self.unit * (1 + _ROUNDING))

    def used(self, paths: Paths) -> np.ndarray:
        """How much of each resource some paths take."""
        arcs, batteries = arcs_of(paths)
        taken = np.bincount(self.graph.transition[arcs], batteries, self.usage.shape[0])
        return taken @ self.usage

    def shortfall(self, paths: Paths) -> float:
        """What the paths fall short by, beyond what no schedule can avoid."""
        return float(self.used(paths)[self.ledger.shortfall].sum())
