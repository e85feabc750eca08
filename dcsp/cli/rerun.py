"""`dcsp rerun`: solve a stored run again, and say whether the bounds agree."""

import argparse
import tempfile
from pathlib import Path

from dcsp.harness.config.loader import opened
from dcsp.harness.repeat import compare, fetch, overrides_for
from dcsp.harness.sweep.hints import command
from dcsp.harness.sweep.single import exit_code, run_single
from dcsp.harness.tracking import credentials


def main(argv: list[str]) -> int:
    argv = [credentials.withhold(word) for word in argv]
    parser = argparse.ArgumentParser(
        prog="dcsp rerun",
        description="Solve a stored run again with today's code, and compare the bounds.",
        epilog="The exit code is 1 if the two runs contradict each other.",
    )
    parser.add_argument("run", metavar="RUN", help="a run's folder, or its id in MLflow")
    parser.add_argument("--tracking-uri", metavar="U", help="by default, where `dcsp run` logs")
    args = parser.parse_args(argv)

    with tempfile.TemporaryDirectory(prefix="dcsp-rerun-") as scratch:
        stored = fetch(args.run, args.tracking_uri, Path(scratch))
        tags = {
            "dcsp.command": command("dcsp", "rerun", *argv),
            "dcsp.rerun_of": stored.record.tags["dcsp.id"],
        }
        with opened([]) as hydra:
            outcome = run_single(hydra, overrides_for(stored, hydra), tags)
    if (code := exit_code(outcome)) or not outcome.result:
        return code
    text, consistent = compare(stored, outcome.result, outcome.summary.tags)
    print(f"\n{text}")
    return 0 if consistent else 1
