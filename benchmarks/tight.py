"""Measure the ascent on resources and `exact` on tight days, beside another installation.

Each case runs in a process of its own, on one core unless it says two. Finished cases are kept in
runs/benchmarks/tight, so the same command resumes. The table goes into docs/benchmarks.md.
"""

import argparse
import json
import math
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import dcsp
from benchmarks import paper
from benchmarks.markdown import figure, replace_block, table
from benchmarks.tight_cases import CASES, CHARGERS, HARD, SEEDS, UNPROVEN_HARD, WEEK
from benchmarks.traces import seconds_to_gap, seconds_to_schedule

ROOT = Path(__file__).parents[1]
FOLDER = Path("runs/benchmarks/tight").absolute()
PAGE = ROOT / "docs" / "benchmarks.md"


def measure(side, python, data):
    """Solve the cases that this side has not."""
    (FOLDER / side).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        # Both sides get this checkout's cases, but must each import their own dcsp.
        shutil.copytree(ROOT / "benchmarks", Path(scratch) / "benchmarks")
        for name in CASES:
            out = FOLDER / side / f"{name}.json"
            if not out.exists():
                print(f"{side}: {name}", flush=True)
                command = [python, "-m", "benchmarks.tight_cases", name, data, out]
                subprocess.run(command, cwd=scratch, check=True)


def results(side):
    """By case. One that the installation refused is None."""
    stored = {name: json.loads((FOLDER / side / f"{name}.json").read_bytes()) for name in CASES}
    return {name: figures and SimpleNamespace(**figures) for name, figures in stored.items()}


def _sovlr_rows(found):
    short, above = {}, []
    for name in HARD:
        run, known = found[f"sovlr {name}"], dcsp.best_known(dcsp.load_instance(name))
        short[name] = 1 - run.lower_bound / known.ceilings["resources"]
        above.append((run.objective or math.inf) / known.objective - 1)
    others = max(short[name] for name in HARD if name != "hard02")
    yield (
        "`sovlr`, `hard01` … `hard12`, 10 s: bound below the ceiling",
        f"at most {others:.3%}; `hard02` {short['hard02']:.3%}",
    )
    yield (
        "the same: schedule above the best known",
        f"at most {max(filter(math.isfinite, above)):.2%}, "
        f"on the {sum(map(math.isfinite, above))} that have one",
    )
    times = [seconds_to_gap(found[f"sovlr {name} {price}"], 0.001) for name, price in paper.CASES]
    reached = list(filter(math.isfinite, times))
    yield (
        "`sovlr`, the paper's 14 cases: to a gap of 0.1%",
        f"{min(reached):.2f} s to {max(reached):.2f} s, on {len(reached)}",
    )
    fleets = [found[f"sovlr 200 {charger}"] for charger in CHARGERS]
    yield (
        "`sovlr`, 200 vans with drivers, each charger: to 0.5%",
        ", ".join(_seconds(seconds_to_gap(run, 0.005)) for run in fleets)
        if all(fleets)
        else "refused",
    )


def _exact_rows(found):
    for charger in ("plain", "smart"):
        small, large = (found[f"exact {vans} {charger}"] for vans in (1000, 10_000))
        yield (
            f"`exact`, 1,000 and 10,000 `{charger}` vans with drivers, two cores: to 0.5%, or 60 s",
            f"{small.seconds:.1f} s; {large.gap:.2%} at {large.seconds:.1f} s, "
            f"{large.gigabytes:.2f} GB",
        )
    run = found["exact one_switch_100"]
    yield (
        "`exact`, `one_switch_100`, 15 s",
        f"a schedule at {_seconds(seconds_to_schedule(run))}; {figure(run.gap, '{:.2%}')}",
    )
    for name in ("short_60", "short_200"):
        run = found[f"exact {name}"]
        bound = figure(run.shortfall_bound, "{:,.1f}")
        yield f"`exact`, `{name}`, 20 s", f"{run.shortfall:,.1f} short; bound: {bound}"
    yield (
        f"`exact`, {', '.join(f'`{name}`' for name in UNPROVEN_HARD)}, 60 s",
        ", ".join(f"{found[f'exact {name}'].gap:.2%}" for name in UNPROVEN_HARD),
    )
    runs = [found[f"exact warehouse {seed}"] for seed in SEEDS]
    yield (
        "`exact`, the warehouse with a peak charge, five seeds: to a proof",
        ", ".join(_seconds(run.seconds if run.status == "optimal" else math.inf) for run in runs),
    )
    days = [found[f"exact {day}"] for day in WEEK]
    gap = 1 - sum(day.lower_bound for day in days) / sum(day.objective for day in days)
    yield "`exact`, the week at JPL on 12 plain ports, 10 s a day", f"{gap:.2%}"


def _seconds(seconds):
    return f"{seconds:.1f} s" if math.isfinite(seconds) else "never"


def report(here, other, other_name):
    ours, theirs = ([*_sovlr_rows(found), *_exact_rows(found)] for found in (here, other))
    rows = [(case, cell, beside) for (case, cell), (_, beside) in zip(ours, theirs, strict=True)]
    return table(["case", "measured", other_name], rows, text_columns=3)


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.tight", description=__doc__)
    parser.add_argument("python", type=Path, help="the other installation's interpreter")
    parser.add_argument("data", type=Path, help="the folder with jpl_2019-07.csv and tight/")
    parser.add_argument("--name", default="the other", help="the other's heading in the table")
    options = parser.parse_args()
    measure("here", sys.executable, options.data.absolute())
    measure("other", options.python.absolute(), options.data.absolute())
    content = report(results("here"), results("other"), options.name)
    print(content)
    PAGE.write_text(replace_block(PAGE.read_text("utf-8"), "tight", content), "utf-8")


if __name__ == "__main__":
    main()
