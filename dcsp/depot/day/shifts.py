"""Staff shifts: the switch limit by time of day."""

from datetime import timedelta

from dcsp.depot.day.horizon import Horizon
from dcsp.depot.tables.times import stamp
from dcsp.depot.tables.zones import DAY, time_of_day
from dcsp.errors import InputError, require

_FORM = "give one whole number, or the limit from each time on, as in 06:00=8,22:00=0"
Shifts = dict[timedelta, int]  # each limit holds from its time of day to the next, round midnight


def parse_shifts(text: str) -> Shifts:
    shifts, parts = {}, text.split(",")
    for part in parts:
        when, _, limit = (piece.strip() for piece in part.rpartition("="))
        found = stamp(when or ("00:00" if len(parts) == 1 else ""))
        whole = limit.isdecimal() and len(limit) < 9
        if not whole or not found or found.clock is None or found.dated or found.zone:
            raise InputError(f"--switches: cannot read {part!r}; {_FORM}")
        require(found.clock % DAY not in shifts, f"--switches: {when} stands twice; keep one")
        shifts[found.clock % DAY] = int(limit)
    return shifts


def switch_limits(shifts: Shifts, horizon: Horizon) -> list[int]:
    """The limit at each inner boundary: that of the shift which began last."""
    clocks = (time_of_day(horizon.local(at)) for at in range(1, horizon.periods))
    return [shifts[min(shifts, key=lambda begins: (now - begins) % DAY)] for now in clocks]
