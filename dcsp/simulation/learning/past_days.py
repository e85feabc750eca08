"""What a month's peak should cost a decision, judged by the last four weeks."""

from collections.abc import Callable

import numpy as np

from dcsp.simulation.learning.peak_worth import PeakDemand, peak_cost, peak_demand
from dcsp.simulation.lookahead.outlook import PeakCost
from dcsp.simulation.lookahead.prospects import Prospects
from dcsp.simulation.situation import Situation
from dcsp.simulation.tables import Sessions


class PastDays:
    """The days left are taken to be like those that have passed, today being one of them.

    `as_prospects` says how a policy would have seen a past day's sessions.
    """

    def __init__(self, as_prospects: Callable[[Sessions], Prospects] = Prospects.known) -> None:
        self._as_prospects = as_prospects
        self._demands: dict[int, PeakDemand] = {}
        self._costs: dict[int, PeakCost] = {}  # by month, as of today and at no peak so far
        self._today = -1

    def peak_cost(self, situation: Situation, month: int) -> PeakCost:
        today = situation.today
        if today != self._today:
            self._today, self._costs = today, {}
            self._learn(situation)
        if month not in self._costs:
            later = range(today + 1, situation.days.stop)
            days_left = situation.calendar.days_in(month, later)
            days_each = days_left / (len(self._demands) + 1)
            self._costs[month] = peak_cost(
                situation.facility.peak_price,
                list(self._demands.values()),
                days_each=days_each,
                days_today=1 + days_each,
            )
        is_this_month = month == situation.ahead.month[0]
        return self._costs[month].above(situation.peak_kw if is_this_month else 0.0)

    def _learn(self, situation: Situation) -> None:
        """From every second day of the `past`, which over two weeks has each weekday once."""
        calendar, history = situation.calendar, situation.history
        begin = situation.now - len(situation.past)
        days = [day for day in ended_days(situation) if calendar.midnight(day) >= begin]
        days = [day for day in days if day % 2 == 0]
        conditions = situation.past.joined(situation.ahead)
        for day in days:
            if day in self._demands or situation.clock.expired:
                continue
            midnight = calendar.midnight(day)
            came = (history.arrival >= midnight) & (history.arrival < calendar.midnight(day + 1))
            sessions = history.take(came & (history.due > history.arrival))
            prospects = self._as_prospects(sessions).later_by(-midnight)
            from_then = conditions.take(midnight - begin + np.arange(len(situation.ahead)))
            self._demands[day] = peak_demand(
                situation.facility, from_then, prospects, situation.clock
            )
        self._demands = {day: self._demands[day] for day in days if day in self._demands}


def ended_days(situation: Situation) -> list[int]:
    """The history's days before today, less any whose batteries have not all left."""
    calendar, history = situation.calendar, situation.history
    if not len(history):
        return []
    unfinished = {calendar.day_of(arrival) for arrival in np.unique(situation.here.arrival)}
    every = range(calendar.day_of(history.arrival[0]), situation.today)
    return [day for day in every if day not in unfinished]
