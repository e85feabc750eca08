"""`solver=exact` through the Python API: rows of case, target, measurement and verdict."""

import io
import multiprocessing
import statistics
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec

import dcsp
from benchmarks.paper import CASES
from benchmarks.parts import own_peak

TIGHT = [("b400", 140, 35), ("b100", 50, 9), ("b300", 140, 25)]
INFEASIBLE = [("b100", 10, 13), ("b300", 50, 35)]


def measure():
    return [row for rows in (_paper, _fleets, _quarters, _gurobi) for row in rows()]


def _paper():
    instances = [dcsp.load_instance(name, price=price) for name, price in CASES]
    for objective in ("weighted", "lexicographic"):
        results = [dcsp.solve(one, objective=objective) for one in instances]
        seconds = [result.seconds for result in results]
        median, longest = statistics.median(seconds), max(seconds)
        proven = sum(result.status == "optimal" for result in results)
        yield (
            f"the paper's 14 cases, {objective}",
            "optimal; median under 1 s, at most 5 s",
            f"{proven} optimal; median {median:.2f} s, at most {longest:.2f} s",
            proven == len(CASES) and median < 1 and longest <= 5,
        )
    for status, cases in (("optimal", TIGHT), ("infeasible", INFEASIBLE)):
        for name, ports, gamma in cases:
            result = dcsp.solve(dcsp.load_instance(name, ports=ports, gamma=gamma))
            finding = result.explanation or f"{result.objective:.4f}"
            measured = f"{result.status} in {result.seconds:.2f} s: {finding}"
            yield f"`{name}`, {ports} ports, γ = {gamma}", status, measured, result.status == status


def _fleets():
    for batteries, seconds, memory in ((100_000, 10, 1), (1_000_000, 100, 10)):
        # A process of its own, so that the peak of memory is this fleet's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            status, solved, written, peak, plotted = pool.submit(_fleet, batteries).result()
        yield (
            f"{batteries:,} batteries, 24 periods",
            f"optimal, checked and written in {seconds} s and {memory} GB",
            f"{status} in {solved:.1f} s, written by {written:.1f} s, {peak:.2f} GB; "
            f"Gantt chart in {plotted:.1f} s more",
            status == "optimal" and written < seconds and peak < memory,
        )


def _fleet(batteries):
    began = time.perf_counter()
    instance = dcsp.load_instance("random", batteries=batteries, price="extended")
    result = dcsp.solve(instance, time_limit=100)
    solved = time.perf_counter() - began
    with tempfile.TemporaryDirectory() as folder:
        dcsp.write_result(result, folder)
    written = time.perf_counter() - began
    peak = own_peak()
    dcsp.plot_gantt(result).figure.savefig(io.BytesIO(), format="png")
    return result.status, solved, written, peak, time.perf_counter() - began - written


def _quarters():
    for ports, gamma, noise in ((200, 50, 0.0), (140, 45, 0.1), (140, 12, 0.1)):
        limits = {"ports": ports, "gamma": gamma, "price_noise": noise}
        instance = dcsp.load_instance("random", batteries=400, periods=96, **limits)
        result = dcsp.solve(instance, time_limit=20)
        first = when(result, lambda row: row["upper_bound"] is not None)
        close = when(result, lambda row: row["gap"] is not None and row["gap"] < 1e-4)
        yield (
            f"400 batteries, 96 periods, {ports} ports, γ = {gamma}, price noise {noise}",
            "gap under 0.01% in 20 s",
            f"a schedule at {first:.1f} s, under 0.01% at {close:.1f} s; "
            f"{result.status} at {result.seconds:.1f} s, gap {result.gap:.5%}",
            close <= 20,
        )


def when(result, reached):
    return next((row["seconds"] for row in result.trace if reached(row)), float("inf"))


def _gurobi():
    if find_spec("gurobipy"):
        result = dcsp.solve(dcsp.load_instance("b400"), backend="gurobi")
        measured = f"{result.status} in {result.seconds:.2f} s: {result.objective:.4f}"
        yield "`b400` on Gurobi's bundled licence", "optimal", measured, result.status == "optimal"
