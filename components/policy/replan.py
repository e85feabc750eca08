"""Planning again and again, on what is stated."""

from dataclasses import dataclass

from dcsp.simulation.learning.past_days import PastDays
from dcsp.simulation.lookahead.planner import RollingPlan
from dcsp.simulation.lookahead.prospects import Beliefs, Prospects
from dcsp.simulation.situation import Decision, Situation


@dataclass
class Replan:
    """Believes what is stated, and plans again for those that are here at each piece of news."""

    def __post_init__(self) -> None:
        self._plan = RollingPlan()
        self._past_days = PastDays()

    def before_clock(self) -> None:
        RollingPlan.compile()

    def decide(self, situation: Situation) -> Decision:
        here = situation.here
        stated = Beliefs.certain(here.stated_due, here.stated_kwh)
        return self._plan.decide(
            situation,
            present=Prospects.present(situation, stated),
            to_come=None,
            peak_cost=self._past_days.peak_cost,
        )
