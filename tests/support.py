"""What many tests share: the reference data, small random instances, and brute force."""

import csv
import functools
import itertools
import math
import operator
from pathlib import Path

import numpy as np
import pytest

from dcsp.problem.instance import Instance

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="third-party data is not in this project")


def reference(batteries, price="base"):
    """The expected figures for one of the paper's cases."""
    with (DATA / "reference.csv").open() as file:
        rows = csv.DictReader(file)
        [row] = (r for r in rows if (r["batteries"], r["price"]) == (str(batteries), price))
    return {key: float(value) for key, value in row.items() if value and key != "price"}


def small_instance(seed, *, batteries=4, ports=2, periods=5, negative=None, windows=None):
    """Up to these sizes, with every feature varied. Some come out infeasible."""
    rng = np.random.default_rng(seed)
    batteries, ports = rng.integers(1, batteries + 1), rng.integers(1, ports + 1)
    periods = rng.integers(max(1, periods - 3), periods + 1)
    negative = rng.random() < 0.4 if negative is None else negative
    prices = rng.integers(-6 if negative else 0, 12, periods) * rng.choice([1, 0.37])
    deadline = rng.integers((periods + 1) // 2, periods + 1, batteries)
    if windows == 1:
        deadline[:] = periods
    least = rng.integers(rng.random() < 0.8, (deadline + 1) // 2 + 1)
    return Instance(
        prices=prices,
        deadline=deadline,
        least=least,
        most=least + rng.choice([0, 0, 1, 2, math.inf], batteries),
        ports=ports,
        switch_limit=rng.integers(0, ports + 1, periods - 1) if rng.random() < 0.5 else 1,
    )


def brute_force(instance, lexicographic=False, openings=None):
    """The best (electricity, switches) over every occupant of every port and period, or None.

    Written from the problem's statement, sharing no code with the solvers or the checker.
    `openings` (ports × inner boundaries) forbids switches where it is false.
    """

    weight, most = float(instance.switch_weight), instance.most.tolist()

    def rank(cost):
        return (round(cost[0], 9), cost[1]) if lexicographic else cost[0] + weight * cost[1]

    @functools.cache
    def moves(t, before):
        """Each layout that may follow in period t: with its switches, and the periods it gives."""
        present = [j for j in batteries if t < instance.deadline[j]]
        found = []
        for now in set(itertools.permutations(present + [None] * instance.ports, instance.ports)):
            changed = [k for k in range(instance.ports) if t and before[k] != now[k]]
            if changed and len(changed) > instance.switch_limit[t - 1]:
                continue
            if openings is not None and not all(openings[k, t - 1] for k in changed):
                continue
            found.append((now, len(changed), [j in now for j in batteries]))
        return found

    batteries = range(instance.batteries)
    best = {(None, (0,) * instance.batteries): (0.0, 0)}
    for t, price in enumerate(instance.prices.tolist()):
        following = {}
        for (before, done), (spent, switches) in best.items():
            for now, changes, gains in moves(t, before):
                total = tuple(map(operator.add, done, gains))
                if all(map(operator.le, total, most)):
                    cost = (spent + price * sum(gains), switches + changes)
                    following[now, total] = min(cost, following.get((now, total), cost), key=rank)
        best = following
    complete = [cost for (_, done), cost in best.items() if all(done >= instance.least)]
    return min(complete, key=rank, default=None)


def objective(instance, cost):
    """(2a) for an (electricity, switches) pair."""
    return cost[0] + instance.switch_weight * cost[1]
