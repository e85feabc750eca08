"""Which instant a reported time means. One that could mean two is a question."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from dcsp.depot.day.horizon import Horizon
from dcsp.errors import InputError, require
from dcsp.readers.tables.times import Stamp, stamp
from dcsp.readers.tables.zones import DAY, HOUR, MINUTE, clock, first_reached, passes

_REACH = 7 * DAY  # from the plan's start, of a time with a date
_SLIP = 3 * HOUR  # an arrival this near to the planned one is on the same day
_PUT_OFF = 16 * HOUR  # a deadline may well be put off by this much


def find_now(text: str, horizon: Horizon, made_from: int, last_report: datetime | None) -> datetime:
    """The plan in force was `made_from` that boundary, on reports up to the `last_report`."""
    typed = stamp(text)
    if typed is None or typed.clock is None:
        raise InputError(f"--now: cannot read {text!r}; write 21:30 or 2025-01-31 21:30")
    if typed.dated:
        possible = _on_nearest_date(typed, horizon)
    else:
        possible = _occurrences(typed, horizon.start, horizon.start + _REACH, horizon)
    in_time = [one for one in possible if horizon.next_boundary(one) < horizon.periods]
    # In its last period, a report can still make the plan longer.
    in_time = in_time or [one for one in possible if horizon.next_boundary(one) == horizon.periods]
    require(in_time, nothing_left(horizon, possible[0]))
    later = [one for one in in_time if max(0, horizon.next_boundary(one)) >= made_from]
    later = [one for one in later if last_report is None or one >= last_report]
    made_at = horizon.instant(made_from)
    if last_report and horizon.next_boundary(last_report) == made_from:
        made_at = last_report
    require(
        later,
        f"--now: that plan was made at {horizon.moment(made_at)}; "
        "give a later time, or the plan before it",
    )
    return _only("--now:", later, horizon)


def nothing_left(horizon: Horizon, now: datetime) -> str:
    return (
        f"--now: no period of the plan, {horizon.label(0)} to {horizon.label(horizon.periods)}, "
        f"is left after {clock(now, horizon.tz)}; add the date if that is not the day you mean, "
        "or make a new plan"
    )


@dataclass(frozen=True)
class ReportedTimes:
    """Reads the times in a list that is given `now`. No price is known after `prices_end`.

    A `label` names the cell in messages. A time that can be one of the `known` instants is that.
    """

    horizon: Horizon
    now: datetime
    prices_end: datetime

    def due(
        self, label: str, typed: Stamp, known: Collection[datetime], here_from: datetime | None
    ) -> datetime:
        """`here_from` is when the battery first comes in. A new one has nothing `known`."""
        horizon = self.horizon
        earliest = max(horizon.start, here_from or horizon.start) + MINUTE
        possible = self._possible(typed, earliest, max(self._end, earliest) + DAY)
        if same := [one for one in possible if one in known]:
            return _only(label, same, horizon)
        if typed.dated:
            return _only(label, possible, horizon)

        to_come = [one for one in possible if one >= self.now]
        meant = [one for one in to_come if one <= max(self._end, to_come[0] + HOUR)]
        past = [one for one in possible if self.now - DAY < one < self.now]
        if not (past and known):
            return _only(label, meant, horizon)
        # It has left already, or it stays until that time tomorrow.
        could_stay = meant[0] <= max(self.prices_end, max(known) + _PUT_OFF)
        return _only(label, past + meant if could_stay else past, horizon)

    def arrival(
        self, label: str, typed: Stamp, known: Collection[datetime], last_due: datetime
    ) -> datetime:
        horizon = self.horizon
        possible = self._possible(typed, horizon.start - DAY, last_due + DAY)
        same = [one for one in possible if one in known]
        in_time = [one for one in possible if horizon.start <= one <= last_due]
        near = [one for one in possible if any(abs(one - planned) <= _SLIP for planned in known)]
        return _only(label, same or in_time or near or possible, horizon)

    def reading(self, label: str, typed: Stamp) -> datetime:
        """Without a date, it is the last such time."""
        possible = self._possible(typed, self.now - DAY + MINUTE, self.now)
        past = [one for one in possible if one <= self.now]
        too_late = not past or (not typed.dated and past[-1] < self.horizon.start - _SLIP)
        require(
            not too_late,
            f"{label} lies after --now, {clock(self.now, self.horizon.tz)}; correct one of them, "
            "or add the date",
        )
        return _only(label, past, self.horizon)

    def require_one_pass(self, label: str, typed: Stamp, instant: datetime) -> None:
        """For a time whose day is settled."""
        _only(label, self._possible(typed, instant - HOUR, instant + HOUR), self.horizon)

    @property
    def _end(self) -> datetime:
        return self.horizon.instant(self.horizon.periods)

    def _possible(self, typed: Stamp, first: datetime, last: datetime) -> list[datetime]:
        """The two instants bound only a time without a date."""
        if typed.dated:
            return _on_nearest_date(typed, self.horizon)
        return _occurrences(typed, first, last, self.horizon)


def _occurrences(typed: Stamp, first: datetime, last: datetime, horizon: Horizon) -> list[datetime]:
    day_before = first.astimezone(typed.zone or horizon.tz).date() - DAY
    days = (day_before + DAY * later for later in range((last - first).days + 3))
    every = (one for day in days for one in _passes(typed, typed.wall(day), horizon))
    return [one for one in every if first <= one <= last]


def _on_nearest_date(typed: Stamp, horizon: Horizon) -> list[datetime]:
    """Of day first and month first. A date alone is the end of that day."""
    walls = [typed.wall(day) + DAY * (typed.clock is None) for day in typed.dates if day]
    readings = [_passes(typed, wall, horizon) for wall in walls]
    return min(readings, key=lambda instants: abs(instants[0] - horizon.start))


def _passes(typed: Stamp, wall: datetime, horizon: Horizon) -> list[datetime]:
    zone = typed.zone or horizon.tz
    instants = passes(wall, zone) or [first_reached(wall, zone)]
    if typed.fold is None:
        return instants
    return [instants[-1] if typed.fold else instants[0]]


def _only(label: str, possible: list[datetime], horizon: Horizon) -> datetime:
    if len(possible) == 1:
        return possible[0]
    local = [one.astimezone(horizon.tz) for one in possible[:3]]
    readings = [one.isoformat(sep=" ", timespec="minutes") for one in local]
    if len({one.date() for one in local}) == len(local):  # then the offset tells nothing
        readings = [f"{one:%Y-%m-%d %H:%M}" for one in local]
    raise InputError(f"{label} could be {' or '.join(readings)}; write the one that you mean")
