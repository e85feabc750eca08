"""Who is yet to come: a sample of those that came on like days."""

from dataclasses import replace

import numpy as np

from dcsp.simulation.calendar import Calendar
from dcsp.simulation.learning.past_days import ended_days
from dcsp.simulation.learning.statements import Statements
from dcsp.simulation.lookahead.prospects import Prospects
from dcsp.simulation.situation import Situation
from dcsp.simulation.tables import Sessions

_LIKE_DAYS = 5
_SAMPLE = 40  # sessions that stand for one day's
_TRUST = 20  # arrivals, after which today's own count weighs as much as the usual one
_SATURDAY = 5


class ExpectedArrivals:
    """Today's and tomorrow's."""

    def __init__(self, situation: Situation, statements: Statements) -> None:
        calendar, today = situation.calendar, situation.today
        self._midnight = calendar.midnight(today)
        self._next_midnight = calendar.midnight(today + 1)
        days = (today, today + 1)
        samples, weights = zip(*(_sample_for(day, situation) for day in days), strict=True)
        sessions = Sessions.joined(*samples)
        weight = np.repeat(weights, [len(sample) for sample in samples])
        self._expected = replace(
            Prospects.to_come(sessions, statements.beliefs(sessions)), weight=weight
        )

    def yet_to_come(self, situation: Situation) -> Prospects:
        """Today has more or fewer of them, as it has had so far."""
        expected = self._expected
        arrivals = np.concatenate([situation.history.arrival, situation.here.arrival])
        came = np.count_nonzero(arrivals >= self._midnight)
        usual = expected.weight[expected.arrival <= situation.now].sum()
        busyness = (came + _TRUST) / (usual + _TRUST)
        weight = expected.weight * np.where(expected.arrival < self._next_midnight, busyness, 1)
        return replace(expected, weight=weight).take(
            (expected.arrival > situation.now) & (weight > 0)
        )


def _sample_for(day: int, situation: Situation) -> tuple[Sessions, float]:
    """Past sessions, moved to that day, and how many arrivals each of them stands for."""
    history, calendar = situation.history, situation.calendar
    like_days = _like_days(day, situation)
    shift = np.zeros(len(history), int)
    for each in like_days:
        begin, end = calendar.midnight(each), calendar.midnight(each + 1)
        came = (history.arrival >= begin) & (history.arrival < end)
        # From noon to noon, since clocks change at night.
        shift[came] = calendar.boundary_at(day, 12) - calendar.boundary_at(each, 12)
    moved = replace(
        history,
        arrival=history.arrival + shift,
        stated_due=history.stated_due + shift,
        due=history.due + shift,
    ).take((shift > 0) & (history.due > history.arrival))
    if not len(moved) or day not in situation.days:  # nobody comes after the last day
        return moved, 0.0

    size = min(_SAMPLE, len(moved))
    evenly = ((np.arange(size) + 0.5) * len(moved) / size).astype(int)
    in_order = np.lexsort((moved.stated_kwh, moved.arrival))
    return moved.take(in_order[evenly]), len(moved) / size / len(like_days)


def _like_days(day: int, situation: Situation) -> list[int]:
    """The last working days, or the last days of weekends, of those whose sessions have ended."""
    calendar = situation.calendar
    ended = ended_days(situation)[::-1]
    alike = [each for each in ended if _is_weekend(each, calendar) == _is_weekend(day, calendar)]
    return (alike or ended)[:_LIKE_DAYS]


def _is_weekend(day: int, calendar: Calendar) -> bool:
    return calendar.date_of(day).weekday() >= _SATURDAY
