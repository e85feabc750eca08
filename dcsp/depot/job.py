"""From the planner's options to a day that is ready to plan. Begin here."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timezone
from pathlib import Path

from dcsp.depot.day import values
from dcsp.depot.day.arrivals import all_in_before, arriving_on
from dcsp.depot.day.deadlines import find_start
from dcsp.depot.day.depot import Depot, read_depot
from dcsp.depot.day.horizon import parse_step
from dcsp.depot.day.prepare import Day, Inputs, prepare
from dcsp.depot.day.site_load import read_load
from dcsp.depot.options import PRICES, Options
from dcsp.depot.plan.remainder import Past
from dcsp.depot.plan.search import Search, SearchNews
from dcsp.depot.replan.changes import find_now, require_same_depot, update_fleet
from dcsp.depot.replan.executed_past import carry, first_past
from dcsp.depot.replan.record import Earlier, read_earlier
from dcsp.errors import InputError, require
from dcsp.readers.fleet.columns import Wanted
from dcsp.readers.fleet.read import Fleet, read_fleet
from dcsp.readers.prices import PriceCurve, read_prices
from dcsp.readers.tables.text import listed
from dcsp.readers.tables.times import Stamp, parse_day, stamp


def read_day(options: Options) -> tuple[Day, Past | None]:
    if "again" in options:
        return _day_again(read_earlier(options["again"]), options)
    require("now" not in options, "--now: needs --again, with the folder of the plan in force")
    depot = read_depot(options)
    step = parse_step(values.one("--step", options.get("step", "60"), values.whole))
    day, start = _when(parse_day(options.get("day")), options.get("start"))
    fleet = read_fleet(options["fleet"], _wanted(options, depot))
    curve = _on_fleet_clock(_read_curve(options, day), fleet, options, depot, day)
    require(curve.tz_reason, f"{curve.path}: shows no local time; name the depot's with --tz")
    if day and "day" in options and (depot.further or not all_in_before(fleet, day, curve.tz)):
        fleet = arriving_on(fleet, day, curve.tz)
    notes = list[str]()
    begin = find_start(fleet, curve, day, start, notes)
    today = begin.astimezone(curve.tz).date()
    load = read_load(options["site_load"], today, curve.tz) if "site_load" in options else None
    return first_past(prepare(Inputs(options, depot, fleet, curve, load, begin, step, notes)))


def search_for(options: Options, report: Callable[[SearchNews], object] | None) -> Search:
    """Whoever gives a time limit is willing to wait that long for a proof."""
    if "time_limit" not in options:
        return Search(report=report)
    limit = float(values.one("--time-limit", options["time_limit"], values.amount))
    require(0 < limit <= 10**6, "--time-limit: must be above 0, up to 1,000,000 seconds")
    return Search(limit, math.inf, report)


def input_files(options: Options) -> list[Path]:
    given = (options.get(key) for key in ("fleet", "prices", "site_load", "depot"))
    return [source for source in given if isinstance(source, Path)]


def _day_again(earlier: Earlier, given: Options) -> tuple[Day, Past]:
    horizon, options = earlier.horizon, earlier.options | given
    depot, now = read_depot(options), find_now(options["now"], earlier)
    require_same_depot(earlier, depot, options)
    today, changes = horizon.local(0).date(), None
    if "fleet" in options:
        wanted = _wanted(options, depot)._replace(changes=True)
        changes = read_fleet(options["fleet"], wanted, earlier.fleet)
        if day := parse_day(options.get("day")):
            changes = arriving_on(changes, day, horizon.tz, earlier.fleet.keys())
    fleet, reported = update_fleet(earlier, changes)
    curve, load = earlier.curve, earlier.load
    if "prices" in options:
        fresh = _read_curve(options, today)
        if _guessed(fresh) and str(fresh.tz) != str(horizon.tz):
            fresh = _read_curve(options | {"tz": str(horizon.tz)}, today)
        curve = replace(fresh, tz=horizon.tz, tz_reason=curve.tz_reason)
    if "site_load" in options:
        load = read_load(options["site_load"], today, horizon.tz)
    inputs = Inputs(options, depot, fleet, curve, load, horizon.start, horizon.step)
    same = update_fleet(earlier, None).fleet
    before = prepare(replace(inputs, fleet=same, curve=earlier.curve), periods=horizon.periods)
    day_now = prepare(inputs, periods=horizon.periods, metered=earlier.metered or bool(load))
    return carry(day_now, before, earlier, now, reported)


def _wanted(options: Options, depot: Depot) -> Wanted:
    pairs = values.pairs(options["fleet_columns"]) if options.get("fleet_columns") else []
    columns = {ours.lower(): theirs.strip("\"'") for ours, theirs in pairs}
    require(
        all(columns) and len(columns) == len(pairs),
        "--fleet-columns: name each of our columns once, as in battery=vehicle,due=leaves",
    )
    return Wanted(columns, {name: depot.numbers(name) for name in depot.ports}, depot.further)


def _read_curve(options: Options, day: date | None) -> PriceCurve:
    given = {key: options[key] for key in PRICES if key in options} | {"day": day}
    if minutes := options.get("period_minutes"):
        given["period_minutes"] = values.one("--period-minutes", minutes, values.whole)
    return read_prices(options["prices"], **given)


def _guessed(curve: PriceCurve) -> bool:
    return not curve.tz_reason or curve.tz_reason.startswith("assumed")


def _on_fleet_clock(
    curve: PriceCurve, fleet: Fleet, options: Options, depot: Depot, day: date | None
) -> PriceCurve:
    """Where the prices do not show the depot's clock, the offsets of the fleet's times may."""
    if not _guessed(curve) or not (depot.further or any(one.arrives for one in fleet.batteries)):
        return curve
    times = (time for one in fleet.batteries for time in (one.arrives, one.due) if time)
    shown = {time for time in times if time.offset and (not day or day in time.dates)}
    walls = {time.wall(date_) for time in shown for date_ in time.dates if date_}
    offsets = {time.offset for time in shown}
    if not offsets or offsets == {curve.tz.utcoffset(wall) for wall in walls}:
        return curve
    zones = sorted(str(timezone(offset)) for offset in offsets)
    require(
        len(zones) == 1,
        f"{fleet.path}: its times are in {listed(zones)}, and {curve.path} names no time zone; "
        "name the depot's with --tz",
    )
    curve = _read_curve(options | {"tz": zones[0]}, day)
    return replace(curve, tz_reason="assumed, as the fleet's times are in it")


def _when(day: date | None, text: str | None) -> tuple[date | None, Stamp | None]:
    if text is None:
        return day, None
    start = stamp(text)
    dates = set(start.dates) - {None} if start else set()
    if start is None or start.clock is None or start.clock.seconds % 60 or len(dates) > 1:
        raise InputError(f"--start: cannot read {text!r}; write 18:00 or 2025-01-31 18:00")
    require(not day or dates <= {day}, f"--start: {text} is not on --day {day}; give one of them")
    return day or next(iter(dates), None), start
