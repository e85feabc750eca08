"""The day as it was first given, and every timed report since. Its state follows from those."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, NamedTuple

from dcsp.depot.day.visits import TimedRow
from dcsp.depot.options import Options
from dcsp.readers.fleet.read import Battery
from dcsp.readers.prices import PriceCurve
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, time_of_day

KNOWN_SPAN = 8 * DAY  # of prices and load: as far as a later deadline could reach


class Report(NamedTuple):
    """`at` that instant, a `field` of `Battery` had this `value`.

    `visit` counts the battery's own from 0. `row` is the list's, while that is being read.
    """

    at: datetime
    battery: str
    visit: int
    field: str
    value: Any
    row: int = 0


class OptionChange(NamedTuple):
    at: datetime
    option: str
    value: str | bool


@dataclass(frozen=True, eq=False)
class Log:
    """Times in its rows and reports are instants, as `stamp_at` writes them.

    Attributes:
        options: those of the first plan.
        fleet: by name, each battery as it was first listed. The first list had `first_listed`.
        files: by option, a `digest` of each file of prices, load or production that was given, and
            each list of ports out of order that a depot file has had.
    """

    options: Options
    fleet: dict[str, Battery]
    first_listed: int
    files: dict[str, list[str]]
    reports: list[Report] = field(default_factory=list)
    changes: list[OptionChange] = field(default_factory=list)

    def options_before(self, instant: datetime | None = None) -> Options:
        """By default, as they stand now."""
        made = (one for one in self.changes if instant is None or one.at < instant)
        return self.options | {one.option: one.value for one in made}

    def values_of_option(self, option: str) -> list[Any]:
        """All that it has had."""
        later = [one.value for one in self.changes if one.option == option]
        return [self.options.get(option), *later]

    def values_of_cell(self, name: str, visit: int, key: str) -> list[Any]:
        """All that it has had, the latest last."""
        later = [one.value for one in self.about(name) if (one.visit, one.field) == (visit, key)]
        return [getattr(self.fleet[name].rows[visit], key), *later]

    @property
    def last_instant(self) -> datetime | None:
        """That of its latest entry."""
        entries: list[Report | OptionChange] = [*self.reports, *self.changes]
        return max((entry.at for entry in entries), default=None)

    def about(self, name: str) -> list[Report]:
        """In order of time."""
        return self._by_battery.get(name, [])

    def battery(self, name: str) -> Battery:
        """With the latest of each report, but for its `port` and readings of its charge.

        Those two are about a moment, and what they mean depends on what has happened since.
        """
        rows = list(self.fleet[name].rows)
        for report in self.about(name):
            if report.field not in ("port", "soc"):
                rows[report.visit] = _with_report(rows[report.visit], report)
        if not rows[0].by_soc:  # then a `soc` only says what share of `hours` a target is
            rows[0] = rows[0]._replace(soc=self.values_of_cell(name, 0, "soc")[-1])
        return rows[0]._replace(later=tuple(rows[1:]))

    @cached_property
    def _by_battery(self) -> dict[str, list[Report]]:
        reports = defaultdict(list)
        for report in sorted(self.reports, key=lambda report: report.at):
            reports[report.battery].append(report)
        return reports


def stamp_at(instant: datetime) -> Stamp:
    """An instant as a fleet list's cell, whose date has only one reading."""
    instant = instant.astimezone(UTC)
    return Stamp(dates=(instant.date(), instant.date()), clock=time_of_day(instant), zone=UTC)


def instant_of(stamp: Stamp) -> datetime:
    """The reverse of `stamp_at`."""
    day, _ = stamp.dates
    assert day is not None
    return stamp.wall(day).replace(tzinfo=UTC)


def visit_at(vehicle: Battery, instant: datetime) -> int:
    """The number of the visit that it is on then, or on its way to; or else of its last."""
    return sum(instant_of(row.due) < instant for row in vehicle.rows[:-1])


def with_instants_stamped(visits: list[TimedRow]) -> Battery:
    """A battery as the log holds it."""
    first, *later = (
        row._replace(arrives=stamp_at(arrives) if arrives else None, due=stamp_at(due))
        for row, arrives, due in visits
    )
    return first._replace(later=tuple(later))


def digest(curve: PriceCurve, start: datetime) -> str:
    """Equal for files that say the same of the day."""
    periods = curve.between(start, start + KNOWN_SPAN)
    figures = [(begin.timestamp(), end.timestamp(), float(value)) for begin, end, value in periods]
    return hashlib.sha256(repr(figures).encode()).hexdigest()[:16]


def _with_report(row: Battery, report: Report) -> Battery:
    return row._replace(
        row=report.row or row.row,
        filled=row.filled | {report.field},
        **{report.field: report.value},
    )
