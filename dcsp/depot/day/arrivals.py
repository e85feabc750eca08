"""When each battery comes in, and which rows of a longer list belong to the day."""

from collections import Counter
from collections.abc import Collection
from datetime import date, datetime, tzinfo

from dcsp.errors import InputError
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.tables.text import listed, naming, refuse
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, clock, first_reached, passes


def arriving_on(fleet: Fleet, day: date, tz: tzinfo, planned: Collection[str] = ()) -> Fleet:
    """The fleet without the rows whose arrival is dated on another day, and a note of those.

    A battery that is `planned` already, and has only one row, stays even if it now comes later.
    """
    row_count = Counter(battery.name for battery in fleet.batteries)
    kept: list[Battery] = []
    left_out: list[Battery] = []
    for battery in fleet.batteries:
        arrival_days = _possible_days(battery.arrives, tz)
        is_planned = battery.name in planned and row_count[battery.name] == 1
        if not arrival_days or day in arrival_days or is_planned:
            kept.append(battery)
        else:
            left_out.append(battery)
    if not left_out:
        return fleet
    if not kept:
        days = {other for battery in left_out for other in _possible_days(battery.arrives, tz)}
        raise InputError(
            f"{fleet.path}: no row arrives on {day}, but on {min(days)} to {max(days)}; "
            "change --day, or give the date in --start to take every row"
        )

    notes = [
        f"{len(kept):,} of its rows arrive on {day}; {len(left_out):,} of other days are left out"
    ]
    due_that_day = [battery.label for battery in left_out if day in _possible_days(battery.due, tz)]
    if due_that_day:
        notes.append(
            f"warning: left out, though due on {day}: {listed(due_that_day, 5)}; to take every "
            "row, give the date in --start and no --day"
        )
    kept_names = {battery.name for battery in kept}
    cut_off = [row.label for row in left_out if row.used is not None and row.name in kept_names]
    if cut_off:
        notes.append(
            f"warning: nothing is charged for the trips before {listed(cut_off, 5)}, of other "
            "days; to take every row, give the date in --start and no --day"
        )
    return Fleet(fleet.path, kept, fleet.notes + notes)


def all_in_before(fleet: Fleet, day: date, tz: tzinfo) -> bool:
    """Whether every battery came before that day, and is still there on it.

    Such a list is of the batteries in stock, and is not a log of several days.
    """
    for battery in fleet.batteries:
        first_day = min(_possible_days(battery.arrives, tz), default=date.min)
        last_day = max(_possible_days(battery.due, tz), default=day)
        if not first_day < day <= last_day:
            return False
    return True


def dated_instant(when: Stamp | None, near: datetime, tz: tzinfo) -> datetime | None:
    """The instant, if the cell has a date. Of day-first and month-first, the nearer to `near`."""
    if not when or not when.dated:
        return None
    instants = (_latest_instant(when, day, tz) for day in when.dates if day)
    return min(instants, key=lambda instant: abs(instant - near))


def find_arrivals(
    fleet: Fleet, start: datetime, dues: list[datetime], tz: tzinfo, notes: list[str]
) -> list[datetime | None]:
    """When each battery arrives, or None where the list does not say."""
    arrivals = []
    faults = []
    assumed_in = []
    for battery, due in zip(fleet.batteries, dues, strict=True):
        arrival = _arrival(battery.arrives, start, due, tz)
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
            assumed_in.append(f"{battery.name} since {clock(arrival, tz, '%a %H:%M')}")
    with naming(fleet.path):
        refuse(faults)
    if assumed_in:
        notes.append(
            f"taken to be in before the start: {listed(assumed_in, 4)}; if they are yet to come, "
            "add dates or move --start"
        )
    return arrivals


def _arrival(arrives: Stamp | None, start: datetime, due: datetime, tz: tzinfo) -> datetime | None:
    """A clock time without a date is the last such time before the deadline."""
    if arrives is None or arrives.dated:
        return dated_instant(arrives, start, tz)
    due_day = due.astimezone(arrives.zone or tz).date()
    # Two days back are needed only for an arrival at 24:00 with a deadline at midnight.
    latest_first = (_latest_instant(arrives, due_day - DAY * back, tz) for back in (0, 1, 2))
    return next(instant for instant in latest_first if instant < due)


def _latest_instant(when: Stamp, day: date, tz: tzinfo) -> datetime:
    """Where a cell leaves a doubt, the later instant, by which the battery is surely in.

    A date alone is the end of that day, and a time in a repeated hour is its second pass.
    """
    zone = when.zone or tz
    wall = when.wall(day)
    if when.clock is None:
        wall += DAY
    instants = passes(wall, zone)
    if not instants:  # in the hour that is skipped in spring
        return first_reached(wall, zone)
    return instants[0] if when.fold == 0 else instants[-1]


def _possible_days(when: Stamp | None, tz: tzinfo) -> set[date]:
    """The days at the depot that a cell can mean: none if it has no date."""
    if when is None:
        return set()
    days = {day for day in when.dates if day}
    if when.zone:
        return {_latest_instant(when, day, tz).astimezone(tz).date() for day in days}
    return days
