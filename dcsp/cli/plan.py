"""`dcsp plan`: a depot's day, from its fleet list and a price download."""

import argparse
import sys
from datetime import date
from fractions import Fraction
from pathlib import Path

from dcsp.cli.prices import add_price_options, read_curve
from dcsp.depot.day.horizon import parse_step
from dcsp.depot.day.prepare import Day, Depot, prepare
from dcsp.depot.day.shifts import parse_shifts
from dcsp.depot.fleet.read import read_fleet
from dcsp.depot.outputs.folder import check_folder, write_plan
from dcsp.depot.outputs.page import render
from dcsp.depot.plan.make import Plan, make_plan
from dcsp.depot.plan.refusal import NoPlan
from dcsp.depot.tables.times import Stamp, parse_day, stamp
from dcsp.errors import InputError, require


def main(argv: list[str]) -> int:
    args = _parser().parse_args(argv)
    check_folder(args.out, inputs=[args.fleet, args.prices])
    day = _read_day(args)
    print(f"{args.fleet}: {day.instance.batteries:,} batteries")
    print(day.curve.headline(), flush=True)
    try:
        plan = make_plan(day, time_limit=args.time_limit, alternatives=args.what_if)
    except NoPlan as reason:
        stale = " What it holds is an earlier plan." if (args.out / "plan.html").exists() else ""
        print(f"no plan: {reason}\nNothing was written to {args.out}.{stale}", file=sys.stderr)
        return 1
    write_plan(plan, render(plan), args.out)
    print(_summary(plan))
    print(f"\nOpen or print {args.out / 'plan.html'}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dcsp plan",
        description="Find the cheapest charging plan, and write it for staff to follow. "
        "Exits with 1, and says why, if no plan keeps every rule.",
    )
    add = parser.add_argument_group("required").add_argument
    for flag, kind, name, meaning in (
        ("--fleet", Path, "F", "CSV or xlsx: battery, due, and hours or soc with capacity_wh"),
        ("--prices", Path, "P", "day-ahead prices, as `dcsp prices` reads them"),
        ("--ports", int, "N", "how many batteries can charge at once"),
        ("--switches", str, "G", "ports that staff can change at a time: 8, or 06:00=8,22:00=0"),
        ("--out", Path, "DIR", "the folder to write to"),
    ):
        add(flag, type=kind, metavar=name, required=True, help=meaning)
    add = parser.add_argument
    add("--start", metavar="TIME", help="when all batteries are in and the plan begins (00:00)")
    add("--step", type=int, default=60, metavar="MIN", help="minutes in a period (60)")
    add("--charger-watts", type=float, default=100, metavar="W", help="one port's power (100)")
    add("--what-if", action="store_true", help="show what more ports or staff would save")
    add("--time-limit", type=float, default=60, metavar="S", help="seconds for each search (60)")
    add_price_options(parser)
    return parser


def _read_day(args: argparse.Namespace) -> Day:
    require(1 <= args.ports <= 10**7, f"--ports: must be from 1 to 10,000,000, not {args.ports}")
    require(1 <= args.charger_watts <= 10**7, "--charger-watts: must be from 1 to 10,000,000")
    require(0 < args.time_limit <= 10**6, "--time-limit: must be above 0, up to 1,000,000 seconds")
    depot = Depot(args.ports, parse_shifts(args.switches), Fraction(str(args.charger_watts)))
    step = parse_step(args.step)
    day, start = _when(parse_day(args.day), args.start)
    fleet, curve = read_fleet(args.fleet), read_curve(args, day)
    return prepare(fleet, curve, depot, day=day, start=start, step=step)


def _when(day: date | None, text: str | None) -> tuple[date | None, Stamp | None]:
    if text is None:
        return day, None
    start = stamp(text)
    dates = set(start.dates) - {None} if start else set()
    if start is None or start.clock is None or start.clock.seconds % 60 or len(dates) > 1:
        raise InputError(f"--start: cannot read {text!r}; write 18:00 or 2025-01-31 18:00")
    require(not day or dates <= {day}, f"--start: {text} is not on --day {day}; give one of them")
    return day or next(iter(dates), None), start


def _summary(plan: Plan) -> str:
    horizon = plan.day.horizon
    span = f"{horizon.local(0):%Y-%m-%d}, {horizon.label(0)} to {horizon.label(horizon.periods)}"
    figures = plan.figures()
    if "at once" in figures:
        figures["at once"] += " (the same charge, as early as the same ports and staff allow)"
    lines = [f"note: {note}" for note in plan.notes]
    lines += ["", f"Plan for {span}: {plan.verdict}"]
    lines += [f"  {label:<9} {text}" for label, text in figures.items()]
    if plan.what_if:
        width = max(len(row.change) for row in plan.what_if)
        lines += ["", "What more would save"]
        lines += [f"  {row.change:<{width}}  {plan.gain(row)}" for row in plan.what_if]
    return "\n".join(lines)
