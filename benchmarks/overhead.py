"""What the harness adds to a sweep of short runs: this checkout beside another installation.

python -m benchmarks.overhead path/to/other/.venv/bin/python
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import dcsp

SWEEP = ("experiment=sensitivity",)  # 40 runs of `solver=exact`
_MAIN = "import sys; from dcsp.cli.main import main; sys.exit(main())"


def measure(python):
    """Wall, CPU and solver seconds of the whole command, in an empty folder with a new store."""
    environment = {key: value for key, value in os.environ.items() if key != "MLFLOW_TRACKING_URI"}
    with tempfile.TemporaryDirectory() as folder:
        command = [python, "-c", _MAIN, "run", *SWEEP]
        began = time.perf_counter()
        used = _children_cpu()
        subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
        wall = time.perf_counter() - began
        cpu = _children_cpu() - used
        results = [
            dcsp.load_result(file.parent) for file in Path(folder).glob("runs/*-*/*/*/result.json")
        ]
    if [result.stop_reason for result in results] != ["proven"] * 40:
        sys.exit(f"{python} did not end 40 runs with a proof")
    return wall, cpu, sum(result.seconds for result in results)


def _children_cpu():
    times = os.times()
    return times.children_user + times.children_system


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", type=Path, help="the Python of the installation to compare with")
    parser.add_argument("--repeats", type=int, default=3, help="(default: %(default)s)")
    args = parser.parse_args()
    pythons = {"other": str(args.other.absolute()), "this": sys.executable}
    rounds = [[measure(python) for python in pythons.values()] for _ in range(args.repeats)]
    other, this = np.median(rounds, axis=0)  # of repeats × installations × figures
    print(f"dcsp run {' '.join(SWEEP)}\nmedians of {args.repeats}, taken in turn")
    print(f"{'':<8}{'wall':>8}{'CPU':>8}{'solver':>8}")
    for name, figures in (("other", other), ("this", this), ("ratio", this / other)):
        print(f"{name:<8}" + "".join(f"{value:>8.2f}" for value in figures))


if __name__ == "__main__":
    main()
