"""`dcsp prices`: show a price file as it is read."""

import argparse
import sys

from dcsp.depot.options import PRICES, Option, flag
from dcsp.readers.prices import read_prices
from dcsp.readers.tables.text import listed
from dcsp.readers.tables.times import parse_day

_WHOLE_NUMBERS = ("step", "period_minutes")


def add_options(parser: argparse.ArgumentParser, title: str, options: dict[str, Option]) -> None:
    """An option that is not typed is None, so that a depot file may give it."""
    group = parser.add_argument_group(title)
    for key, option in options.items():
        meaning = option.meaning.replace("%", "%%")  # argparse formats its help with %
        if option.is_flag:
            group.add_argument(flag(key), action=argparse.BooleanOptionalAction, help=meaning)
        else:
            value_type = int if key in _WHOLE_NUMBERS else str
            group.add_argument(flag(key), type=value_type, metavar=option.metavar, help=meaning)


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="dcsp prices",
        description="Print a price file as start,end,price, in its own unit and resolution. "
        "What was chosen, and any missing price, goes to standard error.",
    )
    parser.add_argument(
        "prices", metavar="file", help="a list or table (CSV, xlsx), JSON, XML or YAML"
    )
    add_options(parser, "reading the prices", PRICES)
    args = parser.parse_args(argv)
    day = parse_day(args.day)
    request = {key: getattr(args, key) for key in PRICES}
    request["day"] = day
    curve = read_prices(args.prices, **request)
    start, end = curve.bounds(day) if day else curve.extent
    print(curve.describe(), file=sys.stderr)
    if gaps := curve.gaps(start, end):
        print(f"warning: prices are missing {listed(gaps, 20)}", file=sys.stderr)
    print("start,end,price")
    for period in curve.between(start, end):
        begins = period.start.astimezone(curve.tz).isoformat()
        ends = period.end.astimezone(curve.tz).isoformat()
        print(f"{begins},{ends},{period.price:f}")
    return 0
