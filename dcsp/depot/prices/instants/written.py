"""When each row begins, as far as the row itself says."""

import itertools
from datetime import date, datetime, timedelta, tzinfo
from pathlib import Path
from typing import NamedTuple

from dcsp.depot.prices.instants.clocks import named_zone
from dcsp.depot.prices.series.columns import END, Roles, holds_spans, says
from dcsp.depot.prices.table.frame import Frame, sample, span
from dcsp.depot.tables.text import refuse
from dcsp.depot.tables.times import Stamp, stamp
from dcsp.errors import InputError, require


class Track(NamedTuple):
    """One column of times, read."""

    name: str
    cells: list[str]
    stamps: list[Stamp | None]

    @property
    def first(self) -> Stamp:
        return next((found for found in self.stamps if found), Stamp())

    @property
    def timed(self) -> bool:
        """A date column may show midnight on every row."""
        return len({found.clock for found in self.stamps if found} - {None}) > 1

    @property
    def zone(self) -> tzinfo | None:
        return named_zone(self.name) or self.first.zone


class Moments(NamedTuple):
    """Per row: a date if the file has dates, and a start, end and local time if it has those."""

    days: list[date] | None
    start: Track | None
    end: Track | None
    local: Track | None


def read_moments(frame: Frame, roles: Roles, path: Path, day: date | None) -> Moments:
    starts, ends = _tracks(frame, roles)
    timed = [track for track in starts if track.timed]
    timed = sorted(timed, key=lambda track: (not track.first.dated, track.zone is None))
    ends = [track for track in ends if track.timed]
    start = timed[0] if timed else None
    alike = [track for track in timed[1:] if start and not track.name and _alike(track, start)]
    ends = [track for track in ends if not start or track.zone == start.zone] or ends or alike
    end = ends[0] if ends else None
    local = next((track for track in timed[1:] if not track.zone and track is not end), None)

    lead = start or end
    dated = [track for track in (lead, *starts) if track and track.first.dated]
    for track in filter(None, (lead, *dated[:1])):
        _require_read(track, frame, path, need_date=track.first.dated)
    days = _days(dated[0], path, day) if dated else _assembled(frame, roles, path)
    return Moments(days, start, end, local)


def _tracks(frame: Frame, roles: Roles) -> tuple[list[Track], list[Track]]:
    """The columns of starts and dates, and those of ends."""
    starts, ends, span_ends = [], [], []
    for at in roles.times:
        name, cells = frame.names[at], frame.column(at)
        if holds_spans(cells):
            pairs = [span(cell) or (None, None) for cell in cells]
            starts.append(Track(name, cells, [pair[0] for pair in pairs]))
            ends.append(Track(name, cells, [pair[1] for pair in pairs]))
            span_ends = _clocks(ends[-1])
        else:
            cells = _completed(cells, frame, [zone for zone in roles.zones if zone > at])
            (ends if says(END, name) else starts).append(Track(name, cells, [*map(stamp, cells)]))
    # Beside `00:00 - 00:15`, a column that says 00:15 holds ends, whatever it is called.
    for track in starts:
        if track.first.dated and _clocks(track) == span_ends:
            return [], [track._replace(name=f"{track.name} end")]
    return starts, ends


def _clocks(track: Track) -> list[int]:
    return [one.clock.seconds if one and one.clock else 0 for one in track.stamps[:30]]


def _completed(cells: list[str], frame: Frame, zones: list[int]) -> list[str]:
    """A date may stand only on its day's first row, and a time's zone in a later column."""
    if all(found.clock is None for found in map(stamp, sample(cells)) if found):
        above = ""
        return [above := cell or above for cell in cells]
    if not zones:
        return cells
    zoned = (f"{cell} {zone}" for cell, zone in zip(cells, frame.column(zones[0]), strict=True))
    return [both if stamp(both) else cell for cell, both in zip(cells, zoned, strict=True)]


def _alike(track: Track, start: Track) -> bool:
    """An unnamed second column of times, written like the first, holds the ends."""
    return (track.first.dated, track.first.zone) == (start.first.dated, start.first.zone)


def _require_read(track: Track, frame: Frame, path: Path, need_date: bool) -> None:
    faults = [
        f"{frame.row_word} {row.number}: {cell!r} is not a time like the others in its column; "
        f"write it as {'2025-01-31 ' if need_date else ''}14:00"
        for row, cell, found in zip(frame.rows, track.cells, track.stamps, strict=True)
        if not found or found.dated != need_date
    ]
    refuse(path, faults[:50])


def _days(track: Track, path: Path, day: date | None) -> list[date]:
    """Day first or month first: whichever is possible, runs day by day, or holds `--day`."""
    orders = [
        [found.dates[order] for found in track.stamps if found and found.dates[order]]
        for order in (0, 1)
    ]
    fitting = [[d for d in days if d] for days in orders if len(days) == len(track.stamps)]
    require(fitting, f"{path}: its dates mix day-first and month-first; write them as 2025-01-31")
    if fitting[0] == fitting[-1]:
        return fitting[0]
    runs = [_next_days(days) for days in fitting]
    if runs[0] != runs[1]:
        return fitting[runs[1] > runs[0]]
    wanted = [days for days in fitting if day in days]
    if len(wanted) == 1:
        return wanted[0]
    at = next(at for at, pair in enumerate(zip(*fitting, strict=True)) if len(set(pair)) > 1)
    raise InputError(
        f"{path}: {track.cells[at]!r} could be {fitting[0][at]} or {fitting[1][at]}; "
        "say which with --day"
    )


def _next_days(days: list[date]) -> int:
    return sum(b - a == timedelta(days=1) for a, b in itertools.pairwise(sorted(set(days))))


def _assembled(frame: Frame, roles: Roles, path: Path) -> list[date] | None:
    """Dates from a column each for year, month and day."""
    if not {"year", "month", "day"} <= roles.parts.keys():
        return None
    days = []
    for row in frame.rows:
        text = "-".join(row.cell(roles.parts[part]) for part in ("year", "month", "day"))
        try:
            days.append(datetime.strptime(text, "%Y-%m-%d").date())
        except ValueError:
            raise InputError(f"{path}: row {row.number}: {text} is no date; correct it") from None
    return days
