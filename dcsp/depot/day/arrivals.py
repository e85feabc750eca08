"""When each battery comes in, and which rows of a longer list belong to the day."""

from collections import Counter
from collections.abc import Collection
from datetime import date, datetime, timedelta, tzinfo

from dcsp.errors import require
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.tables.text import listed, naming, refuse
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, clock, first_reached, passes


def arriving_on(fleet: Fleet, day: date, tz: tzinfo, planned: Collection[str] = ()) -> Fleet:
    """Without the rows whose arrival is dated on another day. Says how many those are.

    A battery that is `planned` already, and has but one row, stays even if it now comes later.
    """
    rows = Counter(battery.name for battery in fleet.batteries)
    kept, left, overlapping = [], 0, []
    for battery in fleet.batteries:
        came = _days(battery.arrives, tz)
        if not came or day in came or (battery.name in planned and rows[battery.name] == 1):
            kept.append(battery)
            continue
        left += 1
        if day in _days(battery.due, tz):
            overlapping.append(battery.label)
    days = sorted({one for battery in fleet.batteries for one in _days(battery.arrives, tz)})
    if not left:
        return fleet
    require(
        kept,
        f"{fleet.path}: no row arrives on {day}, but on {days[0]} to {days[-1]}; change --day, "
        "or give the date in --start to take every row",
    )
    notes = [f"{len(kept):,} of its rows arrive on {day}; {left:,} of other days are left out"]
    if overlapping:
        notes.append(
            f"warning: left out, though due on {day}: {listed(overlapping, 5)}; to take every "
            "row, give the date in --start and no --day"
        )
    return Fleet(fleet.path, kept, fleet.notes + notes)


def all_in_before(fleet: Fleet, day: date, tz: tzinfo) -> bool:
    """Whether every battery came before that day and has not left: no log of several days."""
    return all(
        min(_days(one.arrives, tz), default=date.min) < day
        and max(_days(one.due, tz), default=day) >= day
        for one in fleet.batteries
    )


def dated_arrival(arrives: Stamp | None, near: datetime, tz: tzinfo) -> datetime | None:
    """The instant, if the cell has a date. Of two readings, the one nearer to `near`."""
    if not arrives or not arrives.dated:
        return None
    instants = (_instant(arrives, day, tz) for day in arrives.dates if day)
    return min(instants, key=lambda instant: abs(instant - near))


def find_arrivals(
    fleet: Fleet, start: datetime, dues: list[datetime], tz: tzinfo, notes: list[str]
) -> list[datetime | None]:
    """A bare clock time is the last such time before the deadline."""
    arrivals, faults, early = [], [], []
    for battery, due in zip(fleet.batteries, dues, strict=True):
        arrival = _arrival(battery, start, due, tz)
        arrivals.append(arrival)
        if arrival is None or battery.arrives is None:
            continue
        if arrival > due:
            faults.append(
                f"{battery.place}: arrives at {clock(arrival, tz)}, after it is due at "
                f"{clock(due, tz)}; correct one of them"
            )
        elif battery.port and arrival > start:
            faults.append(
                f"{battery.place}: is in port {battery.port}, but arrives at {clock(arrival, tz)}, "
                "after the plan's start; empty one of them"
            )
        elif not battery.arrives.dated and arrival < start:
            early.append(f"{battery.name} since {clock(arrival, tz, '%a %H:%M')}")
    with naming(fleet.path):
        refuse(faults)
    if early:
        notes.append(
            f"taken to be in before the start: {listed(early, 4)}; if they are yet to come, "
            "add dates or move --start"
        )
    return arrivals


def _arrival(battery: Battery, start: datetime, due: datetime, tz: tzinfo) -> datetime | None:
    arrives = battery.arrives
    if arrives is None or arrives.dated:
        return dated_arrival(arrives, start, tz)
    today = due.astimezone(arrives.zone or tz).date()
    instants = (_instant(arrives, today - DAY * back, tz) for back in range(3))
    return next(instant for instant in instants if instant < due)


def _instant(arrives: Stamp, day: date, tz: tzinfo) -> datetime:
    """The later reading, to be safe: a bare date's end, and a repeated hour's second pass."""
    wall = arrives.wall(day) + (DAY if arrives.clock is None else timedelta())
    found = passes(wall, arrives.zone or tz) or [first_reached(wall, arrives.zone or tz)]
    return found[0 if arrives.fold == 0 else -1]


def _days(when: Stamp | None, tz: tzinfo) -> set[date]:
    """The days at the depot that a dated cell can mean."""
    if when is None:
        return set()
    days = (day for day in when.dates if day)
    return {_instant(when, day, tz).astimezone(tz).date() if when.zone else day for day in days}
