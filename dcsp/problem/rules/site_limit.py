"""The site's connection carries only so much power."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dcsp.problem.remedies import Lever
from dcsp.problem.rules.base import Elapsed, PowerRule, Rule, are_multiples
from dcsp.problem.rules.terms import Terms
from dcsp.problem.score import Violation
from dcsp.problem.tally import Tally
from dcsp.problem.wording import Wording

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance

_DECIMALS = 6  # of a limit that is raised to a sum of draws, so that a file shows no rounding error


@dataclass(frozen=True, eq=False)
class SiteLimit(PowerRule):
    """In each period, the fleet's draw and the site's other `load` stay within `limit`."""

    limit: np.ndarray
    load: np.ndarray

    @property
    def room(self) -> np.ndarray:
        """What the fleet may draw in each period: nothing where the other load takes it all."""
        return (self.limit - self.load).clip(min=0)

    def terms(self, instance: "Instance") -> Terms:
        return Terms(limit=self.room)

    def arguments(self) -> dict[str, Any]:
        return {"site_limit": self.limit, "site_load": self.load}

    def breach(self, tally: Tally, resource: int, used: float, wording: Wording) -> Violation:
        period = resource
        total = used + float(self.load[period])
        limit = float(self.limit[period])
        message = (
            f"the site draws {wording.power(total)} from {wording.boundary(period)}; "
            f"the limit is {wording.power(limit)}"
        )
        return Violation(self.name, message, period, amount=total - limit)

    def limit_words(self, instance: "Instance", wording: Wording) -> str | None:
        return "this site limit" if np.isfinite(self.limit).any() else None

    def levers(self, instance: "Instance") -> list[Lever]:
        if not np.isfinite(self.limit).any():
            return []
        largest_draw = instance.draws.at_the_top.largest
        step = 10.0 ** (math.floor(math.log10(largest_draw)) - 1)  # that draw's second digit
        all_at_once = largest_draw * instance.batteries + self.load.max(initial=0)
        headroom = (self.limit - self.load)[np.isfinite(self.limit)]
        on_paper = np.append(instance.draws.tops, headroom)
        exact = not instance.in_energy and are_multiples(on_paper, step)
        return [HigherSiteLimit(step=step, most=math.ceil(all_at_once / step), exact=exact)]

    def remainder(self, instance: "Instance", elapsed: Elapsed) -> Rule:
        return SiteLimit(limit=self.limit[elapsed.now :], load=self.load[elapsed.now :])

    def raised_to_fit_past(self, executed: Tally, now: int) -> Rule:
        # While nothing charges, the other load alone may be past the limit.
        total = np.where(executed.draw > 0, executed.top_draw + self.load, -np.inf)
        return SiteLimit(limit=np.maximum(self.limit, total.round(_DECIMALS)), load=self.load)

    def free_of_charge(self, instance: "Instance") -> Rule:
        return self


def limit_leaving(room: np.ndarray, load: np.ndarray) -> np.ndarray:
    """The limit that leaves the fleet so much `room` beside the `load`, or none for less than 0."""
    return np.asarray(np.maximum(room + load, load.clip(max=0)))


@dataclass(frozen=True, kw_only=True)
class HigherSiteLimit(Lever):
    """Raises the limit in every period by `step` at a time."""

    step: float

    def name(self, wording: Wording) -> str:
        return "a higher site limit"

    def describe(self, steps: int, wording: Wording) -> str:
        return f"a site limit higher by {wording.power(steps * self.step)}"

    def ease(self, instance: "Instance", steps: int) -> "Instance":
        return instance.replace(site_limit=instance.site_limit + steps * self.step)
