"""Tariffs as people type them: bands that hold every day or on some weekdays, and open ends."""

import itertools
import re
from collections import defaultdict
from datetime import date, timedelta, tzinfo

from dcsp.errors import InputError, require
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.columns.weekdays import WEEK, weekdays
from dcsp.readers.series.instants.timeline import Slot
from dcsp.readers.series.request import Request
from dcsp.readers.series.vocabulary import SEASON, VALIDITY, WHICH_DAYS, says
from dcsp.readers.tables.times import Stamp
from dcsp.readers.tables.zones import DAY, HOUR, MINUTE, first_reached

_REACH = 9  # days: past any plan that starts on the first of them
_DAYS_BEFORE = 2  # the plan's day, since bands may run past midnight and the depot's clock differ
_MINUTES = DAY // MINUTE
_FEW_ROWS = 20  # fewer than this are no day of hourly prices
RowByMinute = dict[int, int]  # the row whose price holds in each minute since the first midnight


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
    if layout.end:
        if len(slots) < _FEW_ROWS:  # a band without a length lasts all day
            return any(not slot.length or slot.length > HOUR for slot in slots)
        # One hourly row may seem to last two where the clocks change.
        return any(slot.length and slot.length > 2 * HOUR for slot in slots)
    gaps = _to_next({slot.clock for slot in slots}).values()
    mostly_long = sum(gap > HOUR for gap in gaps) > len(gaps) / 2
    return mostly_long and not slots[0].length


def with_lengths(layout: ColumnLayout, bands: list[Slot], *, times_are_ends: bool) -> list[Slot]:
    """A band with only a start lasts until its days' next; with only an end, from their last."""

    def position(band: Slot) -> timedelta:
        # On a clock that runs backwards, the next time is the one before.
        return -band.clock % DAY if times_are_ends else band.clock % DAY

    weekday_cells = _weekday_cells(layout, bands)
    groups = [(cell, band.day) for cell, band in zip(weekday_cells, bands, strict=True)]
    positions = defaultdict(set)
    for group, band in zip(groups, bands, strict=True):
        positions[group].add(position(band))
    lengths = {group: _to_next(times) for group, times in positions.items()}
    return [
        band._replace(length=band.length or lengths[group][position(band)])
        for group, band in zip(groups, bands, strict=True)
    ]


def repeat_bands(
    layout: ColumnLayout, bands: list[Slot], day: date, zone: tzinfo, request: Request
) -> list[Slot]:
    """The bands on each day that a plan for `day` can reach.

    A band past midnight may count by the day on which it begins, or by the calendar. A reading
    under which bands overlap is dropped. Where both remain and differ, there is no price.
    """
    _require_understood(layout, request)
    bands = with_lengths(layout, bands, times_are_ends=False)
    days = [day + DAY * later for later in range(-_DAYS_BEFORE, _REACH)]
    # The first day is left out: it lacks what runs over from the night before.
    minutes = range(_MINUTES, len(days) * _MINUTES)
    readings = _best_readings(layout, bands, days, minutes)

    def day_and_row(minute: int) -> tuple[int, int | None]:
        return minute // _MINUTES, _agreed_row(layout, readings, minute)

    bands_zone = bands[0].time.zone or zone
    band_in_row = {band.row: band for band in bands}
    slots = []
    for (_, row), run in itertools.groupby(minutes, day_and_row):
        span = list(run)
        begins = Stamp(clock=MINUTE * span[0]).wall(days[0])
        start = first_reached(begins, bands_zone)
        end = first_reached(begins + MINUTE * len(span), bands_zone)
        if row is not None and start < end:
            slots.append(band_in_row[row].moved(start, bands_zone, end - start))
        elif row is None and span[0] in readings[0]:
            request.warnings.append(
                f"no {request.subject.noun} is taken for {begins:%a %d %b from %H:%M}, "
                "which could belong to that day's band or to the night before's; "
                "split the bands at midnight"
            )
    require(slots, f"none of its bands holds on {day}; change --day")
    if request.subject.is_traded:
        request.notes.append(f"its rows are taken as a tariff that repeats, and shown for {day}")
    if any(re.search("(?i)holi|feier|helgd", cell) for cell in _weekday_cells(layout, bands)):
        request.warnings.append("public holidays are not known, and count as their weekday")
    return slots


def _best_readings(
    layout: ColumnLayout, bands: list[Slot], days: list[date], minutes: range
) -> list[RowByMinute]:
    """Of the two readings of bands past midnight, those without overlap that price the most."""
    holding = _days_holding(layout, bands, days)
    readings = [_by_minute(bands, holding, by_calendar) for by_calendar in (True, False)]
    possible = [reading for reading in readings if isinstance(reading, dict)]
    if not possible:
        one, other = (layout.frame.where(row) for row in readings[0])
        raise InputError(f"the bands in {one} and {other} overlap; keep one for each time")
    priced = [sum(minute in reading for minute in minutes) for reading in possible]
    return [
        reading for reading, count in zip(possible, priced, strict=True) if count == max(priced)
    ]


def _days_holding(layout: ColumnLayout, bands: list[Slot], days: list[date]) -> list[set[int]]:
    """For each band, the indices of the days on which it holds."""
    holding = []
    weekday_cells = _weekday_cells(layout, bands)
    for band, cell, last_day in zip(bands, weekday_cells, _last_days(bands, layout), strict=True):
        its_weekdays = weekdays(cell) or WEEK
        indices = {n for n, day in enumerate(days) if day.weekday() in its_weekdays}
        if layout.days:  # it holds for a season
            indices = {n for n in indices if band.day <= days[n] <= last_day}
        holding.append(indices)
    return holding


def _agreed_row(layout: ColumnLayout, readings: list[RowByMinute], minute: int) -> int | None:
    """The row for that minute, if the one or two readings give it the same figures."""
    one = readings[0].get(minute)
    other = readings[-1].get(minute)
    if one is None or other is None:
        return None
    rows = layout.frame.rows
    same = all(
        rows[one].cell(column) == rows[other].cell(column) for column in layout.roles.figures
    )
    return one if same else None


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
    last_days = [_last_day(slot.day, layout.until.stamps[slot.row]) for slot in slots]
    first_days = {slot.day for slot in slots}
    ends_are_exclusive = any(
        last in first_days and last != slot.day for slot, last in zip(slots, last_days, strict=True)
    )
    if ends_are_exclusive:
        return [last - DAY for last in last_days]
    return last_days


def _last_day(first_day: date, end: Stamp | None) -> date:
    """Of a date's two readings, the nearer one from `first_day` on. Without a date it holds on."""
    if not end or not end.dated:
        return date.max
    possible = [day for day in end.dates if day and day >= first_day]
    return min(possible, default=first_day - DAY)


def _to_next(clocks: set[timedelta]) -> dict[timedelta, timedelta]:
    """From each time of day to the next, round midnight."""
    order = sorted(clocks)
    return {a: b - a for a, b in itertools.pairwise([*order, order[0] + DAY])}


def _by_minute(
    bands: list[Slot], holding: list[set[int]], by_calendar: bool
) -> RowByMinute | tuple[int, int]:
    """The row for each minute; or two rows that overlap.

    `by_calendar` puts a band's part past midnight in its own day's morning, and not the next's.
    """
    rows: RowByMinute = {}
    for band, days in zip(bands, holding, strict=True):
        begin = band.clock // MINUTE
        end = begin + (band.length or DAY) // MINUTE
        for day, of_day in itertools.product(days, range(begin, end)):
            minute = day * _MINUTES + (of_day % _MINUTES if by_calendar else of_day)
            if rows.setdefault(minute, band.row) != band.row:
                return rows[minute], band.row
    return rows
