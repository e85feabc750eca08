"""Staff shifts: the switch limit by time of day."""

import bisect
from dataclasses import dataclass
from datetime import timedelta

from dcsp.depot.day.horizon import Horizon
from dcsp.depot.tables.times import stamp
from dcsp.depot.tables.zones import DAY, time_of_day
from dcsp.errors import InputError, require

_FORM = "give one whole number, or the limit from each time on, as in 06:00=8,22:00=0"


@dataclass(frozen=True)
class Shifts:
    """Each limit holds from its time of day until the next one, round midnight."""

    limits: dict[timedelta, int]

    @classmethod
    def parse(cls, text: str) -> "Shifts":
        limits = {}
        parts = text.split(",")
        for part in parts:
            when, _, limit = (piece.strip() for piece in part.rpartition("="))
            found = stamp(when or ("00:00" if len(parts) == 1 else ""))
            whole = limit.isdecimal() and len(limit) < 9
            if not whole or not found or found.clock is None or found.dated or found.zone:
                raise InputError(f"--switches: cannot read {part!r}; {_FORM}")
            begins = found.clock % DAY
            require(begins not in limits, f"--switches: {when} stands twice; keep one")
            limits[begins] = int(limit)
        return cls(limits)

    def per_boundary(self, horizon: Horizon) -> list[int]:
        """The limit at each inner boundary."""
        times = sorted(self.limits)
        since = (time_of_day(horizon.local(at)) for at in range(1, horizon.periods))
        return [self.limits[times[bisect.bisect_right(times, now) - 1]] for now in since]
