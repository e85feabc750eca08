"""`solver=exact` under the further rules: rows of case, target, measurement and verdict."""

import math
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dcsp
from benchmarks.depots import reference_days, warehouse
from benchmarks.exact import when
from benchmarks.parts import own_peak


def measure():
    return [row for rows in (_warehouses, _vans, _tight) for row in rows()]


def measure_sessions():
    """The real days, from the folder that DCSP_SESSIONS names; None without it."""
    if "DCSP_SESSIONS" not in os.environ:
        return None
    rows = []
    for row, instance in reference_days(Path(os.environ["DCSP_SESSIONS"])):
        seconds, gap = (30, 0.01) if instance.peak_price else (5, 0.001)
        result = dcsp.solve(instance, objective="lexicographic", time_limit=seconds)
        known = float(row["known_plan"])
        highest = max(line["lower_bound"] or 0 for line in result.trace)
        met = (
            instance.batteries == int(row["batteries"]) and max(result.objective, highest) <= known
        )
        ports = f"{row['ports']} {row['charger']}" + ", peak" * bool(instance.peak_price)
        figures = (
            f"{known:.2f}",
            f"{result.objective:.2f}",
            f"{result.lower_bound:.2f}",
            f"{result.gap:.2%}",
        )
        rows.append(
            (row["day"], ports, *figures, f"{_to_gap(result, gap):.1f}", met and result.gap <= gap)
        )
    return rows


def _warehouses():
    for batteries, limited, seconds in ((400, False, 1), (400, True, 5), (20_000, False, 5)):
        results = [dcsp.solve(warehouse(batteries, limited, seed)) for seed in range(3)]
        proven, longest = (
            sum(one.status == "optimal" for one in results),
            max(one.seconds for one in results),
        )
        yield (
            f"a warehouse of {batteries:,}" + ", with a site limit and a peak charge" * limited,
            f"proven in {seconds} s",
            f"{proven} of 3 seeds proven; at most {longest:.1f} s",
            proven == 3 and longest <= seconds,
        )


def _vans():
    for count, gap, seconds in ((200, 0.005, 30), (1000, 0.01, 120)):
        for charger in ("attended", "plain", "smart"):
            # A process of its own, so that the peak of memory is this fleet's.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                first, close, peak = pool.submit(_fleet, count, charger, gap, seconds).result()
            yield (
                f"{count:,} vans, `{charger}`",
                "a schedule in 5 s; " * (count == 200) + f"{gap:.1%} in {seconds} s; under 2 GB",
                f"a schedule at {first:.1f} s; {gap:.1%} at {close:.1f} s; {peak:.2f} GB",
                (first <= 5 or count > 200) and close <= seconds and peak < 2,
            )


def _fleet(count, charger, gap, seconds):
    instance = dcsp.load_instance("vans", batteries=count, charger=charger)
    result = dcsp.solve(instance, gap=gap, time_limit=seconds)
    return _first(result), _to_gap(result, gap), own_peak()


def _tight():
    few_staff = {
        "source": "vans",
        "batteries": 200,
        "gamma": 3,
        "stay": 0.2,
        "spread": 0.5,
        "seed": 1,
    }
    days = {
        "200 vans, γ = 3": few_staff,
        "`hard02`": {"source": "hard02"},
        "`hard05`": {"source": "hard05"},
    }
    for name, day in days.items():
        instance = dcsp.load_instance(**day)
        greedy, result = dcsp.solve(instance, "greedy"), dcsp.solve(instance, gap=0.005)
        yield (
            f"a tight day: {name}",
            "a schedule where `greedy` has none",
            f"`greedy`: {greedy.status}; a schedule at {_first(result):.1f} s; "
            f"gap {result.gap or math.nan:.2%} at {result.seconds:.1f} s",
            greedy.schedule is None and result.schedule is not None,
        )


def _first(result):
    return when(result, lambda row: row["upper_bound"] is not None)


def _to_gap(result, gap):
    return when(result, lambda row: row["gap"] is not None and row["gap"] <= gap)
