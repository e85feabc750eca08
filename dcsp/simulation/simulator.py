"""The depot as it really runs. This is the one place that decides what a policy may know."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcsp.runtime.clock import Clock
from dcsp.simulation.scenario import DAYS_AHEAD, Scenario
from dcsp.simulation.situation import Decision, Situation
from dcsp.simulation.tables import (
    NO_PORT,
    Arrivals,
    Conditions,
    Present,
    Sessions,
    lacking_kwh,
)

HISTORY_DAYS = 60
_PAST_DAYS = 28
_OWN_STREAM = (1,)  # or a policy could draw the very numbers that a scenario was made of


class Happened(NamedTuple):
    """In one period: the sessions that were here, their ports, and the mean kW that they drew."""

    session: np.ndarray
    port: np.ndarray
    kw: np.ndarray


class Simulator:
    """Sessions count as in the scenario.

    Attributes:
        now: the boundary that it has reached.
        drawn_kwh, port: per session.
        here: the sessions whose batteries are at the depot.
        vacated: the ports that staff have just had to empty.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._scenario = scenario
        self._sessions = sessions = scenario.sessions
        self._rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=_OWN_STREAM))
        self._peak_kw = scenario.peak_so_far
        self.now = scenario.begin
        self.drawn_kwh = np.where(scenario.is_played, 0.0, sessions.kwh)
        self.port = np.full(len(sessions), NO_PORT)
        self.here = np.zeros(0, int)
        self._come_and_go()

    def situation(self, clock: Clock) -> Situation:
        scenario = self._scenario
        past, ahead, published = self._known_conditions()
        return Situation(
            now=self.now,
            calendar=scenario.calendar,
            days=scenario.days,
            facility=scenario.facility,
            here=self._present(),
            vacated=self.vacated.copy(),
            history=self._history(),
            past=past,
            ahead=ahead,
            published=published,
            peak_kw=self._peak_kw,
            clock=clock,
            rng=self._rng,
        )

    def advance(self, allowed: Decision | None) -> Happened:
        """Let a period pass; an empty depot needs no decision. A battery stops once it is full."""
        allowed = allowed or Decision(port=np.zeros(0, int), kw=np.zeros(0))
        here, hours = self.here, self._scenario.facility.hours
        kw = np.minimum(allowed.kw, self._lacking_kwh(here) / hours)
        self.drawn_kwh[here] += kw * hours
        self.port[here] = allowed.port

        conditions = self._scenario.conditions
        if conditions.peak_hours[self.now]:
            self._peak_kw = max(self._peak_kw, float(kw.sum() + conditions.load[self.now]))
        self.now += 1
        if conditions.month[self.now] != conditions.month[self.now - 1]:
            self._peak_kw = 0.0
        self._come_and_go()
        return Happened(here, allowed.port, kw)

    def _lacking_kwh(self, who: np.ndarray) -> np.ndarray:
        return lacking_kwh(self._sessions.kwh[who], self.drawn_kwh[who])

    def _come_and_go(self) -> None:
        sessions = self._sessions
        coming = np.arange(*np.searchsorted(sessions.arrival, [self.now, self.now + 1]))
        everyone = np.concatenate([self.here, coming])
        stays = sessions.due[everyone] > self.now
        emptied = self.port[everyone[~stays]]
        self.vacated = emptied[(emptied != NO_PORT) & (not self._scenario.facility.drivers)]
        self.here = everyone[stays]

    def _present(self) -> Present:
        here = self.here
        told = {name: getattr(self._sessions, name)[here] for name in Arrivals.__annotations__}
        return Present(
            **told,
            session=here.copy(),
            port=self.port[here],
            drawn_kwh=self.drawn_kwh[here],
            is_full=self._lacking_kwh(here) == 0,
        )

    def _history(self) -> Sessions:
        sessions = self._sessions
        since = self.now - HISTORY_DAYS * self._scenario.facility.periods_per_day
        recent = np.arange(*np.searchsorted(sessions.arrival, [since, self.now + 1]))
        ended = recent[sessions.due[recent] <= self.now]
        left_short = self._lacking_kwh(ended) > 0
        return replace(sessions.take(ended), kwh=self.drawn_kwh[ended], left_short=left_short)

    def _known_conditions(self) -> tuple[Conditions, Conditions, int]:
        """The past, what is ahead, and how many of its prices are published."""
        scenario = self._scenario
        day = scenario.facility.periods_per_day
        window = slice(max(0, self.now - _PAST_DAYS * day), self.now + DAYS_AHEAD * day + 1)
        now = self.now - window.start
        known = scenario.conditions.take(window)

        is_published = np.logical_and.accumulate(scenario.published[window][now:] <= self.now)
        published = max(1, int(is_published.sum()))
        known.price[now + published :] = np.nan
        known.export_price[now + published :] = np.nan
        if not scenario.load_is_steady:
            known.load[now + 1 :] = np.nan
            known.room[now + 1 :] = np.nan
        for series in (known.price, known.export_price, known.load, known.room, known.switches):
            _fill_in(series, day)
        return known.take(slice(now)), known.take(slice(now, None)), published


def _fill_in(series: np.ndarray, day: int) -> None:
    """Replace each NaN by the value a day earlier; failing that a day later, or the last known."""
    is_known = ~np.isnan(series)
    if is_known.all():
        return
    last_known = series[is_known][-1]
    days = math.ceil(len(series) / day)
    by_day = np.pad(series, (0, days * day - len(series)), constant_values=np.nan).reshape(-1, day)
    _carry_down(by_day)
    _carry_down(by_day[::-1])
    filled = by_day.ravel()[: len(series)]
    series[:] = np.where(np.isnan(filled), last_known, filled)


def _carry_down(table: np.ndarray) -> None:
    """In place: each NaN takes the nearest value above it."""
    row = np.arange(len(table))[:, None]
    last_known_row = np.maximum.accumulate(np.where(np.isnan(table), 0, row))
    table[:] = np.take_along_axis(table, last_known_row, axis=0)
