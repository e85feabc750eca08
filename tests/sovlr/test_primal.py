from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from sovlr_support import context
from support import brute_force, objective, small_instance

from dcsp.components.heuristic.var_fix import VarFix
from dcsp.components.heuristic.var_fix_binp import BinPacking
from dcsp.components.local.loc import LocalSearch
from dcsp.energy.choice import greedy_schedule
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock
from dcsp.sovlr.primal import with_spare_switches

seeds = st.integers(0, 10**6)


def poor_schedule(instance):
    """Feasible, but made for the opposite prices."""
    return greedy_schedule(instance.replace(prices=-instance.prices), Clock())


def test_both_heuristics_find_the_cheapest_electricity_for_a_y():
    solved = 0
    for seed in range(150):
        instance = small_instance(seed, batteries=3, ports=3, periods=6)
        here = context(instance, seed=seed)
        closed = np.zeros((instance.ports, instance.periods - 1), bool)
        y = with_spare_switches(closed, instance.switch_limit, here.rng) & (
            here.rng.random(closed.shape) < 0.8
        )
        best = brute_force(instance, lexicographic=True, openings=y)
        solved += best is not None
        packing = BinPacking(gap=0, nodes=10**6)
        for heuristic, aggregate in ((packing, True), (packing, False), (VarFix(gap=0), True)):
            schedule = heuristic.schedule(y, replace(here, aggregate=aggregate))
            assert (schedule is None) == (best is None)
            if schedule is not None:
                score = check(instance, schedule)
                assert score.feasible
                assert score.electricity == pytest.approx(best[0], abs=1e-7)
    assert solved > 60


@given(seeds)
def test_opening_spare_switches_keeps_y_and_fills_the_limit(seed):
    rng = np.random.default_rng(seed)
    y = rng.random((6, 5)) < 0.4
    limit = y.sum(axis=0) + rng.integers(0, 5, 5)
    opened = with_spare_switches(y, limit, rng)
    assert (opened >= y).all()
    assert (opened.sum(axis=0) == np.minimum(limit, 6)).all()


@given(seeds, st.booleans())
def test_local_search_never_worsens(seed, symmetric):
    instance = small_instance(seed, batteries=10, ports=8, periods=9)
    schedule, here = poor_schedule(instance), context(instance, symmetric, seed)
    assume(schedule is not None)
    search = LocalSearch()
    for _ in range(3):
        before = check(instance, schedule).objective
        schedule = search.improve(schedule, here.rng.random(here.space.shape), here)
        after = check(instance, schedule)
        assert after.feasible
        assert after.objective <= before + 1e-9


@given(seeds)
def test_replanning_every_port_gives_the_optimum(seed):
    instance = small_instance(seed)
    schedule = poor_schedule(instance)
    assume(schedule is not None and len(np.unique(schedule.battery)) == instance.batteries)
    search = LocalSearch(gap=0, nodes=10**6)
    better = search.replan(schedule, np.arange(instance.ports), context(instance))
    optimum = objective(instance, brute_force(instance))
    assert check(instance, better).objective == pytest.approx(optimum)


def test_local_search_takes_the_port_that_the_ergodic_iterate_makes_dearest():
    instance = Instance(prices=[9, 5, 1], deadline=[3, 3], least=[1, 1], ports=2, switch_limit=2)
    schedule, here = Schedule([0, 1], [0, 1], [0, 1], [1, 2]), context(instance)
    # The two stays follow each other, so they are dealt onto the first port.
    for dearest, electricity in ((0, 6), (1, 14)):
        ergodic = np.zeros(here.space.shape)
        ergodic[:, dearest] = 0.3
        better = LocalSearch(share=0.5, rounds=1).improve(schedule, ergodic, here)
        assert check(instance, better).electricity == electricity


def test_greedy_schedules_are_valid_and_rarely_missing():
    feasible = found = 0
    for seed in range(200):
        instance = small_instance(seed)
        schedule, best = greedy_schedule(instance, Clock()), brute_force(instance)
        feasible += best is not None
        if schedule is not None:
            found += 1
            score = check(instance, schedule)
            assert score.feasible
            assert score.objective >= objective(instance, best) - 1e-9
    assert found >= 0.9 * feasible > 0
