"""The site pays for its highest power."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from dcsp.problem.rules.base import Assessment, Elapsed, PowerRule, Rule
from dcsp.problem.rules.terms import Peaks, Terms
from dcsp.problem.tally import Tally
from dcsp.problem.wording import Wording

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance


@dataclass(frozen=True, eq=False)
class PeakCharge(PowerRule):
    """A `price` on the highest sum of the fleet's draw and the other `load`, above `so_far`.

    Only the periods that `hours` marks count.
    """

    price: float
    so_far: float
    load: np.ndarray
    hours: np.ndarray
    score_field = "peak_charge"

    def terms(self, instance: "Instance") -> Terms:
        no_limit = np.full(instance.periods, np.inf)
        if not self.price:
            return Terms(limit=no_limit)
        # Outside the hours, all that the fleet could draw is free.
        free = np.where(self.hours, self.so_far - self.load, instance.greatest_draw)
        peak = Peaks(
            over=np.arange(instance.periods)[None],
            free=free,
            price=self.price,
            most=(instance.greatest_draw - free).max(initial=0),
        )
        return Terms(limit=no_limit, peaks=peak)

    def arguments(self) -> dict[str, Any]:
        return {
            "peak_price": self.price,
            "peak_so_far": self.so_far,
            "site_load": self.load,
            "peak_hours": self.hours,
        }

    def assess(self, tally: Tally, wording: Wording) -> Assessment:
        above = site_peak(tally.draw, self.load, self.hours) - self.so_far
        return Assessment(cost=self.price * max(0.0, above))

    def remainder(self, instance: "Instance", elapsed: Elapsed) -> Rule:
        now = elapsed.now
        reached = (elapsed.draw + self.load[:now]).max(initial=self.so_far, where=self.hours[:now])
        so_far = reached if self.price else 0.0
        return replace(self, so_far=so_far, load=self.load[now:], hours=self.hours[now:])

    def free_of_charge(self, instance: "Instance") -> Rule:
        return replace(self, price=0.0)


def site_peak(draw: np.ndarray, load: np.ndarray, hours: np.ndarray) -> float:
    """The highest sum of the fleet's draw and the site's other load, in the periods that count."""
    return float((draw + load)[hours].max()) if hours.any() else 0.0
