"""From the options that are given during the day to the log.

An option that is typed is news. One in a depot file is not, if it is as it once was: that file
comes again unchanged, and must not undo what has been reported since.
"""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from dcsp.depot.day.depot import Depot, parse_ports, read_depot
from dcsp.depot.options import Options, flag
from dcsp.depot.replan.log import Log, OptionChange
from dcsp.depot.replan.stored_plan import STORED_OPTIONS, StoredPlan
from dcsp.errors import require
from dcsp.readers.tables.text import listed, refuse
from dcsp.readers.tables.times import parse_day
from dcsp.readers.tables.zones import MINUTE, time_zone


class OptionNews(NamedTuple):
    """The `log` with the news, a line for each change, and a name for each option `overtaken`."""

    log: Log
    lines: list[str]
    overtaken: list[str]


def read_option_news(
    earlier: StoredPlan, given: Options, typed: Collection[str], at: datetime
) -> OptionNews:
    log = earlier.log
    before = log.options_before()
    news = {}
    overtaken = []
    for key in (key for key in STORED_OPTIONS if key in given):
        if key in typed or given[key] not in log.values_of_option(key):
            news[key] = given[key]
        elif given[key] != before.get(key):
            overtaken.append(flag(key))

    depot = read_depot(before)
    failed = news.pop("out_of_order", "")
    if failed and "out_of_order" not in typed:
        # The log has the sum of the failed ports, in which a depot file's own would not show.
        listed_before = log.files.get("out_of_order", [])
        log = replace(log, files=log.files | {"out_of_order": [*listed_before, failed]})
        failed = "" if failed in listed_before else failed
    # A flag that is off is the same as one that is not given.
    news = {key: value for key, value in news.items() if value != before.get(key, False)}
    _require_same_depot(earlier, depot, news)
    lines = [_change_line(key, value, before.get(key)) for key, value in news.items()]

    closed = _closed_ports(depot, failed, mended=given.get("mended", ""))
    if closed != depot.closed:
        news["out_of_order"] = ",".join(str(port + 1) for port in sorted(closed)) or "none"
    lines += [f"port {port + 1} is out of order" for port in sorted(closed - depot.closed)]
    lines += [f"port {port + 1} works again" for port in sorted(depot.closed - closed)]

    changes = [OptionChange(at, key, value) for key, value in news.items()]
    return OptionNews(replace(log, changes=log.changes + changes), lines, overtaken)


def _closed_ports(depot: Depot, failed: str, mended: str) -> frozenset[int]:
    """Failed ports add up, until they are `mended`, or `failed` is none."""
    total = sum(depot.ports.values())
    newly_closed = parse_ports("--out-of-order", failed, total)
    working = parse_ports("--mended", mended, total)
    for port in sorted(working):
        require(port not in newly_closed, f"--mended: port {port + 1} is in --out-of-order too")
        out_of_order = listed([other + 1 for other in sorted(depot.closed)]) or "none"
        require(
            port in depot.closed,
            f"--mended: port {port + 1} is not out of order; those that are: {out_of_order}",
        )
    if failed.strip().lower() == "none":
        return frozenset()
    return (depot.closed | newly_closed) - working


def _require_same_depot(earlier: StoredPlan, before: Depot, news: Options) -> None:
    """Refuse a change to what the past was charged under. That holds for the whole day."""
    depot = read_depot(earlier.log.options_before() | news)
    step = str(earlier.horizon.step // MINUTE)
    zone = str(earlier.horizon.tz)
    differs = {
        # The types' order counts too, since it gives the ports their numbers.
        "ports": list(depot.ports.items()) != list(before.ports.items()),
        "charger": depot.charger != before.charger,
        "charger_watts": depot.watts != before.watts,
        "min_watts": "min_watts" in news and depot.min_watts != before.min_watts,
        "efficiency": depot.efficiency != before.efficiency,
        "taper": depot.taper != before.taper,
        "drivers": depot.drivers != before.drivers,
        "step": news.get("step", step) != step,
        "tz": str(time_zone(news.get("tz", zone))) != zone,
        "day": parse_day(news.get("day")) not in (None, earlier.horizon.first_day),
    }
    faults = []
    for key, is_different in differs.items():
        if is_different:
            remedy = "name broken ports in --out-of-order" if key == "ports" else "leave it out"
            faults.append(
                f"{flag(key)}: differs from the plan in {earlier.folder}, whose past rests on it; "
                f"{remedy}"
            )
    refuse(faults)


def _change_line(key: str, new: str | bool, old: str | bool | None) -> str:
    line = f"{flag(key)} is {_in_words(new)}"
    return f"{line}, not {_in_words(old)}" if old else line


def _in_words(value: str | bool) -> str:
    if isinstance(value, str):
        return value
    return "on" if value else "off"
