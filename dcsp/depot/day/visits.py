"""When each battery is at the depot: its visits as instants, and as the plan's boundaries."""

from datetime import datetime, timedelta, tzinfo
from itertools import islice, pairwise
from typing import NamedTuple

from dcsp.depot.day.arrivals import find_arrivals
from dcsp.depot.day.deadlines import find_deadlines
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.tables.text import naming, refuse
from dcsp.readers.tables.zones import clock

_BEFORE_THE_START = -1  # as an instance's arrival: the driver is no longer there to plug in


class TimedRow(NamedTuple):
    """A `row` of the fleet list, with its times as typed, which may be inside a period."""

    row: Battery
    arrives: datetime | None
    due: datetime


class Window(NamedTuple):
    """The whole periods of a visit, as boundaries."""

    arrival: int
    deadline: int


def find_visits(
    fleet: Fleet, start: datetime, tz: tzinfo, notes: list[str]
) -> list[list[TimedRow]]:
    """For each battery, its visits. They must follow one another, with a trip between."""
    rows = [row for battery in fleet.batteries for row in battery.rows]
    timed = iter(with_instants(fleet._replace(batteries=rows), start, tz, notes))
    visits = [list(islice(timed, len(battery.rows))) for battery in fleet.batteries]
    faults = [
        f"{visit.row.place}: {fault}"
        for own in visits
        for before, visit in pairwise(own)
        if (fault := _out_of_turn(visit, before, tz))
    ]
    with naming(fleet.path):
        refuse(faults, 200)
    return visits


def with_instants(rows: Fleet, start: datetime, tz: tzinfo, notes: list[str]) -> list[TimedRow]:
    """Each row as a visit. A clock time means the same whatever other rows its vehicle has."""
    dues = find_deadlines(rows, start, tz, notes)
    arrivals = find_arrivals(rows, start, dues, tz, notes)
    return [TimedRow(*visit) for visit in zip(rows.batteries, arrivals, dues, strict=True)]


def windows_of(
    visits: list[list[TimedRow]], start: datetime, step: timedelta, drivers: bool
) -> list[list[Window]]:
    """Arrivals round up, and deadlines down."""

    def window(visit: TimedRow) -> Window:
        deadline = (visit.due - start) // step
        periods, rest = divmod((visit.arrives or start) - start, step)
        arrival = periods + 1 if rest else periods
        if arrival < 0:
            return Window(_BEFORE_THE_START if drivers else 0, deadline)
        # A stop within one period would otherwise begin after it ends.
        return Window(min(arrival, deadline), deadline)

    return [[window(visit) for visit in own] for own in visits]


def rounding_notes(visits: list[list[TimedRow]], start: datetime, step: timedelta) -> list[str]:
    dues = [visit.due for own in visits for visit in own]
    arrivals = [visit.arrives for own in visits for visit in own if visit.arrives]
    notes = []
    if rounded := sum(1 for due in dues if (due - start) % step):
        notes.append(f"{rounded} of the deadlines lie inside a period, and count from its start")
    if rounded := sum(1 for arrival in arrivals if arrival > start and (arrival - start) % step):
        notes.append(f"{rounded} of the arrivals lie inside a period, and count from its end")
    return notes


def _out_of_turn(visit: TimedRow, before: TimedRow, tz: tzinfo) -> str | None:
    """Why a visit cannot follow the one `before` it, if it cannot."""
    name = visit.row.name
    other = f"its visit in row {before.row.row}" if before.row.row else "its visit before"
    if visit.arrives is None:
        return f"arrives is empty, but {name} comes back after {other}; say when"
    if visit.arrives > before.due:
        return None
    arrives = clock(visit.arrives, tz)
    leaves = clock(before.due, tz)
    if visit.arrives == before.due:
        return f"{name} arrives at {arrives}, just as {other} ends; make the two one visit"
    fault = f"{name} arrives at {arrives}, but {other} lasts until {leaves}"
    if visit.row.dated and before.row.dated:
        return f"{fault}; visits may not overlap, so correct one of them"
    return (
        f"{fault}. A due without a date is the first such time after the start; add the dates, "
        "or list the visits in order from --start"
    )
