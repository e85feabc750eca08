"""What a policy is told, and what it answers."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Protocol

import numpy as np

from dcsp.runtime.clock import Clock
from dcsp.simulation.calendar import Calendar
from dcsp.simulation.tables import Conditions, Facility, Present, Sessions


@dataclass(frozen=True, eq=False, kw_only=True)
class Situation:
    """All that is known as a period begins. The arrays are copies, and the policy's to change.

    Attributes:
        now: the boundary, which `calendar` turns into a time.
        days: those of the calendar that are played.
        here: the batteries at the depot.
        vacated: the ports that staff have just emptied, since their batteries have left.
        history: the sessions that have ended, of those that began in the last 60 days.
        past: the conditions of up to four weeks, until now.
        ahead: those of two days, from now. Where a price or a load is not known yet, that of the
            day before stands in.
        published: how many prices of `ahead` are known.
        peak_kw: the site's peak in this month so far.
        clock: the time for this decision.
        rng: a stream that the run's seed decides.
    """

    now: int
    calendar: Calendar
    days: range
    facility: Facility
    here: Present
    vacated: np.ndarray
    history: Sessions
    past: Conditions
    ahead: Conditions
    published: int
    peak_kw: float
    clock: Clock
    rng: np.random.Generator

    @property
    def time(self) -> datetime:
        """On the depot's clock."""
        return self.calendar.local(self.now)

    @property
    def today(self) -> int:
        return self.calendar.day_of(self.now)

    def copy(self) -> "Situation":
        """With its own copy of all that a decision is judged by."""
        everything = slice(None)
        here, ahead = self.here.take(everything), self.ahead.take(everything)
        return replace(self, here=here, ahead=ahead, vacated=self.vacated.copy())


@dataclass(frozen=True, eq=False)
class Decision:
    """For the period that begins, with an entry for each battery that is here.

    Attributes:
        port: the port that it is in, from 0, or -1 for none.
        kw: the most that it may draw. Under a smart charger that is its full power or 0. Attended
            and plain chargers give full power whatever is said here.
    """

    port: np.ndarray
    kw: np.ndarray


class Policy(Protocol):
    """The `policy` slot. Each run has its own copy, which may keep state.

    Imports and compilation that should not count as deciding go in `before_clock()`.
    """

    def decide(self, situation: Situation) -> Decision:
        """Called at each boundary at which a battery is here."""
