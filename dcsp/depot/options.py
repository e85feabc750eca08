"""The planner's options, as the command line, a depot file and Python give them."""

import difflib
import tomllib
from collections.abc import Mapping
from datetime import date, time
from pathlib import Path
from typing import Any, NamedTuple

from dcsp.errors import InputError, require
from dcsp.readers.tables.text import InMemoryFile, decode, naming, read_bytes, refuse

Options = dict[str, Any]  # only those given: paths, flags, and the rest as they would be typed


class Option(NamedTuple):
    """`metavar` names the value in the help."""

    metavar: str
    meaning: str

    @property
    def is_flag(self) -> bool:
        """Whether it is on or off, and takes no value."""
        return not self.metavar


FILES = {
    "fleet": Option("F", "CSV or xlsx: battery, due, and hours, kwh or soc with capacity_wh"),
    "prices": Option("P", "day-ahead prices, as `dcsp prices` reads them"),
    "out": Option("DIR", "the folder to write to"),
    "depot": Option("FILE", "a TOML file of any of these options; those typed here win"),
    "fleet_columns": Option("MAP", "the list's own headers: battery=session_id,due=departure"),
}
DEPOT = {
    "ports": Option("N", "how many ports there are: 8, or scooter=60,cargo=20"),
    "switches": Option("G", "ports that staff can change at a time: 8, or 06:00=8,22:00=0"),
    "charger": Option(
        "KIND",
        "attended (default), plain (a full battery may stay), smart (on or off) or variable",
    ),
    "charger_watts": Option("W", "one port's power (100), or scooter=100,cargo=250"),
    "min_watts": Option("W", "the least power that a variable charger can give: 1380 for 6 A"),
    "efficiency": Option("SHARE", "how much of the draw reaches the battery (100%)"),
    "reserve": Option("SHARE", "the charge that a vehicle must still have after a trip (0%)"),
    "taper": Option("MAP", "above this charge, this share of the power: 80%=0.5"),
    "drivers": Option("", "drivers plug in as they arrive and unplug as they leave"),
    "out_of_order": Option("PORTS", "ports that cannot be used: 3,7, or none"),
}
PROFILES = {
    "volts": Option("V", "give the chargers' limits in amperes, at this voltage to neutral: 230"),
    "phases": Option("N", "on how many phases they charge: 1 or 3"),
    "profile_periods": Option("N", "the most steps that a charger takes in one profile"),
}
SITE = {
    "site_limit": Option("KW", "the most that the site may draw: 60, or 06:00=40,22:00=80"),
    "site_load": Option("FILE", "the site's other load: a table in kW, or a meter's export"),
    "site_production": Option("FILE", "the site's solar or other production, read as its load is"),
    "export_price": Option("PRICE", "what a kWh of surplus earns (0), written as --fee is"),
    "fee": Option("PRICE", "per kWh, in whole currency: 0.04, or 06:00=0.06,22:00=0.02"),
    "peak_price": Option("PRICE", "per kW of the site's highest draw, in whole currency"),
    "peak_so_far": Option("KW", "the peak that this month has reached, and is paid for anyway"),
    "peak_hours": Option("SPANS", "when the peak counts: 07:00-22:00, or 07:00-11:00,17:00-21:00"),
}
_LOAD_BY_HAND = {
    "column": Option("C", 'its column, by name or number, or a sum: "Import - Export"'),
    "unit": Option("U", "its unit: kW, W or MW, or kWh, Wh or MWh"),
    "totals": Option("", "whether its figures are a meter's running totals"),
    "sign": Option("as-is|reversed", "whether to reverse its figures' sign"),
    "sheet": Option("NAME", "its sheet, in a workbook of several"),
    "tz": Option("TZ", "the time zone of its times that carry none (the depot's)"),
    "time_column": Option("C", "its column of times or period numbers, by name or number"),
    "times": Option("start|end", "which edge of its period a time marks"),
    "period_minutes": Option("M", "how long each of its rows lasts"),
}
METERS = {f"load_{key}": option for key, option in _LOAD_BY_HAND.items()} | {
    f"production_{key}": option._replace(meaning="as for the load")
    for key, option in _LOAD_BY_HAND.items()
}
PLAN = {
    "start": Option("TIME", "when the plan begins (00:00)"),
    "step": Option("MIN", "minutes in a period (60)"),
    "best_effort": Option("", "if not every battery can be charged, fall short by the least"),
    "what_if": Option("", "show what more ports, staff, power or better chargers would save"),
    "time_limit": Option("S", "seconds for each search (up to 60)"),
}
HEDGING = {
    "history": Option(
        "FILE", "past sessions with stated_due and stated_kwh: hedge against the like"
    ),
    "short_price": Option(
        "PRICE", "with --history: the cost of a kWh that a battery leaves without (1)"
    ),
}
REPLAN = {
    "again": Option("DIR", "the folder of the plan in force; --fleet then lists what has changed"),
    "now": Option("TIME", "the time now: the plan is kept until then"),
    "mended": Option("PORTS", "ports that were out of order and work again: 3,7"),
}
PRICES = {
    "day": Option("D", "the local day, as 2025-01-31"),
    "zone": Option("Z", "the bidding zone or auction, among several"),
    "column": Option("C", "the price column, by name or number"),
    "unit": Option("U", "the prices' unit, as EUR/MWh or p/kWh (default: the file's)"),
    "tz": Option("TZ", "the depot's time zone (default: the file's local time)"),
    "price_tz": Option("TZ", "the time zone of those times in the file that carry none"),
    "time_column": Option("C", "the column of times or period numbers, by name or number"),
    "times": Option("start|end", "which edge of its period a time marks"),
    "period_minutes": Option("M", "how long each price holds"),
}
OPTIONS = FILES | DEPOT | PROFILES | SITE | PLAN | HEDGING | REPLAN | PRICES | METERS
INPUT_FILES = ("fleet", "prices", "site_load", "site_production", "history", "depot")
PATHS = (*INPUT_FILES, "out", "again")


def flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def gather(given: Mapping[str, Any]) -> Options:
    """The options that are given, over those of the depot file that they name."""
    options = _normalise(given, folder=Path())
    if "depot" in options:
        return _read_depot_file(options["depot"]) | options
    return options


def missing(options: Options) -> list[str]:
    """The keys that a plan cannot do without, and that are not given."""
    needed = ("now",) if "again" in options else ("fleet", "prices", "ports", "switches")
    return [key for key in needed if key not in options]


def _read_depot_file(path: Path) -> Options:
    with naming(path):
        text = decode(read_bytes(path), [], remedy="save it as plain text in UTF-8")
        text = text.replace("\N{NO-BREAK SPACE}", " ")  # comes with text copied from a web page
        try:
            fields = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f"is not TOML: {error}. Write a line for each option, with text in straight "
                'quotation marks, as in start = "17:00"'
            ) from None
        require("depot" not in fields, "depot: one depot file cannot name another")
        return _normalise(fields, folder=path.parent)


def _normalise(given: Mapping[str, Any], folder: Path) -> Options:
    """As `Options` holds them, with paths counted from `folder`. All faults are named at once."""
    options: Options = {}
    faults = []
    for name, value in given.items():
        key = name.lower().replace("-", "_")
        if key not in OPTIONS:
            similar = difflib.get_close_matches(key, OPTIONS, n=1)
            hint = f"did you mean {similar[0]}?" if similar else "see `dcsp plan --help`"
            faults.append(f"{name}: there is no such option; {hint}")
        elif key in options:
            faults.append(f"{name}: stands twice; keep one")
        elif value is not None:
            try:
                options[key] = _normalise_value(key, value, folder)
            except ValueError as error:
                faults.append(f"{name}: {error}")
    refuse(faults)
    return options


def _normalise_value(key: str, value: Any, folder: Path) -> Any:
    if key in PATHS:
        if isinstance(value, InMemoryFile):
            return value
        if not isinstance(value, str | Path):
            raise ValueError(f"must be a path, not {value!r}")
        return folder / value
    if OPTIONS[key].is_flag:
        if not isinstance(value, bool):
            raise ValueError(f"must be true or false, not {value!r}")
        return value
    return _as_typed(value)


def _as_typed(value: Any) -> str:
    """A number, time, list or table, as it would be typed on the command line."""
    if isinstance(value, bool):
        raise ValueError("takes a value, not true or false")
    if isinstance(value, Mapping):
        return ",".join(f"{_as_typed(key)}={_as_typed(entry)}" for key, entry in value.items())
    if isinstance(value, list | tuple):
        return ",".join(_as_typed(entry) for entry in value)
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value)
