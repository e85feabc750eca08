"""From a list that is given during the day to reports for the log.

In a list of changes, each value is news. When the whole list comes again, a cell that is as it was
in an earlier one is not, unless its row says when it was read.
"""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from dcsp.depot.day.vehicles import as_vehicles, visit_faults
from dcsp.depot.day.visits import find_visits
from dcsp.depot.replan.log import Log, Report, instant_of, stamp_at, with_instants_stamped
from dcsp.depot.replan.times import ReportedTimes
from dcsp.depot.replan.visit_rows import TIMES, VISIT_FIELDS, rows_by_visit
from dcsp.errors import require
from dcsp.readers.fleet.names import Spellings
from dcsp.readers.fleet.read import COLUMNS, Battery, Fleet
from dcsp.readers.tables.text import listed, naming, refuse

_NEEDS = ("hours", "kwh", "soc")  # to state a need in one way ends the others


class News(NamedTuple):
    """The `log` with the list's `reports` and new batteries, and `notes` on reading it."""

    log: Log
    reports: list[Report]
    notes: list[str]


def read_news(
    log: Log, given: Fleet, times: ReportedTimes, has_types: bool, in_energy: bool
) -> News:
    """Only a day `in_energy` can take a new vehicle with several visits."""
    rows_by_name = defaultdict(list)
    for row in given.batteries:
        rows_by_name[row.name].append(row)
    with naming(given.path):
        faults = (_conflicts(rows, log, in_energy) for rows in rows_by_name.values())
        refuse([fault for own in faults for fault in own])

    reader = _Reader(log, times, is_whole=_is_whole(log, rows_by_name, times.now))
    fleet = dict(log.fleet)
    for name, rows in rows_by_name.items():
        own = given._replace(batteries=rows)
        if name in log.fleet:
            reader.read(own)
        else:
            fleet[name] = reader.read_new(own, has_types)
    log = replace(log, fleet=fleet, reports=log.reports + reader.reports)
    with naming(given.path):
        refuse([fault for name in rows_by_name for fault in visit_faults(log.battery(name))])

    notes = [*given.notes, *reader.notes()]
    unlisted = len(fleet) - len(rows_by_name)
    if unlisted == 1:
        notes.append("the one battery that it does not list is needed as before")
    elif unlisted:
        notes.append(f"the {unlisted:,} batteries that it does not list are needed as before")
    return News(log, reader.reports, notes)


class _Reader:
    """Gathers `reports`, a battery at a time."""

    def __init__(self, log: Log, times: ReportedTimes, is_whole: bool) -> None:
        self._log = log
        self._times = times
        self._is_whole = is_whole
        self._overtaken: list[str] = []
        self._same_charge: list[str] = []
        self.reports: list[Report] = []

    def read(self, rows: Fleet) -> None:
        """The rows of a battery that the log knows."""
        name = rows.batteries[0].name
        before = self._log.battery(name)
        if before.later:
            numbered = rows_by_visit(before, rows, self._times)
        else:
            with naming(rows.path):
                numbered = [(0, self._with_instants(rows.batteries[0], before))]
        with naming(rows.path):
            for visit, row in numbered:
                self._read_row(row, visit, before)

    def read_new(self, rows: Fleet, has_types: bool) -> Battery:
        """A battery for the log's fleet. Its `port` is where it is now, so that is a report."""
        horizon, now = self._times.horizon, self._times.now
        [row, *later] = rows.batteries
        if not later:
            arrives = row.arrives if row.arrives and row.arrives.dated else None
            with naming(rows.path):
                here_from = arrives and self._times.arrival(
                    _label(row, "arrives"), arrives, [], now
                )
                due = self._times.due(_label(row, "due"), row.due, known=[], here_from=here_from)
            rows = rows._replace(batteries=[row._replace(due=stamp_at(due))])
        [battery] = as_vehicles(rows, horizon.start, horizon.tz, has_types).batteries
        if battery.port:
            self.reports.append(Report(now, battery.name, 0, "port", battery.port, battery.row))
        alone = rows._replace(batteries=[battery._replace(port=None)])
        [visits] = find_visits(alone, horizon.start, horizon.tz, notes=[])
        return with_instants_stamped(visits)

    def notes(self) -> list[str]:
        notes = []
        if self._overtaken:
            notes.append(
                f"as in an earlier list, so a later report stands: {listed(self._overtaken, 8)}; "
                "to take one anew, say when it was read in a column read_at"
            )
        if self._same_charge:
            notes.append(
                f"the soc of {listed(self._same_charge, 5)} is as in an earlier list, so it is not "
                "taken as the charge now; if it is, say when it was read in a column read_at"
            )
        return notes

    def _with_instants(self, row: Battery, before: Battery) -> Battery:
        """The row of a battery with one visit."""
        start = self._times.horizon.start
        arrives = instant_of(before.arrives) if before.arrives else start
        due = instant_of(before.due)
        if "due" in row.filled:
            known = self._known(row.name, "due", due)
            here_from = None if "arrives" in row.filled else min(arrives, due)
            due = self._times.due(_label(row, "due"), row.due, known, here_from)
            row = row._replace(due=stamp_at(due))
        if "arrives" in row.filled and row.arrives:
            known = self._known(row.name, "arrives", arrives)
            arrives = self._times.arrival(_label(row, "arrives"), row.arrives, known, last_due=due)
            row = row._replace(arrives=stamp_at(arrives))
        return row

    def _known(self, name: str, key: str, present: datetime) -> set[datetime]:
        """The instants that a time in this list may simply repeat."""
        earlier = self._log.values_of_cell(name, 0, key) if self._is_whole else []
        return {present, *(instant_of(stamp) for stamp in earlier if stamp)}

    def _read_row(self, row: Battery, visit: int, before: Battery) -> None:
        now = self._times.now
        read_at = row.read_at and self._times.reading(_label(row, "read_at"), row.read_at)
        cells = {key: getattr(row, key) for key in sorted(row.filled - {"read_at", "type"})}
        if self._is_whole and not read_at:
            cells = {key: cells[key] for key in cells if self._is_news(row, visit, key)}
        cells = _ended_needs(cells, row, before.rows[visit]) | cells
        for key, value in cells.items():
            at = now if key == "port" else read_at or now
            of_visit = visit if key in VISIT_FIELDS else 0
            self.reports.append(Report(at, row.name, of_visit, key, value, row.row))

    def _is_news(self, row: Battery, visit: int, key: str) -> bool:
        """Whether a whole list's cell has a value that no list has given it before."""
        value = getattr(row, key)
        values = self._log.values_of_cell(row.name, visit if key in VISIT_FIELDS else 0, key)
        first = self._log.fleet[row.name]
        if key in TIMES and values[0] is None:
            values[0] = stamp_at(self._times.horizon.start)
        if value not in values:
            # Only an older version's plan begins with a reading, and it has lost the first `soc`.
            require(
                key != "soc" or not first.gained or first.later,
                f"{row.place}: is the soc of {row.name} its charge now? If so, say when it was "
                "read in a column read_at; if not, empty it",
            )
            return True
        if value != values[-1]:
            self._overtaken.append(f"the {COLUMNS.get(key, key)} of {row.name}")
        elif key == "soc" and first.by_soc and self._times.now > self._times.horizon.start:
            self._same_charge.append(row.name)
        return False


def _is_whole(log: Log, rows_by_name: dict[str, list[Battery]], now: datetime) -> bool:
    """Whether each battery of the first list that has not left is there, with its due and need."""

    def is_complete(row: Battery) -> bool:
        # A `soc` that nobody knows any more may have been emptied.
        return "due" in row.filled and bool(row.filled & {"hours", "kwh", "capacity"})

    first_list = list(log.fleet)[: log.first_listed]
    expected = [
        name
        for name in first_list
        if name in rows_by_name or instant_of(log.battery(name).rows[-1].due) > now
    ]
    is_there = [any(map(is_complete, rows_by_name.get(name, []))) for name in expected]
    return bool(is_there) and all(is_there)


def _ended_needs(cells: dict[str, Any], row: Battery, before: Battery) -> dict[str, Any]:
    """The fields that fall back to their defaults, if these cells state the need in another way."""
    if not cells.keys() & {*_NEEDS, "capacity"}:
        return {}
    ended = (key for key in _NEEDS if key not in row.filled)
    return {key: getattr(row, key) for key in ended if getattr(row, key) != getattr(before, key)}


def _label(row: Battery, column: str) -> str:
    return f"{row.place}: {column}"


def _conflicts(rows: list[Battery], log: Log, in_energy: bool) -> list[str]:
    """Why the rows of one name cannot be taken, if they cannot."""
    first, *further = rows
    name = first.name
    before = log.fleet.get(name)
    if before is None and (similar := Spellings(log.fleet).similar(name)):
        return [f"{first.place}: is {name!r} the plan's {similar!r}? Spell it so"]
    may_have_visits = bool(before.later) if before else in_energy
    if further and not may_have_visits:
        return [
            f"{row.place}: battery {name!r} is also in {first.place}; keep one. "
            "To add a visit, make a new plan"
            for row in further
        ]
    retyped = [row for row in rows if before and row.type != before.type]
    return [
        f"{row.place}: {name} was planned as {log.fleet[name].type}; keep that type"
        for row in retyped
    ]
