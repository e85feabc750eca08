"""`dcsp prices`: show a price file as it is read."""

import argparse
import sys
from datetime import date

from dcsp.depot.prices import PriceCurve, read_prices
from dcsp.depot.tables.text import listed
from dcsp.depot.tables.times import parse_day

_OPTIONS = (
    ("day", "D", "the local day, as 2025-01-31"),
    ("zone", "Z", "the bidding zone or auction, among several"),
    ("column", "C", "the price column, by name or number"),
    ("unit", "U", "the prices' unit, as EUR/MWh or p/kWh (default: the file's)"),
    ("tz", "TZ", "the depot's time zone (default: the file's local time)"),
    ("price_tz", "TZ", "the time zone of those times in the file that carry none"),
    ("time_column", "C", "the column of times or period numbers, by name or number"),
    ("times", "start|end", "which edge of its period a time marks"),
    ("period_minutes", "M", "how long each price holds"),
)


def add_price_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the prices")
    for key, name, meaning in _OPTIONS:
        kind = int if key == "period_minutes" else str
        group.add_argument(f"--{key.replace('_', '-')}", type=kind, metavar=name, help=meaning)


def read_curve(args: argparse.Namespace, day: date | None) -> PriceCurve:
    return read_prices(
        args.prices, **{key: getattr(args, key) for key, *_ in _OPTIONS} | {"day": day}
    )


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="dcsp prices",
        description="Print a price file as start,end,price, in its own unit and resolution. "
        "What was chosen, and any missing price, goes to standard error.",
    )
    parser.add_argument(
        "prices", metavar="file", help="a list or table (CSV, xlsx), JSON, XML or YAML"
    )
    add_price_options(parser)
    args = parser.parse_args(argv)
    day = parse_day(args.day)
    curve = read_curve(args, day)
    start, end = curve.bounds(day) if day else curve.extent
    print(curve.describe(), file=sys.stderr)
    if gaps := curve.gaps(start, end):
        print(f"warning: prices are missing {listed(gaps, 20)}", file=sys.stderr)
    print("start,end,price")
    for period in curve.between(start, end):
        begins, ends = (at.astimezone(curve.tz).isoformat() for at in period[:2])
        print(f"{begins},{ends},{period.price:f}")
    return 0
