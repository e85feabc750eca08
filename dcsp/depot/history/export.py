"""A fleet list of many days, as sessions. Each row stands alone, whoever's it is."""

from collections.abc import Iterator
from datetime import date, datetime, tzinfo
from typing import NamedTuple

import numpy as np

from dcsp.depot.day.arrivals import dated_instant
from dcsp.depot.day.charge import charge_of, watts_of
from dcsp.depot.day.deadlines import earliest_instant, next_occurrence
from dcsp.depot.day.depot import Depot
from dcsp.depot.day.vehicles import states_need
from dcsp.errors import require
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.tables.header import UNUSED_COLUMNS
from dcsp.readers.tables.text import listed, naming, refuse
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, clock, midnight
from dcsp.simulation.calendar import Calendar
from dcsp.simulation.tables import Sessions

_ORDERS = ("day first", "month first")  # as a `Stamp` has its two readings
_LONGEST_STAY = 60 * DAY
_STAMPS = ("arrives", "due", "stated_due")


class Logged(NamedTuple):
    """A row with its times as instants."""

    row: Battery
    arrives: datetime
    due: datetime
    stated_due: datetime


def with_plain_dates(fleet: Fleet) -> Fleet:
    """Every row has a dated arrival and a need, and all dates are read in one order."""
    with naming(fleet.path):
        refuse([f"{row.place}: {fault}" for row in fleet.batteries for fault in _faults(row)], 20)
        order, notes = _order_of_dates(fleet.batteries)

    def plain(when: Stamp) -> Stamp:
        return when._replace(dates=(when.dates[order], when.dates[order]))

    rows = [
        row._replace(
            arrives=row.arrives and plain(row.arrives),
            due=plain(row.due),
            stated_due=row.stated_due and plain(row.stated_due),
        )
        for row in fleet.batteries
    ]
    return Fleet(fleet.path, rows, [*fleet.notes, *notes, *_statement_notes(fleet)])


def arrival_day(row: Battery) -> date:
    """As it is written, in a list `with_plain_dates`."""
    assert row.arrives and row.arrives.dates[0]
    return row.arrives.dates[0]


def logged(fleet: Fleet, tz: tzinfo) -> list[Logged]:
    """Of a list `with_plain_dates`, by arrival."""
    rows = [_with_instants(row, tz) for row in fleet.batteries]
    faults = [
        f"{each.row.place}: arrives at {clock(each.arrives, tz)}, after it is due at "
        f"{clock(each.due, tz)}; correct one of them"
        for each in rows
        if each.arrives > each.due
    ]
    faults += [
        f"{each.row.place}: would stay until {clock(each.due, tz)}, which is over "
        f"{_LONGEST_STAY.days} days; correct its dates, or remove it"
        for each in rows
        if each.due - each.arrives > _LONGEST_STAY
    ]
    with naming(fleet.path):
        refuse(faults, 20)
    return sorted(rows, key=lambda each: each.arrives)


def sessions_of(rows: list[Logged], depot: Depot, calendar: Calendar) -> Sessions:
    """Arrivals round up, and departures down. Energy is at the meter, up to each one's target."""
    start, step = calendar.instant(0), calendar.step
    due = np.array([(each.due - start) // step for each in rows], int)
    arrival = np.array([-((start - each.arrives) // step) for each in rows], int)
    arrival = np.minimum(arrival, due)  # a stop within one period would begin after it ends
    stated_due = np.array([(each.stated_due - start) // step for each in rows], int)
    kinds = {name: kind for kind, name in enumerate(depot.ports)}
    return Sessions(
        battery=np.array([each.row.name for each in rows], dtype=object),
        kind=np.array([kinds[each.row.type] for each in rows], int),
        kw=np.array([float(watts_of(each.row, depot) / 1000) for each in rows]),
        arrival=arrival,
        stated_due=stated_due.clip(min=arrival),
        stated_kwh=np.array([charge_of(each.row.as_stated(), depot).wanted_kwh for each in rows]),
        due=due,
        kwh=np.array([charge_of(each.row, depot).wanted_kwh for each in rows]),
        left_short=np.zeros(len(rows), bool),
    )


def _faults(row: Battery) -> Iterator[str]:
    if not (row.arrives and row.arrives.dated and row.arrives.clock is not None):
        yield "in a list of many days, arrives needs a date and a time, as in 2025-01-31 07:30"
    if not states_need(row):
        yield "each row is a session of its own, so it needs kwh, hours, or soc and capacity_wh"


def _order_of_dates(rows: list[Battery]) -> tuple[int, list[str]]:
    """Of the orders in which every date can be read, that in which they lie closest together."""
    stamps = (getattr(row, field) for row in rows for field in _STAMPS)
    readings = {when.dates for when in stamps if when and when.dated}
    spans = {}
    for order, days in enumerate(zip(*readings, strict=True)):
        if None not in days:
            spans[order] = max(days) - min(days)
    require(spans, "some dates are day first, and others month first; write all as 2025-01-31")
    order = min(spans, key=spans.__getitem__)
    if len(spans) == 1 or all(one == other for one, other in readings):
        return order, []
    require(spans[0] != spans[1], "its dates could be day or month first; write them as 2025-01-31")
    return order, [f"warning: its dates are read {_ORDERS[order]}, which puts them closer together"]


def _statement_notes(fleet: Fleet) -> Iterator[str]:
    rows = fleet.batteries
    has_unused_columns = any(note.startswith(UNUSED_COLUMNS) for note in fleet.notes)
    for field, what in (("stated_due", "departure"), ("stated_kwh", "need")):
        unstated = sum(getattr(row, field) is None for row in rows)
        taken = f"so the true {what} counts as stated on arrival"
        if unstated == len(rows) and has_unused_columns:
            remedy = f"if one of the unused columns has it, name that in fleet_columns as {field}=…"
            yield f"warning: there is no {field}, {taken}; {remedy}"
        elif unstated:
            which = "there is no" if unstated == len(rows) else f"{unstated:,} rows have no"
            yield f"{which} {field}, {taken}"
    if zeros := [row.row for row in rows if row.stated_kwh == 0 and row.kwh]:
        yield f"warning: stated_kwh is 0 in row {listed(zeros, 5)}, which counts as a statement"


def doubtful_times(rows: list[Logged]) -> Iterator[str]:
    """Warnings, for rows in the order of their arrivals."""
    if too_early := [each.row.row for each in rows if each.stated_due < each.arrives]:
        yield f"warning: stated_due is before arrives in row {listed(too_early, 5)}"
    overlapping = []
    here_until: dict[str, datetime] = {}
    for each in rows:
        if each.arrives < here_until.get(each.row.name, each.arrives):
            overlapping.append(each.row.row)
        here_until[each.row.name] = each.due
    if overlapping:
        yield f"warning: row {listed(overlapping, 5)} overlaps an earlier one; both count"


def _with_instants(row: Battery, tz: tzinfo) -> Logged:
    arrives = dated_instant(row.arrives, near=midnight(arrival_day(row), tz), tz=tz)
    assert arrives is not None

    def after_arrival(when: Stamp) -> datetime:
        if day := when.dates[0]:
            return earliest_instant(when, when.wall(day), after=arrives, tz=tz)
        return next_occurrence(when, after=arrives, tz=tz).instant

    return Logged(row, arrives, after_arrival(row.due), after_arrival(row.stated_due or row.due))
