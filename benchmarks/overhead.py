"""What the harness adds to a sweep of short runs: this checkout beside another installation.

python -m benchmarks.overhead path/to/other/.venv/bin/python
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dcsp

SWEEP = ("experiment=sensitivity",)  # 40 runs of `solver=exact`
_MAIN = "import sys; from dcsp.cli.main import main; sys.exit(main())"


def measure(python):
    """Wall, CPU and solver seconds of the whole command, in an empty folder with a new store."""
    environment = {key: value for key, value in os.environ.items() if key != "MLFLOW_TRACKING_URI"}
    with tempfile.TemporaryDirectory() as folder:
        command = [python, "-c", _MAIN, "run", *SWEEP]
        began, used = time.perf_counter(), sum(os.times()[2:4])
        subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
        wall, cpu = time.perf_counter() - began, sum(os.times()[2:4]) - used
        results = [
            dcsp.load_result(file.parent) for file in Path(folder).glob("runs/*-*/*/*/result.json")
        ]
    if [result.stop_reason for result in results] != ["proven"] * 40:
        sys.exit(f"{python} did not end 40 runs with a proof")
    return wall, cpu, sum(result.seconds for result in results)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", type=Path, help="the Python of the installation to compare with")
    parser.add_argument("--repeats", type=int, default=3, help="(default: %(default)s)")
    args = parser.parse_args()
    pythons = {"other": str(args.other.absolute()), "this": sys.executable}
    rounds = [[measure(python) for python in pythons.values()] for _ in range(args.repeats)]
    other, this = (
        [statistics.median(figure) for figure in zip(*side, strict=True)]
        for side in zip(*rounds, strict=True)
    )
    print(f"dcsp run {' '.join(SWEEP)}\nmedians of {args.repeats}, taken in turn")
    print(f"{'':<8}{'wall':>8}{'CPU':>8}{'solver':>8}")
    for name, figures in (("other", other), ("this", this)):
        print(f"{name:<8}" + "".join(f"{seconds:>8.1f}" for seconds in figures))
    print(f"{'ratio':<8}" + "".join(f"{a / b:>8.2f}" for a, b in zip(this, other, strict=True)))


if __name__ == "__main__":
    main()
