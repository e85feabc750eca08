"""`dcsp prices`: show a price file as it is read."""

import argparse
import sys

from dcsp.depot.prices import parse_day, read_prices
from dcsp.depot.tables.text import listed


def add_price_options(parser: argparse.ArgumentParser) -> None:
    """The options that choose a series and its clock."""
    group = parser.add_argument_group("reading the prices")
    group.add_argument("--day", metavar="D", help="the local day, as 2025-01-31")
    group.add_argument("--zone", metavar="Z", help="the bidding zone or auction, among several")
    group.add_argument("--column", metavar="C", help="the price column, by name or number")
    group.add_argument("--tz", help="the depot's time zone (default: the file's local time)")
    group.add_argument(
        "--price-tz", metavar="TZ", help="the time zone of those times in the file that carry none"
    )


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="dcsp prices",
        description="Print a price file as start,end,price, in its own unit and resolution. "
        "What was chosen, and any missing price, goes to standard error.",
    )
    parser.add_argument("file", help="a list or table (CSV, xlsx), JSON, or ENTSO-E's XML")
    add_price_options(parser)
    args = parser.parse_args(argv)
    day = parse_day(args.day)
    curve = read_prices(
        args.file, day=day, zone=args.zone, column=args.column, tz=args.tz, price_tz=args.price_tz
    )
    start, end = curve.bounds(day) if day else curve.extent
    print(curve.describe(), file=sys.stderr)
    if gaps := curve.gaps(start, end):
        print(f"warning: prices are missing {listed(gaps, 20)}", file=sys.stderr)
    print("start,end,price")
    for period in curve.between(start, end):
        begins, ends = (at.astimezone(curve.tz).isoformat() for at in period[:2])
        print(f"{begins},{ends},{period.price:f}")
    return 0
