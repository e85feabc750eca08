"""Under best effort, the fleet falls as little short as it can."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from dcsp.problem import battery
from dcsp.problem.moves import Moves
from dcsp.problem.rules.base import Assessment, Elapsed, Rule
from dcsp.problem.rules.terms import Terms, Usage
from dcsp.problem.tally import Tally
from dcsp.problem.wording import Wording

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance


@dataclass(frozen=True, eq=False)
class Shortfall(Rule):
    """The draw that batteries lack of their least, in all. It comes before money.

    Solvers count the part that a schedule could avoid. The checker reports the whole.
    """

    account = "shortfall"
    score_field = "shortfall"

    def usage(self, moves: Moves) -> Usage:
        return Usage(amount=moves.shortfall)

    def terms(self, instance: "Instance") -> Terms:
        return Terms(price=1.0)

    def arguments(self) -> dict[str, Any]:
        return {"best_effort": True}

    def assess(self, tally: Tally, wording: Wording) -> Assessment:
        instance = tally.instance
        if instance.in_energy:
            lack = instance.energy.lack(tally.draws)
        else:
            lack = battery.lack(instance, battery.EVERYONE, instance.least, tally.charged)
        return Assessment(cost=math.fsum(lack))

    def remainder(self, instance: "Instance", elapsed: Elapsed) -> Rule:
        return self

    def free_of_charge(self, instance: "Instance") -> Rule:
        return self
