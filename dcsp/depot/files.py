"""Read the files that the options name: for a first plan, and for a later one."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta, timezone

from dcsp.depot.day import values
from dcsp.depot.day.arrivals import all_in_before, arriving_on
from dcsp.depot.day.billing import further_options
from dcsp.depot.day.deadlines import find_start
from dcsp.depot.day.depot import Depot, read_depot
from dcsp.depot.day.horizon import Horizon, parse_step
from dcsp.depot.day.inputs import Inputs
from dcsp.depot.day.vehicles import as_vehicles
from dcsp.depot.meters import read_meter, require_meter_files
from dcsp.depot.options import PRICES, Options
from dcsp.errors import InputError, require
from dcsp.readers.fleet.columns import Wanted
from dcsp.readers.fleet.read import Battery, Fleet, read_fleet
from dcsp.readers.load import LOAD, PRODUCTION
from dcsp.readers.prices import PriceCurve, read_prices
from dcsp.readers.tables.text import Source, listed
from dcsp.readers.tables.times import Stamp, parse_day, stamp


def read_inputs(options: Options) -> Inputs:
    """For a day's first plan."""
    depot = read_depot(options)
    step = step_of(options)
    day, start_time = _day_and_start(options)
    has_further_options = bool(further_options(options, depot))
    wanted = _wanted_of_fleet(options, depot, has_further_options)
    if "history" in options:
        fleet = _as_stated(read_fleet(options["fleet"], wanted._replace(stated="instead")))
    else:
        fleet = read_fleet(options["fleet"], wanted)

    curve = read_prices_for(fleet, options, day, is_detailed=has_further_options)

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


def _as_stated(fleet: Fleet) -> Fleet:
    """A list may be cut from an export that also has what happened, which a plan cannot know."""
    rows = [row.as_stated() for row in fleet.batteries]
    notes = ["what is stated counts in the place of due and kwh"] * (rows != fleet.batteries)
    return Fleet(fleet.path, rows, fleet.notes + notes)


def step_of(options: Options) -> timedelta:
    return parse_step(values.parse("--step", options.get("step", "60"), values.whole_number))


def short_price_of(options: Options) -> float:
    return float(values.parse("--short-price", options.get("short_price", "1"), values.amount))


def read_prices_for(
    fleet: Fleet, options: Options, day: date | None, is_detailed: bool = True
) -> PriceCurve:
    """On the depot's clock. If the prices do not tell it, a detailed fleet list may."""
    curve = read_curve(options, day)
    has_arrivals = any(battery.arrives for battery in fleet.batteries)
    if _clock_is_guessed(curve) and (is_detailed or has_arrivals):
        curve = _on_fleet_clock(curve, fleet, options, day)
    require(curve.tz_reason, f"{curve.path}: shows no local time; name the depot's with --tz")
    return curve


def read_export(path: Source, options: Options, depot: Depot) -> Fleet:
    """A list of many days, with what was stated beside what happened."""
    wanted = _wanted_of_fleet(options, depot, strict=True)
    return read_fleet(path, wanted._replace(day=None, stated="beside"))


def read_later_fleet(
    options: Options, depot: Depot, horizon: Horizon, known: Mapping[str, Battery]
) -> Fleet:
    """A list that is given during the day. An empty cell has the `known` battery's value."""
    strict = bool(further_options(options, depot))
    day = parse_day(options.get("day"))
    wanted = _wanted_of_fleet(options, depot, strict)._replace(changes=True)
    rows = read_fleet(options["fleet"], wanted, known)
    return arriving_on(rows, day, horizon.tz, planned=known.keys()) if day else rows


def read_later_prices(options: Options, horizon: Horizon, earlier: PriceCurve) -> PriceCurve:
    """They are put on the earlier plan's clock."""
    curve = read_curve(options, horizon.first_day)
    if _clock_is_guessed(curve) and str(curve.tz) != str(horizon.tz):
        curve = read_curve(options | {"tz": str(horizon.tz)}, horizon.first_day)
    return replace(curve, tz=horizon.tz, tz_reason=earlier.tz_reason)


def _wanted_of_fleet(options: Options, depot: Depot, strict: bool) -> Wanted:
    pairs = values.split_pairs(options["fleet_columns"]) if options.get("fleet_columns") else []
    columns = {ours.lower(): theirs.strip("\"'") for ours, theirs in pairs}
    require(
        all(columns) and len(columns) == len(pairs),
        "--fleet-columns: name each of our columns once, as in battery=vehicle,due=leaves",
    )
    ports = {port_type: depot.port_numbers(port_type) for port_type in depot.ports}
    return Wanted(columns=columns, ports=ports, strict=strict, day=parse_day(options.get("day")))


def read_curve(options: Options, day: date | None) -> PriceCurve:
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
    curve = read_curve(options | {"tz": zones[0]}, day)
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
