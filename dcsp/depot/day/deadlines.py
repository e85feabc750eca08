"""When the plan starts, and the instant by which each battery is due."""

from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

from dcsp.depot.day.arrivals import dated_instant
from dcsp.errors import InputError
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.prices import PriceCurve
from dcsp.readers.tables.text import listed, naming, refuse
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, clock, first_reached, passes

_REACH = timedelta(days=7)  # a date further off than this is a mistake, or read the wrong way round
_MAX_DAYS_TRIED = 400  # as the plan's day, in a price file of many years


class Occurrence(NamedTuple):
    """What the clock on the wall reads, without a zone, and the instant at which it does."""

    wall: datetime
    instant: datetime


def find_start(
    fleet: Fleet, curve: PriceCurve, day: date | None, start: Stamp | None, notes: list[str]
) -> datetime:
    """The day is `--day`, or the only one on which the prices cover the fleet's deadlines."""
    if day is None:
        day = _only_fitting_day({battery.due for battery in fleet.batteries}, curve, start)
    curve.bounds(day)  # refuses a day without prices
    begin = _start_on(day, curve, start)
    if start is None and begin.astimezone(curve.tz).time() != time():
        notes.append(f"the plan starts with the first known price, at {clock(begin, curve.tz)}")
    return begin


def find_deadlines(fleet: Fleet, start: datetime, tz: tzinfo, notes: list[str]) -> list[datetime]:
    """A bare clock time is its next occurrence, after the start and after a dated arrival.

    Where clocks change, the earlier reading wins.
    """
    # Many batteries share a deadline. Each distinct one is worked out, and noted, once.
    cases = [(battery.due, _due_after(battery, start, tz)) for battery in fleet.batteries]
    instants: dict[tuple[Stamp, datetime], datetime] = {}
    faults: dict[Stamp, str] = {}
    for due, after in dict.fromkeys(cases):
        try:
            occurrence = next_occurrence(due, after, tz)
        except ValueError as error:
            faults[due] = str(error)
            continue
        instants[due, after] = occurrence.instant
        _note_clock_change(due, occurrence, tz, notes)
    at_fault = [battery for battery in fleet.batteries if battery.due in faults]
    with naming(fleet.path):
        refuse([f"{battery.place}: {faults[battery.due]}" for battery in at_fault], 200)
    return [instants[case] for case in cases]


def next_occurrence(when: Stamp, after: datetime, tz: tzinfo) -> Occurrence:
    """The first time after that instant that a cell can mean.

    Raises `ValueError` for a date that is not within reach, or is so in two readings.
    """

    def on(day: date) -> Occurrence:
        wall = when.wall(day)
        return Occurrence(wall, earliest_instant(when, wall, after, tz))

    if not when.dated:
        today = after.astimezone(when.zone or tz).date()
        return on(today) if on(today).instant > after else on(today + DAY)

    readings = [on(day) for day in sorted({day for day in when.dates if day})]
    within_reach = [reading for reading in readings if after <= reading.instant <= after + _REACH]
    if len(within_reach) == 1:
        return within_reach[0]
    said = " or ".join(f"{reading.wall:%Y-%m-%d %H:%M}" for reading in readings)
    raise ValueError(
        f"due {said} is not within {_REACH.days} days after the plan's start, "
        f"{clock(after, tz)}; correct it, or change --day or --start"
    )


def _due_after(battery: Battery, start: datetime, tz: tzinfo) -> datetime:
    """The instant from which the battery's deadline is sought."""
    if battery.due.dated:
        return start
    arrival = dated_instant(battery.arrives, start, tz)
    return max(start, arrival) if arrival else start


def _note_clock_change(due: Stamp, occurrence: Occurrence, tz: tzinfo, notes: list[str]) -> None:
    times_shown = len(passes(occurrence.wall, due.zone or tz))
    if times_shown == 1 or due.fold is not None:
        return
    what = "is skipped" if times_shown == 0 else "comes twice"
    notes.append(
        f"{occurrence.wall:%H:%M} {what} as the clocks change: "
        f"that deadline is {clock(occurrence.instant, tz)}"
    )


def _start_on(day: date, curve: PriceCurve, start: Stamp | None) -> datetime:
    if start:
        return earliest_instant(start, start.wall(day), after=None, tz=curve.tz)
    midnight, _ = curve.bounds(day)
    prices_begin, prices_end = curve.extent
    whole_days = prices_begin.astimezone(curve.tz).time() == prices_end.astimezone(curve.tz).time()
    if whole_days:
        # East of its market, a depot's day begins before the market's: start at the first price.
        return max(midnight, prices_begin)
    return midnight


def _only_fitting_day(dues: set[Stamp], curve: PriceCurve, start: Stamp | None) -> date:
    due_days = {day for due in dues for day in due.dates if day}
    price_days = curve.days()
    shortly_before_due = [
        day for day in price_days if any(day <= due_day <= day + _REACH for due_day in due_days)
    ]
    candidates = shortly_before_due or price_days
    fitting = [
        day
        for day in candidates[:_MAX_DAYS_TRIED]
        if _prices_cover(dues, curve, _start_on(day, curve, start))
    ]
    if len(fitting) == 1:
        return fitting[0]
    if len(candidates) == 1:
        return candidates[0]
    if fitting and due_days:
        raise InputError(f"the plan could start on {listed(fitting, 8)}; choose with --day")
    return curve.only_day()


def _prices_cover(dues: set[Stamp], curve: PriceCurve, start: datetime) -> bool:
    """Whether a plan from that start would have prices until its last deadline."""
    try:
        last_due = max(next_occurrence(due, start, curve.tz).instant for due in dues)
    except ValueError:
        return False
    return last_due <= curve.periods[-1].end


def earliest_instant(when: Stamp, wall: datetime, after: datetime | None, tz: tzinfo) -> datetime:
    """In a repeated hour, the first pass, unless that is over or the cell names the second."""
    zone = when.zone or tz
    instants = passes(wall, zone)
    if len(instants) == 2:
        first, second = instants
        if when.fold or (after and first <= after):
            return second
    return first_reached(wall, zone)
