"""The cases of `benchmarks.tight`. Run as a module, this solves one and prints its figures.

Only dcsp's public names may be used here, since another installation runs this file too.
"""

import json
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import dcsp
from benchmarks.depots import sessions, warehouse
from benchmarks.memory import own_peak
from benchmarks.paper import CASES as PAPER_CASES

HARD = [f"hard{number:02}" for number in range(1, 13)]
UNPROVEN_HARD = ["hard08", "hard09", "hard10", "hard12"]
CHARGERS = ["attended", "plain", "smart"]
WEEK = [f"2019-07-{day:02}" for day in range(8, 15)]
SEEDS = range(5)


class Case(NamedTuple):
    """`load` takes the folder of data, if it `needs_data`. `settings` are `dcsp.solve`'s."""

    load: Callable
    settings: dict
    cores: int = 1
    needs_data: bool = False


def _named(name, **settings):
    return partial(dcsp.load_instance, name, **settings)


def _vans(batteries, charger):
    return _named("vans", batteries=batteries, charger=charger, drivers=True)


def _tight_day(name, folder):
    return dcsp.load_instance(folder / "tight" / f"{name}.json")


def _twelve_ports(day, folder):
    depot = {"ports": 12, "switch_limit": 2, "charger": "plain", "peak_price": 0.517}
    return sessions(folder / "jpl_2019-07.csv", day, best_effort=True, **depot)


def _sovlr_cases():
    ascent = {"solver": "sovlr", "relaxation": "resources"}
    for name in HARD:
        yield f"sovlr {name}", Case(_named(name), {**ascent, "time_limit": 10, "gap": None})
    for name, price in PAPER_CASES:
        yield f"sovlr {name} {price}", Case(_named(name, price=price), ascent)
    for charger in CHARGERS:
        limits = {"time_limit": 15, "gap": 0.005}
        yield f"sovlr 200 {charger}", Case(_vans(200, charger), ascent | limits)


def _exact_cases():
    for charger in ("plain", "smart"):
        for vans in (1000, 10_000):
            limits = {"time_limit": 60, "gap": 0.005}
            yield f"exact {vans} {charger}", Case(_vans(vans, charger), limits, cores=2)
    for name, seconds in (("one_switch_100", 15), ("short_60", 20), ("short_200", 20)):
        load = partial(_tight_day, name)
        yield f"exact {name}", Case(load, {"time_limit": seconds}, needs_data=True)
    for name in UNPROVEN_HARD:
        yield f"exact {name}", Case(_named(name), {"time_limit": 60})
    for seed in SEEDS:
        load = partial(warehouse, 400, limited=True, seed=seed)
        yield f"exact warehouse {seed}", Case(load, {"time_limit": 30})
    for day in WEEK:
        settings = {"time_limit": 10, "objective": "lexicographic"}
        yield f"exact {day}", Case(partial(_twelve_ports, day), settings, needs_data=True)


CASES = dict([*_sovlr_cases(), *_exact_cases()])


def solve(name, folder):
    """The case's figures; None if this installation refuses the instance."""
    case = CASES[name]
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-case.cores :])
    instance = case.load(folder) if case.needs_data else case.load()
    settings = {**case.settings, "threads": case.cores}
    if not hasattr(dcsp.Result, "shortfall_bound"):  # a version with one relaxation only
        settings.pop("relaxation", None)
    try:
        result = dcsp.solve(instance, **settings)
    except dcsp.InputError:
        return None
    figures = ("status", "objective", "lower_bound", "gap", "shortfall", "shortfall_bound")
    progress = ("seconds", "upper_bound", "gap")
    return {
        **{key: getattr(result, key, None) for key in (*figures, "seconds")},
        "gigabytes": own_peak(),
        "trace": [{key: row[key] for key in progress} for row in result.trace],
    }


if __name__ == "__main__":
    case_name, data, out = sys.argv[1:]
    Path(out).write_text(json.dumps(solve(case_name, Path(data))), encoding="utf-8")
