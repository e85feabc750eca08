"""The one policy that is told the truth."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcsp.mip.backend import Options
from dcsp.mip.highs import Highs
from dcsp.runtime.clock import Clock
from dcsp.simulation.hindsight.programme import NODES, Programme, is_linear, is_small
from dcsp.simulation.hindsight.stretches import Stretch, stretches_of
from dcsp.simulation.learning.peak_worth import PeakDemand, peak_cost, peak_demand
from dcsp.simulation.lookahead.outlook import Outlook, PeakCost
from dcsp.simulation.lookahead.planner import RollingPlan
from dcsp.simulation.lookahead.prospects import Beliefs, Prospects
from dcsp.simulation.scenario import Scenario
from dcsp.simulation.serving import carry_out
from dcsp.simulation.situation import Decision, Situation

_TWO_MONTHS = 62  # days: no plan looks past the next month


class _Solved(NamedTuple):
    """A stretch's plan, by cell. `cell_at_0` is by session: its cell, less the boundary."""

    cell_at_0: dict[int, int]
    in_port: np.ndarray
    kw: np.ndarray


class Foresight:
    """It solves each stretch at once where that is quick. Otherwise it rolls a plan forward."""

    def foresee(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._stretches = stretches_of(scenario)
        self._solved: _Solved | None = None
        self._plan = RollingPlan()
        self._demands: dict[int, PeakDemand] = {}

    def before_clock(self) -> None:
        RollingPlan.compile()

    def decide(self, situation: Situation) -> Decision:
        truth = slice(situation.now, situation.now + len(situation.ahead))
        situation = replace(situation, ahead=self._scenario.conditions.take(truth))
        sessions = self._scenario.sessions.take(situation.here.session)
        present = Prospects.present(situation, Beliefs.certain(sessions.due, sessions.kwh))
        while self._stretches and self._stretches[0].begin <= situation.now:
            stretch = self._stretches.pop(0)
            self._solved = self._solve(stretch, situation, present)

        if self._solved is None:
            to_come = self._arriving(situation.now + 1, truth.stop)
            return self._plan.decide(situation, present, to_come, self._peak_cost)
        cell_at_0, in_port, kw = self._solved
        cells = [cell_at_0[session] + situation.now for session in situation.here.session]
        return carry_out(situation, in_port[cells], kw[cells])

    def _arriving(self, begin: int, end: int) -> Prospects:
        """Under their own numbers."""
        sessions = self._scenario.sessions
        numbers = np.arange(*np.searchsorted(sessions.arrival, [begin, end]))
        numbers = numbers[sessions.due[numbers] > sessions.arrival[numbers]]
        return replace(Prospects.known(sessions.take(numbers)), session=numbers)

    def _solve(self, stretch: Stretch, situation: Situation, present: Prospects) -> _Solved | None:
        scenario, now = self._scenario, situation.now
        end = self._stretches[0].begin if self._stretches else scenario.end
        if end <= now:
            return None
        prospects = present.joined(self._arriving(now + 1, end))
        conditions = scenario.conditions.take(slice(now, prospects.last_due.max() + 1))
        conditions.switches[scenario.end - now :] = np.inf  # as the last boundary of any instance
        # What is drawn after the stretch keeps below its last peak, which the next will be near.
        conditions.month.clip(max=scenario.conditions.month[end - 1], out=conditions.month)
        outlook = Outlook(
            facility=scenario.facility,
            conditions=conditions,
            prospects=prospects.later_by(-now),
            peak_costs={
                month: cost.above(self._reached(situation, month))
                for month, cost in stretch.peak_costs.items()
            },
        )
        if not (is_linear(outlook) or (is_small(outlook) and not scenario.facility.least_kw)):
            return None
        programme = Programme(outlook, whole=True, as_bound=False)
        values = Highs().solve(programme.model, Options(situation.clock, nodes=NODES)).values
        if values is None:
            return None
        first_cells = np.searchsorted(programme.owner, np.arange(len(prospects)))
        cell_at_0 = first_cells - outlook.start - now
        in_port = np.ones(len(programme.kw))
        if programme.in_port is not None:
            in_port = values[programme.in_port]
        return _Solved(
            cell_at_0=dict(zip(prospects.session.tolist(), cell_at_0.tolist(), strict=True)),
            in_port=in_port > 0.5,
            kw=values[programme.kw],
        )

    def _reached(self, situation: Situation, month: int) -> float:
        so_far = situation.peak_kw if month == situation.ahead.month[0] else 0.0
        return max(so_far, self._scenario.peak_paid_anyway(month))

    def _peak_cost(self, situation: Situation, month: int) -> PeakCost:
        """Judged by the days that are really left."""
        calendar = situation.calendar
        later = range(situation.today + 1, situation.days.stop)[:_TWO_MONTHS]
        days = [day for day in later if calendar.month_of(day) == month]
        demands = [self._demand(day, situation.clock) for day in days]
        cost = peak_cost(situation.facility.peak_price, demands, days_each=1, days_today=1)
        return cost.above(self._reached(situation, month))

    def _demand(self, day: int, clock: Clock) -> PeakDemand:
        if day not in self._demands:
            scenario = self._scenario
            begin, end = scenario.calendar.midnight(day), scenario.calendar.midnight(day + 1)
            prospects = self._arriving(begin, end).later_by(-begin)
            conditions = scenario.conditions.take(slice(begin, begin + 2 * (end - begin) + 1))
            self._demands[day] = peak_demand(scenario.facility, conditions, prospects, clock)
        return self._demands[day]
