"""When the plan starts, and the instant by which each battery is due."""

import contextlib
from datetime import date, datetime, time, timedelta, tzinfo

from dcsp.depot.day.arrivals import dated_arrival
from dcsp.errors import InputError
from dcsp.readers.fleet.read import Fleet
from dcsp.readers.prices import PriceCurve
from dcsp.readers.tables.text import listed, naming, refuse
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, clock, first_reached, passes

_REACH = timedelta(days=7)  # a date further off than this is a mistake, or read the wrong way round


def find_start(
    fleet: Fleet, curve: PriceCurve, day: date | None, start: Stamp | None, notes: list[str]
) -> datetime:
    """The day is `--day`, or the only one on which the prices cover the fleet's deadlines."""
    dues = {battery.due for battery in fleet.batteries}
    day = day or _fitting_day(dues, curve, start)
    curve.bounds(day)
    begin = _start_on(day, curve, start)
    if start is None and begin.astimezone(curve.tz).time() != time():
        notes.append(f"the plan starts with the first known price, at {clock(begin, curve.tz)}")
    return begin


def find_deadlines(fleet: Fleet, start: datetime, tz: tzinfo, notes: list[str]) -> list[datetime]:
    """A bare clock time is its next occurrence, after the start and after a dated arrival.

    Where clocks change, the earlier reading wins.
    """
    keys = [
        (
            one.due,
            start if one.due.dated else max(start, dated_arrival(one.arrives, start, tz) or start),
        )
        for one in fleet.batteries
    ]
    instants, wrong = {}, {}
    for due, after in dict.fromkeys(keys):
        try:
            wall, instants[due, after] = next_time(due, after, tz)
        except ValueError as error:
            wrong[due] = str(error)
            continue
        count = len(passes(wall, due.zone or tz))
        if count != 1 and due.fold is None:
            what = "comes twice" if count else "is skipped"
            taken = clock(instants[due, after], tz)
            notes.append(f"{wall:%H:%M} {what} as the clocks change: that deadline is {taken}")
    rows = (one for one in fleet.batteries if one.due in wrong)
    with naming(fleet.path):
        refuse([f"{one.place}: {wrong[one.due]}" for one in rows], 200)
    return [instants[key] for key in keys]


def _start_on(day: date, curve: PriceCurve, start: Stamp | None) -> datetime:
    if start:
        return _instant(start, start.wall(day), None, curve.tz)
    # East of its market, a depot's day begins before the market's: start at the first price.
    begin = curve.bounds(day)[0]
    first, last = (edge.astimezone(curve.tz).time() for edge in curve.extent)
    return max(begin, curve.extent[0]) if first == last else begin


def _fitting_day(dues: set[Stamp], curve: PriceCurve, start: Stamp | None) -> date:
    days, fitting = curve.days(), []
    dated = {day for due in dues for day in due.dates if day}
    days = [day for day in days if any(timedelta() <= d - day <= _REACH for d in dated)] or days
    for day in days[:400]:
        begin = _start_on(day, curve, start)
        with contextlib.suppress(ValueError):
            if max(next_time(due, begin, curve.tz)[1] for due in dues) <= curve.periods[-1].end:
                fitting.append(day)
    if len(days) == 1 or len(fitting) == 1:
        return (fitting or days)[0]
    if fitting and dated:
        raise InputError(f"the plan could start on {listed(fitting, 8)}; choose with --day")
    return curve.only_day()


def next_time(due: Stamp, start: datetime, tz: tzinfo) -> tuple[datetime, datetime]:
    """The clock reading that is meant, and its instant."""
    today = start.astimezone(due.zone or tz).date()
    days = sorted(set(filter(None, due.dates))) or [today, today + DAY]
    readings = [(wall, _instant(due, wall, start, tz)) for wall in map(due.wall, days)]
    if not due.dated:
        return readings[readings[0][1] <= start]
    if len(near := [one for one in readings if start <= one[1] <= start + _REACH]) == 1:
        return near[0]
    said = " or ".join(f"{wall:%Y-%m-%d %H:%M}" for wall, _ in readings)
    raise ValueError(
        f"due {said} is not within {_REACH.days} days after the plan's start, "
        f"{clock(start, tz)}; correct it, or change --day or --start"
    )


def _instant(due: Stamp, wall: datetime, after: datetime | None, tz: tzinfo) -> datetime:
    """A repeated hour's first pass, unless that is over or the cell names the second."""
    found = passes(wall, due.zone or tz)
    if len(found) == 2 and (due.fold or (after and found[0] <= after)):
        return found[1]
    return first_reached(wall, due.zone or tz)
