"""Tariffs as people type them: bands that hold every day or on some weekdays, and open ends."""

import itertools
import re
from collections import defaultdict
from datetime import date, timedelta, tzinfo

from dcsp.errors import InputError, require
from dcsp.readers.prices.instants.timeline import Slot
from dcsp.readers.prices.request import Request
from dcsp.readers.prices.series.layout import ColumnLayout
from dcsp.readers.prices.series.weekdays import WEEK, weekdays
from dcsp.readers.prices.vocabulary import SEASON, VALIDITY, WHICH_DAYS, says
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, HOUR, MINUTE, first_reached

_REACH = 9  # days: past any plan that starts on the first of them
_MINUTES = DAY // MINUTE


def repeats(slots: list[Slot], layout: ColumnLayout) -> bool:
    """Whether rows are bands of a tariff, and not the periods of particular days."""
    if layout.days:  # bands for a season
        if not layout.lead or layout.lead.first.dated:
            return False
        return any(
            last - slot.day > DAY
            for slot, last in zip(slots, _last_days(slots, layout), strict=True)
        )
    if not layout.lead:  # numbered hours, or one price for each part of the week
        return bool(layout.roles.weekdays) and ("hour" in layout.roles.parts or len(slots) <= 7)
    if layout.roles.weekdays:
        return True
    if layout.end:  # one hourly row may seem to last two where the clocks change
        longest = max(slot.length or DAY * (len(slots) < 20) for slot in slots)
        return longest > HOUR * (1 if len(slots) < 20 else 2)
    gaps = _to_next({slot.clock for slot in slots}).values()
    return not slots[0].length and sum(gap > HOUR for gap in gaps) > len(gaps) / 2


def with_lengths(layout: ColumnLayout, bands: list[Slot], way: int) -> list[Slot]:
    """A band with one time lasts until the next of the same days, or (`way` -1) since the last."""
    keys = [*zip(_weekday_cells(layout, bands), (band.day for band in bands), strict=True)]
    clocks = defaultdict(set)
    for key, band in zip(keys, bands, strict=True):
        clocks[key].add(way * band.clock % DAY)
    gaps = {key: _to_next(alike) for key, alike in clocks.items()}
    return [
        band._replace(length=band.length or gaps[key][way * band.clock % DAY])
        for key, band in zip(keys, bands, strict=True)
    ]


def repeat_bands(
    layout: ColumnLayout, bands: list[Slot], day: date, zone: tzinfo, request: Request
) -> list[Slot]:
    """The bands on each day that a plan for `day` can reach.

    A band past midnight may count by the day on which it begins, or by the calendar. A reading
    under which bands overlap is dropped. Where both remain and differ, there is no price.
    """
    _require_understood(layout, request)
    bands, cells = with_lengths(layout, bands, 1), _weekday_cells(layout, bands)
    first, lasts = day - 2 * DAY, _last_days(bands, layout)
    days = [first + DAY * n for n in range(_REACH + 2)]
    holding = [
        {
            n
            for n, one in enumerate(days)
            if one.weekday() in (weekdays(cell) or WEEK)
            and (not layout.days or band.day <= one <= last)
        }
        for band, cell, last in zip(bands, cells, lasts, strict=True)
    ]
    readings = [_by_minute(bands, holding, wrap) for wrap in (True, False)]
    possible = [one for one in readings if isinstance(one, dict)]
    if not possible:
        one, other = (layout.frame.where(row) for row in readings[0])
        raise InputError(f"the bands in {one} and {other} overlap; give each time one price")
    minutes = range(_MINUTES, len(days) * _MINUTES)
    fullest = max(sum(minute in one for minute in minutes) for one in possible)
    possible = [one for one in possible if sum(minute in one for minute in minutes) == fullest]
    frame = layout.frame

    def row_at(minute: int) -> int | None:
        one, other = possible[0].get(minute), possible[-1].get(minute)
        texts = [
            [frame.rows[at].cell(c) for c in layout.roles.figures]
            for at in {one, other}
            if at is not None
        ]
        return one if texts and None not in (one, other) and texts[0] == texts[-1] else None

    slots, own, by_row = [], bands[0].time.zone or zone, {band.row: band for band in bands}
    for (_, row), run in itertools.groupby(minutes, lambda at: (at // _MINUTES, row_at(at))):
        span = list(run)
        begins, ends = (Stamp(clock=MINUTE * at).wall(first) for at in (span[0], span[-1] + 1))
        start, end = first_reached(begins, own), first_reached(ends, own)
        if row is not None and start < end:
            slots.append(by_row[row].moved(start, own, end - start))
        elif row is None and span[0] in possible[0]:
            request.warnings.append(
                f"no price is taken for {begins:%a %d %b from %H:%M}, which could belong to that "
                "day's band or to the night before's; split the bands at midnight"
            )
    require(slots, f"none of its bands holds on {day}; change --day")
    request.notes.append(f"its rows are taken as a tariff that repeats, and shown for {day}")
    if any(re.search("(?i)holi|feier|helgd", cell) for cell in cells):
        request.warnings.append("public holidays are not known, and are priced as their weekday")
    return slots


def extend_rates(
    layout: ColumnLayout, slots: list[Slot], day: date, zone: tzinfo, request: Request
) -> list[Slot]:
    """A rate that holds from a date, and has no end, lasts until the next rate or past any plan."""
    lead, end = layout.lead, layout.end
    walls = sorted({slot.wall for slot in slots})
    series = any(b - a <= HOUR for a, b in itertools.pairwise(walls))
    bounded = lead and layout.days and (end or says(VALIDITY, lead.name))
    if series or request.period or not bounded:
        return slots
    last = max(day, walls[-1].date()) + DAY * _REACH
    rates = []
    for slot, until in zip(slots, _last_days(slots, layout), strict=True):
        stated, own = end.stamps[slot.row] if end else None, slot.time.zone or zone
        if not stated:
            if slot.wall == walls[-1]:
                request.notes.append("its last rate has no end, and is taken to hold on")
            stop = first_reached(Stamp().wall(last), own)
        elif stated.dated and stated.clock is None:
            stop = first_reached(Stamp().wall(until + DAY), own)
        elif slot.length and not slot.time.zone:  # by the clock, which may change meanwhile
            stop = first_reached(slot.wall + slot.length, own)
        else:
            rates.append(slot)
            continue
        require(
            stop > first_reached(slot.wall, own),
            f"the rate from {slot.day} ends before it begins; correct it",
        )
        rates.append(slot._replace(length=stop - first_reached(slot.wall, own)))
    return rates


def _require_understood(layout: ColumnLayout, request: Request) -> None:
    """A column that limits the bands to some days must not be passed over."""
    for at in (*layout.roles.labels, *layout.roles.times):
        name = layout.frame.names[at]
        require(
            not says(WHICH_DAYS, name) and name.lower() != "day",
            f"cannot tell on which days its bands hold, by column {name!r}; "
            "write them as Mon-Fri, Sat-Sun or daily, or remove the column",
        )
        if says(SEASON, name):
            request.warnings.append(
                f"column {name!r} is not read, so each band holds all year; "
                "give seasons as dates, in columns `valid from` and `valid to`"
            )


def _weekday_cells(layout: ColumnLayout, bands: list[Slot]) -> list[str]:
    column = next(iter(layout.roles.weekdays), None)
    return [layout.frame.rows[band.row].cell(column) for band in bands]


def _last_days(slots: list[Slot], layout: ColumnLayout) -> list[date]:
    """The last day of each row's dates. An end on another row's first day is left to that row."""
    if not layout.until:
        return [slot.day for slot in slots]
    ends = [layout.until.stamps[slot.row] for slot in slots]
    lasts = [
        min((day for day in end.dates if day and day >= slot.day), default=slot.day - DAY)
        if end and end.dated
        else date.max
        for slot, end in zip(slots, ends, strict=True)
    ]
    starts = {slot.day for slot in slots}
    touching = any(last in starts and last != s.day for s, last in zip(slots, lasts, strict=True))
    return [last - DAY * touching for last in lasts]


def _to_next(clocks: set[timedelta]) -> dict[timedelta, timedelta]:
    """From each time of day to the next, round midnight."""
    order = sorted(clocks)
    return {a: b - a for a, b in itertools.pairwise([*order, order[0] + DAY])}


def _by_minute(
    bands: list[Slot], holding: list[set[int]], wrap: bool
) -> dict[int, int] | tuple[int, int]:
    """The row for each minute since the first midnight; or two rows that overlap."""
    rows: dict[int, int] = {}
    for band, days in zip(bands, holding, strict=True):
        begin = band.clock // MINUTE
        for day, at in itertools.product(days, range((band.length or DAY) // MINUTE)):
            minute = day * _MINUTES + ((begin + at) % _MINUTES if wrap else begin + at)
            if rows.setdefault(minute, band.row) != band.row:
                return rows[minute], band.row
    return rows
