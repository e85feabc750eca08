"""Measure `solver=exact` against its targets, and print a Markdown table.

    python benchmarks/exact.py [--reference reference.csv] [paper] [fleets] [quarters] [gurobi]

With `--reference`, the paper's cases are also compared with that file's optima.
"""

import argparse
import csv
import io
import multiprocessing
import resource
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dcsp

CASES = [(size, price) for size in range(100, 401, 50) for price in ("base", "extended")]
TIGHT = [("b400", 140, 35), ("b100", 50, 9), ("b300", 140, 25)]
INFEASIBLE = [("b100", 10, 13), ("b300", 50, 35)]


def paper(reference):
    instances = {case: dcsp.load_instance(f"b{case[0]}", price=case[1]) for case in CASES}
    for objective in ("weighted", "lexicographic"):
        results = {case: dcsp.solve(one, objective=objective) for case, one in instances.items()}
        seconds = [result.seconds for result in results.values()]
        median, longest = statistics.median(seconds), max(seconds)
        right = sum(_right(results[case], objective, reference.get(case)) for case in CASES)
        yield (
            f"the paper's 14 cases, {objective}",
            "optimal; median under 1 s, at most 5 s",
            f"{right} optimal{' at the reference' if reference else ''}; "
            f"median {median:.2f} s, at most {longest:.2f} s",
            right == len(CASES) and median < 1 and longest <= 5,
        )
    for status, cases in (("optimal", TIGHT), ("infeasible", INFEASIBLE)):
        for name, ports, gamma in cases:
            result = dcsp.solve(dcsp.load_instance(name, ports=ports, gamma=gamma))
            finding = result.explanation or f"{result.objective:.4f}"
            measured = f"{result.status} in {result.seconds:.2f} s: {finding}"
            yield f"`{name}`, {ports} ports, γ = {gamma}", status, measured, result.status == status


def _right(result, objective, expected):
    if result.status != "optimal" or expected is None:
        return result.status == "optimal"
    if objective == "weighted":
        return abs(result.objective - float(expected["optimum"])) <= 1e-3
    same_cost = abs(result.electricity - float(expected["lex_electricity"])) <= 1e-3
    return same_cost and result.switches == int(expected["lex_switches"])


def fleets(_):
    for batteries, seconds, gigabytes in ((100_000, 10, 1), (1_000_000, 100, 10)):
        # A process of its own, so that the peak of memory is this fleet's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            status, solved, written, peak, plotted = pool.submit(_fleet, batteries).result()
        yield (
            f"{batteries:,} batteries, 24 periods",
            f"optimal, checked and written in {seconds} s and {gigabytes} GB",
            f"{status} in {solved:.1f} s, written by {written:.1f} s, {peak:.2f} GB; "
            f"Gantt chart in {plotted:.1f} s more",
            status == "optimal" and written < seconds and peak < gigabytes,
        )


def _fleet(batteries):
    began = time.perf_counter()
    instance = dcsp.load_instance("random", batteries=batteries, price="extended")
    result = dcsp.solve(instance, time_limit=100)
    solved = time.perf_counter() - began
    with tempfile.TemporaryDirectory() as folder:
        dcsp.write_result(result, folder)
    written = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    dcsp.plot_gantt(result).figure.savefig(io.BytesIO(), format="png")
    gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e6)
    return result.status, solved, written, gigabytes, time.perf_counter() - began - written


def quarters(_):
    for ports, gamma, noise in ((200, 50, 0.0), (140, 45, 0.1), (140, 12, 0.1)):
        limits = {"ports": ports, "gamma": gamma, "price_noise": noise}
        instance = dcsp.load_instance("random", batteries=400, periods=96, **limits)
        result = dcsp.solve(instance, time_limit=20)
        first = _when(result, lambda row: row["upper_bound"] is not None)
        close = _when(result, lambda row: row["gap"] is not None and row["gap"] < 1e-4)
        yield (
            f"400 batteries, 96 periods, {ports} ports, γ = {gamma}, price noise {noise}",
            "gap under 0.01% in 20 s",
            f"a schedule at {first:.1f} s, under 0.01% at {close:.1f} s; "
            f"{result.status} at {result.seconds:.1f} s, gap {result.gap:.5%}",
            close <= 20,
        )


def _when(result, reached):
    return next((row["seconds"] for row in result.trace if reached(row)), float("inf"))


def gurobi(_):
    result = dcsp.solve(dcsp.load_instance("b400"), backend="gurobi")
    measured = f"{result.status} in {result.seconds:.2f} s: {result.objective:.4f}"
    yield "`b400` on Gurobi's bundled licence", "optimal", measured, result.status == "optimal"


def main():
    parts = {part.__name__: part for part in (paper, fleets, quarters, gurobi)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--reference", type=Path, help="a CSV file of the cases' known optima")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    lines = arguments.reference.read_text().splitlines() if arguments.reference else []
    reference = {(int(row["batteries"]), row["price"]): row for row in csv.DictReader(lines)}

    print("| case | target | measured | met |\n|---|---|---|---|")
    for name in arguments.parts or parts:
        for *cells, met in parts[name](reference):
            print(f"| {' | '.join(cells)} | {'yes' if met else 'no'} |", flush=True)


if __name__ == "__main__":
    main()
