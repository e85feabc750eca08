"""From a depot file whose fleet list covers many days to a scenario."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from numbers import Real
from typing import Any

import numpy as np

from dcsp.depot.day.depot import Depot, read_depot
from dcsp.depot.day.inputs import Inputs
from dcsp.depot.files import read_export, read_prices_for, short_price_of, step_of
from dcsp.depot.history.export import (
    Logged,
    arrival_day,
    doubtful_times,
    logged,
    sessions_of,
    with_plain_dates,
)
from dcsp.depot.history.series import SeriesReader
from dcsp.depot.meters import read_meter, require_meter_files
from dcsp.depot.options import Options, gather, missing
from dcsp.errors import require
from dcsp.readers.load import LOAD, PRODUCTION
from dcsp.readers.prices import PriceCurve
from dcsp.readers.tables.text import listed
from dcsp.readers.tables.zones import MINUTE, midnight
from dcsp.simulation.calendar import Calendar
from dcsp.simulation.scenario import Scenario, published_a_day_ahead
from dcsp.simulation.simulator import HISTORY_DAYS

_OF_ONE_PLAN = ("day", "start", "again")


def read_scenario(given: Mapping[str, Any], *, first: date | None, last: date | None) -> Scenario:
    """`given` are the planner's options. By default, all the days of the list are played."""
    options = options_of(given)
    depot = read_depot(options)
    fleet = with_plain_dates(read_export(options["fleet"], options, depot))
    _refuse_what_is_not_played(options, depot, has_soc=any(row.by_soc for row in fleet.batteries))
    curve = read_prices_for(fleet, options, first or min(map(arrival_day, fleet.batteries)))
    tz = curve.tz

    rows = logged(fleet, tz)
    fleet = fleet._replace(notes=[*fleet.notes, *doubtful_times(rows)])
    first, last = _days_played(rows, first, last, curve)
    since = max(rows[0].arrives.astimezone(tz).date(), first - timedelta(days=HISTORY_DAYS))
    calendar = Calendar(min(since, first), step_of(options), tz)
    inputs = Inputs(
        options=options,
        depot=depot,
        fleet=fleet,
        curve=curve,
        load=read_meter(options, LOAD, first, tz),
        production=read_meter(options, PRODUCTION, first, tz),
        start=midnight(first, tz),
        step=calendar.step,
        notes=_override_notes(given),
    )
    days = range((first - calendar.first_day).days, (last - calendar.first_day).days + 1)
    return _scenario(inputs, rows, calendar, days)


def options_of(given: Mapping[str, Any]) -> Options:
    """Those of the depot file, without what picks one plan's day."""
    options = {key: value for key, value in gather(given).items() if key not in _OF_ONE_PLAN}
    lacking = missing(options)
    require(not lacking, f"{options['depot']}: give {listed(lacking)} there")
    require_meter_files(options)
    return options


def _refuse_what_is_not_played(options: Options, depot: Depot, has_soc: bool) -> None:
    place = options["depot"]
    require(not (depot.taper and has_soc), f"{place}: a scenario has no taper; leave it out")
    require(not depot.closed, f"{place}: a scenario has no out_of_order; give fewer ports instead")


def _days_played(
    rows: list[Logged], first: date | None, last: date | None, curve: PriceCurve
) -> tuple[date, date]:
    days = [each.arrives.astimezone(curve.tz).date() for each in rows]
    first, last = first or days[0], last or days[-1]
    held = f"the fleet list's arrivals are from {days[0]} to {days[-1]}"
    require(first <= last, f"scenario.first: {first} is after the last day, {last}; {held}")
    require(
        any(first <= day <= last for day in days), f"nobody arrives from {first} to {last}; {held}"
    )
    return first, last


def _scenario(inputs: Inputs, rows: list[Logged], calendar: Calendar, days: range) -> Scenario:
    depot = inputs.depot
    begin, last_midnight = calendar.midnight(days.start), calendar.midnight(days.stop)
    since, until = calendar.instant(0), calendar.instant(last_midnight)
    rows = [each for each in rows if since <= each.arrives < until]
    sessions = sessions_of(rows, depot, calendar)
    # One that came just before midnight is history, though its arrival rounds up.
    is_history = np.array([each.arrives < inputs.start for each in rows])
    sessions = replace(
        sessions,
        arrival=np.where(is_history, sessions.arrival.clip(max=begin - 1), sessions.arrival),
    )
    end = int(sessions.due[~is_history].max(initial=last_midnight))
    series = SeriesReader(inputs, calendar).arguments(begin, end)
    if not inputs.curve.is_tariff:
        series["published"] = published_a_day_ahead(calendar, len(series["prices"]))
    return Scenario(
        start=calendar.first_day,
        history_days=days.start,
        days=len(days),
        step=calendar.step // MINUTE,
        tz=calendar.tz,
        ids=sessions.battery,
        kind=sessions.kind,
        kw=sessions.kw,
        arrival=sessions.arrival,
        due=sessions.due,
        kwh=sessions.kwh,
        stated_due=sessions.stated_due,
        stated_kwh=sessions.stated_kwh,
        ports=list(depot.ports.values()),
        charger=depot.charger,
        drivers=depot.drivers,
        least_kw=float(depot.min_watts / 1000),
        peak_price=float(depot.peak_price),
        peak_so_far=float(depot.peak_so_far),
        short_price=short_price_of(inputs.options),
        efficiency=float(depot.efficiency),
        currency=inputs.curve.unit.currency,
        notes=_notes(inputs),
        **series,
    )


def _override_notes(given: Mapping[str, Any]) -> list[str]:
    """Where one figure takes the place of the depot file's several."""
    own = gather({"depot": given["depot"]})
    return [
        f"warning: scenario.{key} holds around the clock, in the place of the depot's {own[key]}"
        for key in ("switches", "site_limit")
        if "=" in own.get(key, "") and isinstance(given.get(key), Real)
    ]


def _notes(inputs: Inputs) -> list[str]:
    curve, fleet = inputs.curve, inputs.fleet
    notes = [*inputs.notes, *(f"{fleet.path}: {note}" for note in fleet.notes)]
    notes.append(curve.headline())
    if not curve.is_tariff:
        notes.append("each day's prices count as published at 13:00 on the day before")
    for read in filter(None, (curve, inputs.load, inputs.production)):
        notes += [f"{read.path}: {note}" for note in read.notes]
        notes += [f"warning: {read.path}: {warning}" for warning in read.warnings]
    if any(row.port for row in fleet.batteries):
        notes.append("the column port is passed over: the policy chooses")
    return notes
