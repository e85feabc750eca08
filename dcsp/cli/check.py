"""`dcsp check`: score a schedule, and name each rule that it breaks."""

import argparse
from pathlib import Path

from dcsp.depot.check.audit import Audit, Setting, as_line, audit, read_setting
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.outputs.shortfalls import shortfalls_of
from dcsp.depot.plan.shortfall import Lack, lacking
from dcsp.errors import require
from dcsp.harness.config.rules import with_installed_rules
from dcsp.problem.instance import Instance
from dcsp.storage.instances import read_instance

_SHOWN = 200


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="dcsp check",
        description="Score a schedule against its instance. "
        "Exits with 0 if it keeps every rule, and with 1 if not.",
    )
    parser.add_argument(
        "schedule", type=Path, help="the folder of a plan or a run, or a schedule as CSV or xlsx"
    )
    parser.add_argument(
        "--instance",
        type=Path,
        metavar="PATH",
        help="an instance file, or the folder that holds it (default: the schedule's folder)",
    )
    args = parser.parse_args(argv)
    require(args.schedule.exists(), f"{args.schedule}: no such file or folder; check the path")
    path = args.schedule / "schedule.csv" if args.schedule.is_dir() else args.schedule
    source = args.instance or path.parent
    source = source / "instance.json" if source.is_dir() else source
    require(source.exists(), f"{source}: not found; name the plan's or run's folder in --instance")
    instance = with_installed_rules(read_instance(source))
    setting = read_setting(source, instance)

    checked = audit(path, instance, setting, source.parent)
    broken = [as_line(violation) for violation in checked.broken]
    count = f"{len(broken):,} broken rule{'s' * (len(broken) > 1)}"
    print(f"{path}: {count if broken else 'keeps every rule'}")
    _print_some(broken)
    _print_figures(instance, setting, checked)
    for note in checked.notes:
        print(f"note: {note}")
    return 1 if broken else 0


def _print_figures(instance: Instance, setting: Setting, checked: Audit) -> None:
    score, horizon = checked.score, setting.horizon
    print(f"electricity  {score.electricity:.4f} {setting.currency}".rstrip())
    if instance.peak_price:
        print(f"peak charge  {score.peak_charge:.4f} {setting.currency}".rstrip())
        print(f"cost         {score.money:.4f} {setting.currency}".rstrip())
    if {"site_limit", "peak_charge"} & {*instance.rules}:
        print(f"peak         {score.peak:.10g}{' kW' * bool(horizon)}")
    print(f"switches     {score.switches}")
    if not horizon:
        print(f"objective    {score.objective:.4f} (weighted)")
    if instance.best_effort and horizon and setting.needs:
        stored_kwh = float(horizon.hours) * setting.efficiency
        short = lacking(instance, checked.schedule, setting.needs, stored_kwh)
        _print_shortfall(instance, horizon, short)
    elif instance.best_effort:
        print(f"shortfall    {score.shortfall:.6g}")


def _print_shortfall(instance: Instance, horizon: Horizon, short: list[Lack]) -> None:
    shortfalls = shortfalls_of(short)
    print(f"shortfall    {shortfalls.total if short else 'none'}")
    lines = []
    for lack, _, amount in shortfalls.lines:
        when = f" at {horizon.label(lack.deadline)}" if instance.visits else ""
        lines.append(f"{instance.ids[lack.battery]} lacks {amount}{when}")
    _print_some(lines)


def _print_some(lines: list[str]) -> None:
    for line in lines[:_SHOWN]:
        print(f"  {line}")
    if len(lines) > _SHOWN:
        print(f"  and {len(lines) - _SHOWN:,} more")
