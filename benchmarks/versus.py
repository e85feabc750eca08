"""The solvers' seconds in this checkout, beside those of another installation.

python -m benchmarks.versus path/to/other/.venv/bin/python
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile

from benchmarks.markdown import table
from benchmarks.paper import CASES

_PAPER = [{"source": name, "price": price} for name, price in CASES]
_QUARTERS = [
    {
        "source": "random",
        "batteries": 400,
        "periods": 96,
        "ports": ports,
        "gamma": gamma,
        "price_noise": 0.1,
        "seed": seed,
    }
    for seed, (ports, gamma) in enumerate([(200, 50), (140, 45), (140, 12)] * 2)
]
WORK = {
    "`sovlr` to 0.1%, the 14 cases": (_PAPER, {"solver": "sovlr", "time_limit": 6}),
    "`exact`, the 14 cases": (_PAPER, {}),
    "`exact`, lexicographic": (_PAPER, {"objective": "lexicographic"}),
    "`exact` to 0.01%, six fleets in quarter hours": (_QUARTERS, {"gap": 1e-4, "time_limit": 20}),
    "`exact`, a million batteries": ([{"source": "random", "batteries": 10**6}], {}),
}
_SOLVE = """import json, sys, dcsp
cases, settings = json.loads(sys.argv[1])
print([dcsp.solve(dcsp.load_instance(**case), **settings).seconds for case in cases])"""


def seconds(python, work):
    with tempfile.TemporaryDirectory() as folder:  # so that each imports its own dcsp
        return json.loads(
            subprocess.check_output([python, "-c", _SOLVE, json.dumps(work)], cwd=folder)
        )


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.versus", description=__doc__)
    parser.add_argument("python", help="the other installation's interpreter")
    other, rows = parser.parse_args().python, []
    for name, work in WORK.items():
        both = [seconds(python, work) for python in (sys.executable, other)]
        rows.append(
            (name, *(f"{f(times):.2f}" for f in (statistics.median, sum) for times in both))
        )
    print(table(["seconds", "median: here", "other", "total: here", "other"], rows))


if __name__ == "__main__":
    main()
