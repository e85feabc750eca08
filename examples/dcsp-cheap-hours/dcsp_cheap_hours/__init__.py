"""A policy for dcsp: `policy=cheap_hours`."""

from dataclasses import dataclass

import numpy as np

from dcsp.plugins import Decision, Situation, require, serve


@dataclass
class CheapHours:
    """Each battery charges in the cheapest periods that it has left. It ignores the peak."""

    margin_hours: float = 1.0  # by which it aims to be full before it is said to leave

    def __post_init__(self) -> None:
        require(self.margin_hours >= 0, "policy.margin_hours: must be 0 or more")

    def decide(self, situation: Situation) -> Decision:
        here, hours = situation.here, situation.facility.hours
        periods_left = here.stated_due - situation.now - round(self.margin_hours / hours)
        # One that is not full after its stated need still wants a period.
        periods_needed = np.ceil((here.stated_kwh - here.drawn_kwh) / (here.kw * hours)).clip(min=1)

        price = situation.ahead.price
        cheaper_until = np.cumsum(price < price[0])
        cheaper_periods = cheaper_until[(periods_left - 1).clip(0, len(price) - 1)]
        cannot_wait = cheaper_periods < periods_needed

        by_laxity = np.argsort(periods_left - periods_needed, kind="stable")
        return serve(situation, queue=by_laxity[cannot_wait[by_laxity]])
