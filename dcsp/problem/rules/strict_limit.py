"""The site limit holds at every moment, as a fuse demands, and not only on a period's mean."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dcsp.problem.moves import Moves, top_draws
from dcsp.problem.remedies import Lever
from dcsp.problem.rules.base import Assessment, Elapsed, Rule, are_multiples
from dcsp.problem.rules.site_limit import SiteLimit
from dcsp.problem.rules.terms import TOLERANCE, Terms, Usage
from dcsp.problem.tally import Tally
from dcsp.problem.wording import Wording

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance

_FINEST_STEP = 1e-6  # of a draw


@dataclass(frozen=True, eq=False)
class StrictLimit(Rule):
    """For on/off chargers: the batteries' top draws in a period fit the site's room together.

    `SiteLimit` stays beside it, and speaks for both in messages and remedies. A variable charger
    needs no such rule: under a strict limit it holds one power for a whole period.
    """

    def usage(self, moves: Moves) -> Usage:
        return Usage(resource=moves.period, amount=top_draws(moves))

    def terms(self, instance: "Instance") -> Terms:
        room = instance.site_room * (1 + TOLERANCE / 4)
        tops = instance.energy.rates if instance.visits else instance.draws.tops
        if not are_multiples(tops, _FINEST_STEP):
            return Terms(limit=instance.site_room)
        # A relaxation would fill room in which no further charger fits, so that is cut off.
        step = _FINEST_STEP * np.gcd.reduce(np.rint(tops / _FINEST_STEP).astype(np.int64), None)
        return Terms(limit=np.floor(room / step) * step)

    def arguments(self) -> dict[str, Any]:
        return {"strict_limit": True}

    def assess(self, tally: Tally, wording: Wording) -> Assessment:
        instance = tally.instance
        site = SiteLimit(limit=instance.site_limit, load=instance.site_load)
        allowed = site.room * (1 + TOLERANCE)
        only_at_the_top = (tally.top_draw > allowed) & (tally.draw <= allowed)
        periods = np.flatnonzero(only_at_the_top).tolist()
        return Assessment(
            [site.breach(tally, at, float(tally.top_draw[at]), wording) for at in periods]
        )

    def limit_words(self, instance: "Instance", wording: Wording) -> None:
        return None

    def levers(self, instance: "Instance") -> list[Lever]:
        return []

    def remainder(self, instance: "Instance", elapsed: Elapsed) -> Rule:
        return self

    def free_of_charge(self, instance: "Instance") -> Rule:
        return self
