"""`solver=exact` on the paper's rules, through the Python API: rows of case and measurement."""

import io
import statistics
import tempfile
import time
from importlib.util import find_spec

import dcsp
from benchmarks.memory import in_new_process, own_peak
from benchmarks.paper import CASES
from benchmarks.traces import seconds_to_gap, seconds_to_schedule

# Instance, ports and γ. The paper calls all five infeasible; only the last two are.
TIGHT = [
    ("b400", 140, 35),
    ("b100", 50, 9),
    ("b300", 140, 25),
    ("b100", 10, 13),
    ("b300", 50, 35),
]


def measure():
    return [*_paper(), *_tight(), *_large_fleets(), *_quarter_hours(), *_gurobi()]


def _paper():
    instances = [dcsp.load_instance(name, price=price) for name, price in CASES]
    for objective in ("weighted", "lexicographic"):
        results = [dcsp.solve(instance, objective=objective) for instance in instances]
        seconds = [result.seconds for result in results]
        median = statistics.median(seconds)
        proven = sum(result.status == "optimal" for result in results)
        yield (
            f"the paper's 14 cases, {objective}",
            f"{proven} optimal; median {median:.2f} s, at most {max(seconds):.2f} s",
        )


def _tight():
    for name, ports, gamma in TIGHT:
        result = dcsp.solve(dcsp.load_instance(name, ports=ports, gamma=gamma))
        yield f"`{name}`, {ports} ports, γ = {gamma}", _outcome(result)


def _outcome(result):
    outcome = f"{result.status} in {result.seconds:.2f} s"
    return outcome if result.objective is None else f"{outcome}: {result.objective:.4f}"


def _large_fleets():
    for batteries in (100_000, 1_000_000):
        yield f"{batteries:,} batteries, 24 periods", in_new_process(_large_fleet, batteries)


def _large_fleet(batteries):
    began = time.perf_counter()
    instance = dcsp.load_instance("random", batteries=batteries, price="extended")
    result = dcsp.solve(instance, time_limit=100)
    solved = time.perf_counter() - began

    with tempfile.TemporaryDirectory() as folder:
        dcsp.write_result(result, folder)
    written = time.perf_counter() - began
    peak = own_peak()

    dcsp.plot_gantt(result).figure.savefig(io.BytesIO(), format="png")
    plotting = time.perf_counter() - began - written
    return (
        f"{result.status} in {solved:.1f} s, written by {written:.1f} s, {peak:.2f} GB; "
        f"Gantt chart in {plotting:.1f} s more"
    )


def _quarter_hours():
    for ports, gamma, noise in ((200, 50, 0.0), (140, 45, 0.1), (140, 12, 0.1)):
        instance = dcsp.load_instance(
            "random", batteries=400, periods=96, ports=ports, gamma=gamma, price_noise=noise
        )
        result = dcsp.solve(instance, time_limit=20)
        yield (
            f"400 batteries, 96 periods, {ports} ports, γ = {gamma}, price noise {noise}",
            f"a schedule at {seconds_to_schedule(result):.1f} s; "
            f"0.01% at {seconds_to_gap(result, 1e-4):.1f} s; "
            f"{result.status} at {result.seconds:.1f} s",
        )


def _gurobi():
    if find_spec("gurobipy"):
        result = dcsp.solve(dcsp.load_instance("b400"), backend="gurobi")
        yield "`b400` on Gurobi's bundled licence", _outcome(result)
