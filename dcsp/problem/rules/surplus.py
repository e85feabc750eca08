"""What the site makes and does not use is worth its export price, and no more or less."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dcsp.problem.moves import Moves
from dcsp.problem.rules.base import Assessment, Elapsed, Rule
from dcsp.problem.rules.terms import Bends, Terms, Usage
from dcsp.problem.tally import Tally
from dcsp.problem.wording import Wording

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance


@dataclass(frozen=True, eq=False)
class Surplus(Rule):
    """Where the other `load` is below 0, that much of the fleet's draw costs `export_price`.

    The instance's prices count for all of the draw, so the rule's cost is the difference.
    """

    export_price: np.ndarray | None
    load: np.ndarray
    score_field = "electricity"

    @property
    def spare(self) -> np.ndarray:
        """By period, what the site would export without the fleet."""
        return (-self.load).clip(min=0)

    def usage(self, moves: Moves) -> Usage:
        return Usage(resource=moves.period, amount=moves.draw * (self.spare[moves.period] > 0))

    def terms(self, instance: "Instance") -> Terms:
        saving = self._saving(instance)
        all_at_once = instance.draws.full @ instance.present
        most = np.minimum(all_at_once, instance.site_room).clip(max=instance.greatest_draw)
        bends = Bends(resources=np.arange(instance.periods), at=self.spare, rise=saving, most=most)
        return Terms(price=-saving, bends=bends.where((saving != 0) & (most > self.spare)))

    def arguments(self) -> dict[str, Any]:
        return {"export_price": self.export_price, "site_load": self.load}

    def assess(self, tally: Tally, wording: Wording) -> Assessment:
        from_surplus = np.minimum(tally.draw, self.spare)
        return Assessment(cost=-math.fsum(self._saving(tally.instance) * from_surplus))

    def remainder(self, instance: "Instance", elapsed: Elapsed) -> Rule:
        assert self.export_price is not None
        return Surplus(self.export_price[elapsed.now :], load=self.load[elapsed.now :])

    def free_of_charge(self, instance: "Instance") -> Rule:
        return Surplus(export_price=None, load=self.load)

    def _saving(self, instance: "Instance") -> np.ndarray:
        """By period, how much less a draw of 1 costs from the surplus than from the grid."""
        return np.where(self.spare > 0, instance.prices - self.export_price, 0.0)
