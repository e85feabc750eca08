"""`dcsp log`: add the runs that the store did not get."""

import argparse
import sys
from functools import cache
from pathlib import Path

from dcsp.errors import InputError, require
from dcsp.harness.tracking import artifacts, store
from dcsp.harness.tracking.backlog import log_later
from dcsp.harness.tracking.record import unlogged
from dcsp.harness.tracking.tracker import Tracker


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="dcsp log", description="Log the runs that ended while their store was down."
    )
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path("runs"), help="(default: runs)"
    )
    parser.add_argument("--tracking-uri", metavar="U", help="by default, each run's own store")
    args = parser.parse_args(argv)
    require(args.folder.is_dir(), f"{args.folder}: no such folder")

    tracker, count = cache(Tracker), 0
    for folder, record in unlogged(args.folder):
        named = args.tracking_uri or record.store_from(folder)
        require(named, f"{folder} has moved away from {record.store}: give --tracking-uri")
        uri = store.resolve_uri(named)
        try:
            chosen = record.tags.get(artifacts.CHOSEN)
            log_later(tracker(uri, record.experiment, chosen), folder, record)
        except InputError:
            raise
        except Exception as error:
            print(f"{uri} is still not available: {store.cause(error)}", file=sys.stderr)
            return 1
        print(f"logged {record.name}")
        count += 1
    print(f"runs logged: {count}; none is waiting under {args.folder}")
    return 0
