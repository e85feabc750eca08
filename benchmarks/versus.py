"""Time this checkout and another installation in turn, and name the cases that are slower here.

Exits with 1 if any case's median is more than 10% slower.
"""

import argparse
import fnmatch
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from benchmarks.timed import CASES

ROOT = Path(__file__).parents[1]
SLOWER = 1.1  # the ratio of medians above which a case is named
_LINE = "{:<22}{:>22}{:>22}{:>7}  {}"


@contextmanager
def installation(python):
    """A function that times a case under this Python, in one process that waits in between."""
    with tempfile.TemporaryDirectory() as folder:
        # Both sides get this checkout's cases, but must each import their own dcsp.
        for name in ("benchmarks", "examples"):
            shutil.copytree(ROOT / name, Path(folder) / name)
        command = [python, "-m", "benchmarks.timed"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, cwd=folder, text=True, **pipes) as process:

            def answer():
                line = process.stdout.readline()
                if not line:
                    sys.exit(f"{python} failed; its error is above")
                return json.loads(line)

            def time_case(name):
                print(name, file=process.stdin, flush=True)
                return answer()

            print(f"{python} imports {answer()}")
            yield time_case


def take_turns(case, here, other, repeats):
    """Each side's timings. They take turns at going first, so that drift favours neither."""
    timings = {here: [], other: []}
    for side in timings:
        side(case)  # not counted: it imports and compiles
    for repeat in range(repeats):
        for side in (here, other) if repeat % 2 else (other, here):
            timings[side].append(side(case))
    return timings[here], timings[other]


def compare(cases, here, other, repeats):
    """Print a line for each case as it ends, and return those that are slower here."""
    print(f"\nSeconds: the median of {repeats}, and the range")
    print(_LINE.format("case", "here", "other", "ratio", "").rstrip())
    slower = []
    for case in cases:
        ours, theirs = take_turns(case, here, other, repeats)
        ratio = _median(ours, "seconds") / _median(theirs, "seconds")
        remarks = _doubts(ours, theirs)
        if ratio > SLOWER:
            slower.append(case)
            remarks.insert(0, "SLOWER")
        cells = (case, _spread(ours), _spread(theirs), f"{ratio:.2f}", "; ".join(remarks))
        print(_LINE.format(*cells).rstrip(), flush=True)
    return slower


def _median(timings, key):
    return statistics.median(timing[key] for timing in timings)


def _spread(timings):
    seconds = [timing["seconds"] for timing in timings]
    return f"{statistics.median(seconds):.2f} ({min(seconds):.2f}-{max(seconds):.2f})"


def _doubts(ours, theirs):
    """Signs that the two sides did not do the same work."""
    doubts = []
    if any(timing["cut_short"] for timing in (*ours, *theirs)):
        doubts.append("a time limit was reached")
    our_cost = _median(ours, "cost")
    their_cost = _median(theirs, "cost")
    if abs(our_cost - their_cost) > 1e-6 * abs(their_cost):
        doubts.append(f"costs {our_cost:.7g} against {their_cost:.7g}")
    return doubts


def main(arguments=None):
    parser = argparse.ArgumentParser("python -m benchmarks.versus", description=__doc__)
    parser.add_argument("python", type=Path, help="the other installation's interpreter")
    parser.add_argument(
        "cases", nargs="*", help=f"any of {', '.join(CASES)}, or patterns; by default all"
    )
    parser.add_argument("--repeats", type=int, default=5, help="(default: %(default)s)")
    options = parser.parse_intermixed_args(arguments)
    if not options.python.is_file():
        parser.error(f"no such interpreter: {options.python}")
    if options.repeats < 1:
        parser.error("--repeats must be 1 or more")
    cases = []
    for pattern in options.cases or ["*"]:
        matches = fnmatch.filter(CASES, pattern)
        if not matches:
            parser.error(f"no such case: {pattern}")
        cases += matches

    with installation(sys.executable) as here, installation(options.python.absolute()) as other:
        slower = compare(cases, here, other, options.repeats)
    print(f"\nMore than {SLOWER - 1:.0%} slower here: {', '.join(slower) or 'none'}")
    return 1 if slower else 0


if __name__ == "__main__":
    sys.exit(main())
