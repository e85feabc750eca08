"""The sessions that a plan is made for, each with the ways in which it may end."""

from dataclasses import dataclass, replace

import numpy as np

from dcsp.simulation.situation import Situation
from dcsp.simulation.tables import NEGLIGIBLE, NO_PORT, Arrivals, Sessions, Table


@dataclass(frozen=True, eq=False, kw_only=True)
class Beliefs(Table):
    """Sessions × outcomes: a departure and a need, with their chance. A row's chances sum to 1."""

    due: np.ndarray
    kwh: np.ndarray
    chance: np.ndarray

    @classmethod
    def certain(cls, due: np.ndarray, kwh: np.ndarray) -> "Beliefs":
        return cls(due=due[:, None], kwh=kwh[:, None], chance=np.ones((len(due), 1)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Prospects(Beliefs):
    """Here `kwh` is what is yet to be drawn.

    Attributes:
        session: a number by which one plan passes its paths on to the next.
        weight: how many such batteries there are: 1, or any amount for those that are expected.
    """

    session: np.ndarray
    kind: np.ndarray
    kw: np.ndarray
    arrival: np.ndarray
    weight: np.ndarray
    is_plugged: np.ndarray

    @classmethod
    def to_come(cls, arrivals: Arrivals, beliefs: Beliefs) -> "Prospects":
        """Their numbers lie below 0, apart from those of the batteries that are here."""
        count = len(arrivals)
        return cls(
            **vars(beliefs),
            session=-1 - np.arange(count),
            kind=arrivals.kind,
            kw=arrivals.kw,
            arrival=arrivals.arrival,
            weight=np.ones(count),
            is_plugged=np.zeros(count, bool),
        )

    @classmethod
    def known(cls, sessions: Sessions) -> "Prospects":
        """With hindsight. Those too brief for a period are left out."""
        sessions = sessions.take(sessions.due > sessions.arrival)
        return cls.to_come(sessions, Beliefs.certain(sessions.due, sessions.kwh))

    @classmethod
    def present(cls, situation: Situation, on_arrival: Beliefs) -> "Prospects":
        """The batteries that are here, without the outcomes that events have ruled out.

        One that has outlived all its outcomes is taken to stay, or to draw, for one more period.
        """
        here = situation.here
        is_full = here.is_full[:, None]
        lacking = on_arrival.kwh - here.drawn_kwh[:, None]
        is_possible = (on_arrival.due > situation.now) & (is_full | (lacking > NEGLIGIBLE))
        chance = on_arrival.chance * is_possible
        is_outlived = ~chance.any(axis=1)
        chance[is_outlived] = on_arrival.chance[is_outlived]
        one_period = here.kw[:, None] * situation.facility.hours
        return cls(
            due=on_arrival.due.clip(min=situation.now + 1),
            kwh=np.where(lacking > NEGLIGIBLE, lacking, one_period) * ~is_full,
            chance=chance / chance.sum(axis=1, keepdims=True),
            session=here.session,
            kind=here.kind,
            kw=here.kw,
            arrival=here.arrival,
            weight=np.ones(len(here)),
            is_plugged=here.port != NO_PORT,
        )

    @property
    def last_due(self) -> np.ndarray:
        return (self.due * (self.chance > 0)).max(axis=1, initial=0)

    @property
    def mean_kwh(self) -> np.ndarray:
        return (self.kwh * self.chance).sum(axis=1)

    @property
    def most_kwh(self) -> np.ndarray:
        return (self.kwh * (self.chance > 0)).max(axis=1, initial=0)

    def later_by(self, periods: int | np.ndarray) -> "Prospects":
        later = np.reshape(periods, (-1, 1))
        return replace(self, arrival=self.arrival + periods, due=self.due + later)
