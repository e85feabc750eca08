"""The cases of `benchmarks.versus`, and the process that times them for one installation.

Only dcsp's public names may be used here, since the other installation runs this file too.
Each case prepares its inputs, and returns the work to time. That work returns its results.
"""

import json
import os
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import dcsp
from benchmarks.depots import warehouse
from benchmarks.paper import CASES as PAPER_CASES

EXAMPLES = Path(__file__).parents[1] / "examples"


def _solving(instances, solver, **settings):
    return lambda: [dcsp.solve(instance, solver, **settings) for instance in instances]


def _paper():
    return [dcsp.load_instance(name, price=price) for name, price in PAPER_CASES]


def _vans(batteries, charger, **settings):
    return dcsp.load_instance("vans", batteries=batteries, charger=charger, **settings)


def exact_paper():
    return _solving(_paper(), "exact")


def exact_lexicographic():
    return _solving(_paper()[::2], "exact", objective="lexicographic")


def exact_half_hours():
    instances = [
        dcsp.load_instance("random", batteries=400, periods=48, price_noise=0.2, seed=seed)
        for seed in range(3)
    ]
    return _solving(instances, "exact")


def exact_million():
    return _solving([dcsp.load_instance("random", batteries=1_000_000)], "exact")


def rules_flow():
    instances = [warehouse(size, seed=seed) for size in (400, 20_000) for seed in range(2)]
    return _solving(instances, "exact", approach="flow")


def rules_flow_peak():
    instances = [warehouse(400, limited=True, seed=seed) for seed in range(3)]
    return _solving(instances, "exact", approach="flow", gap=0.002)


def rules_columns():
    return _solving([_vans(200, "plain")], "exact", approach="columns", gap=0.005)


def rules_columns_peak():
    instances = [_vans(60, "smart", drivers=True).replace(peak_price=20)]
    return _solving(instances, "exact", approach="columns", gap=0.02)


def greedy():
    fleets = [_vans(1000, charger) for charger in ("attended", "plain", "smart")]
    return _solving([*_paper(), *fleets, warehouse(20_000, limited=True)], "greedy")


# SOVLR makes a set number of iterations, so that its work does not depend on the clock.
_COUNTED = {"gap": None, "time_limit": None}


def sovlr():
    instances = [dcsp.load_instance(name) for name in ("b100", "b400")]
    return _solving(instances, "sovlr", iterations=100, **_COUNTED)


def sovlr_nreg():
    instances = [dcsp.load_instance("b100")]
    return _solving(instances, "sovlr", variation="v14", iterations=100, **_COUNTED)


def checker():
    instances = [dcsp.load_instance("random", batteries=100_000), *_paper(), _vans(200, "smart")]
    results = [dcsp.solve(instance, "greedy") for instance in instances]

    def work():
        for _ in range(20):
            for result in results:
                dcsp.check(result.instance, result.schedule)
        return results

    return work


def _plan(example, times):
    def work():
        depot = EXAMPLES / example / "depot.toml"
        with tempfile.TemporaryDirectory() as folder:
            return [dcsp.plan(depot=depot, out=folder).result for _ in range(times)]

    return work


CASES = {
    "exact_paper": exact_paper,
    "exact_lexicographic": exact_lexicographic,
    "exact_half_hours": exact_half_hours,
    "exact_million": exact_million,
    "rules_flow": rules_flow,
    "rules_flow_peak": rules_flow_peak,
    "rules_columns": rules_columns,
    "rules_columns_peak": rules_columns_peak,
    "greedy": greedy,
    "sovlr": sovlr,
    "sovlr_nreg": sovlr_nreg,
    "checker": checker,
    "plan_scooters": partial(_plan, "scooters", times=2),
    "plan_vans": partial(_plan, "vans", times=1),
}


def time_case(name):
    """Seconds of wall clock, the sum of the costs, and whether a time limit ended any solve."""
    work = CASES[name]()
    began = time.perf_counter()
    results = work()
    return {
        "seconds": time.perf_counter() - began,
        "cost": sum(result.objective or 0 for result in results),
        "cut_short": any(result.stop_reason == "time_limit" for result in results),
    }


def serve():
    """Say where dcsp is, then answer each case's name on standard input with a line of JSON."""
    # Native solvers may print, so keep standard output for the answers alone.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w", buffering=1)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    print(json.dumps(str(Path(dcsp.__file__).parent)), file=answers)
    for line in sys.stdin:
        print(json.dumps(time_case(line.strip())), file=answers)


if __name__ == "__main__":
    serve()
