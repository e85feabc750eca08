"""From the planner's options to a day that is ready to plan. Begin here."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timezone
from pathlib import Path

from dcsp.depot.day import values
from dcsp.depot.day.arrivals import all_in_before, arriving_on
from dcsp.depot.day.billing import further_options
from dcsp.depot.day.deadlines import find_start
from dcsp.depot.day.depot import Depot, read_depot
from dcsp.depot.day.horizon import parse_step
from dcsp.depot.day.prepare import Day, Inputs, prepare
from dcsp.depot.day.vehicles import as_vehicles
from dcsp.depot.meters import read_meter, require_meter_files
from dcsp.depot.options import INPUT_FILES, PRICES, Options
from dcsp.depot.plan.remainder import Past
from dcsp.depot.plan.search import Search, SearchNews
from dcsp.depot.replan.changes import Reports, find_now, require_same_depot, update_fleet
from dcsp.depot.replan.executed_past import with_closed_ports, with_executed_past
from dcsp.depot.replan.stored_plan import StoredPlan, read_stored_plan
from dcsp.errors import InputError, require
from dcsp.readers.fleet.columns import Wanted
from dcsp.readers.fleet.read import Fleet, read_fleet
from dcsp.readers.load import LOAD, PRODUCTION
from dcsp.readers.prices import PriceCurve, read_prices
from dcsp.readers.tables.text import listed
from dcsp.readers.tables.times import Stamp, parse_day, stamp

_MAX_TIME_LIMIT = 10**6  # seconds


def read_day(options: Options) -> tuple[Day, Past | None]:
    """The day, and what is settled in it: an earlier plan's past, or ports out of order."""
    if "again" in options:
        return _read_changed_day(read_stored_plan(options["again"]), options)
    require("now" not in options, "--now: needs --again, with the folder of the plan in force")
    return with_closed_ports(prepare(_read_inputs(options)))


def search_for(options: Options, report: Callable[[SearchNews], object] | None) -> Search:
    """Whoever gives a time limit is willing to wait that long for a proof."""
    if "time_limit" not in options:
        return Search(report=report)
    limit = float(values.parse("--time-limit", options["time_limit"], values.amount))
    require(
        0 < limit <= _MAX_TIME_LIMIT,
        f"--time-limit: must be above 0, up to {_MAX_TIME_LIMIT:,} seconds",
    )
    return Search(limit, math.inf, report)


def input_files(options: Options) -> list[Path]:
    """The files that are read, which a plan must not overwrite."""
    sources = (options.get(key) for key in INPUT_FILES)
    return [source for source in sources if isinstance(source, Path)]


def _read_inputs(options: Options) -> Inputs:
    """For a day's first plan."""
    depot = read_depot(options)
    step = parse_step(values.parse("--step", options.get("step", "60"), values.whole_number))
    day, start_time = _day_and_start(options)
    has_further_options = bool(further_options(options, depot))
    fleet = read_fleet(options["fleet"], _wanted_of_fleet(options, depot, has_further_options))

    curve = _read_curve(options, day)
    has_arrivals = any(battery.arrives for battery in fleet.batteries)
    if _clock_is_guessed(curve) and (has_further_options or has_arrivals):
        curve = _on_fleet_clock(curve, fleet, options, day)
    require(curve.tz_reason, f"{curve.path}: shows no local time; name the depot's with --tz")

    # `--day` picks rows from a log of several days. A date in `--start` takes every row.
    if day and "day" in options:
        is_stock_list = not has_further_options and all_in_before(fleet, day, curve.tz)
        if not is_stock_list:
            fleet = arriving_on(fleet, day, curve.tz)

    notes: list[str] = []
    start = find_start(fleet, curve, day, start_time, notes)
    require_meter_files(options)
    first_day = start.astimezone(curve.tz).date()
    return Inputs(
        options=options,
        depot=depot,
        fleet=as_vehicles(fleet, start, curve.tz, typed=len(depot.ports) > 1),
        curve=curve,
        load=read_meter(options, LOAD, first_day, curve.tz),
        production=read_meter(options, PRODUCTION, first_day, curve.tz),
        start=start,
        step=step,
        notes=notes,
    )


def _read_changed_day(earlier: StoredPlan, given: Options) -> tuple[Day, Past]:
    """For `--again`. Whatever is not given anew is as in the earlier plan."""
    horizon = earlier.horizon
    options = earlier.options | given
    depot = read_depot(options)
    typed_now, now = find_now(options["now"], earlier)
    require_same_depot(earlier, depot, options)

    fleet = earlier.fleet
    reports = Reports(typed_now, ports={}, socs={})
    if "fleet" in options:
        changes = _read_fleet_changes(earlier, options, depot)
        fleet, reports = update_fleet(earlier, changes, typed_now)
    curve = _read_new_prices(earlier, options) if "prices" in options else earlier.curve
    require_meter_files(given, stored=earlier.options)
    load = read_meter(options, LOAD, horizon.first_day, horizon.tz)
    production = read_meter(options, PRODUCTION, horizon.first_day, horizon.tz)
    inputs = Inputs(
        options=options,
        depot=depot,
        fleet=fleet,
        curve=curve,
        load=load or earlier.load,
        production=production or earlier.production,
        start=horizon.start,
        step=horizon.step,
    )
    # The earlier files are prepared in the same way, to tell what has changed.
    earlier_inputs = replace(
        inputs,
        fleet=earlier.fleet,
        curve=earlier.curve,
        load=earlier.load,
        production=earlier.production,
        depot=replace(depot, reserve=read_depot(earlier.options).reserve),
    )
    before = prepare(earlier_inputs, min_periods=horizon.periods, now=now)
    was_metered = earlier.metered or earlier.load is not None
    day = prepare(inputs, min_periods=horizon.periods, was_metered=was_metered, now=now)
    return with_executed_past(day, before, earlier, now, reports)


def _read_fleet_changes(earlier: StoredPlan, options: Options, depot: Depot) -> Fleet:
    strict = bool(further_options(options, depot))
    wanted = _wanted_of_fleet(options, depot, strict)._replace(changes=True)
    changes = read_fleet(options["fleet"], wanted, known=earlier.batteries)
    if day := parse_day(options.get("day")):
        return arriving_on(changes, day, earlier.horizon.tz, planned=earlier.batteries.keys())
    return changes


def _read_new_prices(earlier: StoredPlan, options: Options) -> PriceCurve:
    """They are put on the earlier plan's clock."""
    horizon = earlier.horizon
    curve = _read_curve(options, horizon.first_day)
    if _clock_is_guessed(curve) and str(curve.tz) != str(horizon.tz):
        curve = _read_curve(options | {"tz": str(horizon.tz)}, horizon.first_day)
    return replace(curve, tz=horizon.tz, tz_reason=earlier.curve.tz_reason)


def _wanted_of_fleet(options: Options, depot: Depot, strict: bool) -> Wanted:
    pairs = values.split_pairs(options["fleet_columns"]) if options.get("fleet_columns") else []
    columns = {ours.lower(): theirs.strip("\"'") for ours, theirs in pairs}
    require(
        all(columns) and len(columns) == len(pairs),
        "--fleet-columns: name each of our columns once, as in battery=vehicle,due=leaves",
    )
    ports = {port_type: depot.port_numbers(port_type) for port_type in depot.ports}
    return Wanted(columns=columns, ports=ports, strict=strict)


def _read_curve(options: Options, day: date | None) -> PriceCurve:
    request = {key: options[key] for key in PRICES if key in options}
    request["day"] = day
    if minutes := options.get("period_minutes"):
        request["period_minutes"] = values.parse("--period-minutes", minutes, values.whole_number)
    return read_prices(options["prices"], **request)


def _clock_is_guessed(curve: PriceCurve) -> bool:
    return not curve.tz_reason or curve.tz_reason.startswith("assumed")


def _on_fleet_clock(
    curve: PriceCurve, fleet: Fleet, options: Options, day: date | None
) -> PriceCurve:
    """The prices read again on the clock that the fleet's times show, if they show another."""
    stamps = {when for battery in fleet.batteries for when in (battery.arrives, battery.due)}
    with_offset = [when for when in stamps if when and when.offset]
    if day:
        with_offset = [when for when in with_offset if day in when.dates]
    fleet_offsets = {when.offset for when in with_offset}
    guessed_offsets = {
        curve.tz.utcoffset(when.wall(its_day))
        for when in with_offset
        for its_day in when.dates
        if its_day
    }
    if not fleet_offsets or fleet_offsets == guessed_offsets:
        return curve
    zones = sorted(str(timezone(offset)) for offset in fleet_offsets)
    require(
        len(zones) == 1,
        f"{fleet.path}: its times are in {listed(zones)}, and {curve.path} names no time zone; "
        "name the depot's with --tz",
    )
    curve = _read_curve(options | {"tz": zones[0]}, day)
    return replace(curve, tz_reason="assumed, as the fleet's times are in it")


def _day_and_start(options: Options) -> tuple[date | None, Stamp | None]:
    """The day that `--day` or `--start` names, and the time that `--start` does."""
    day = parse_day(options.get("day"))
    if "start" not in options:
        return day, None
    text = options["start"]
    unreadable = f"--start: cannot read {text!r}; write 18:00 or 2025-01-31 18:00"
    start = stamp(text)
    if start is None or start.clock is None or start.clock.seconds % 60 != 0:
        raise InputError(unreadable)
    start_days = {start_day for start_day in start.dates if start_day}
    require(len(start_days) <= 1, unreadable)  # it could be day first or month first
    if not start_days:
        return day, start
    start_day = start_days.pop()
    require(day in (None, start_day), f"--start: {text} is not on --day {day}; give one of them")
    return start_day, start
