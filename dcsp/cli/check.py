"""`dcsp check`: score a schedule, and name each rule that it breaks."""

import argparse
from pathlib import Path

from dcsp.depot.check.audit import audit, read_setting
from dcsp.errors import require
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
    instance = read_instance(source)
    horizon, currency = read_setting(source, instance)

    score, broken, stays = audit(path, instance, horizon)
    count = f"{len(broken):,} broken rule{'s' * (len(broken) > 1)}"
    print(f"{path}: {count if broken else 'keeps every rule'}")
    for line in broken[:_SHOWN]:
        print(f"  {line}")
    if len(broken) > _SHOWN:
        print(f"  and {len(broken) - _SHOWN:,} more")
    print(f"electricity  {score.electricity:.4f} {currency}".rstrip())
    print(f"switches     {score.switches}")
    if not horizon:
        print(f"objective    {score.objective:.4f} (weighted)")
    for note in stays.notes:
        print(f"note: {note}")
    return 1 if broken else 0
