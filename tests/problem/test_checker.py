import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import brute_force, objective, small_instance

from dcsp.problem.bounds import relative_gap, trivial_bounds
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import assign_ports
from dcsp.problem.schedule import Schedule

seeds = st.integers(0, 10**6)
DEPOT = Instance(
    prices=[4, 2, 3, 1], deadline=[2, 4, 4], least=[1, 2, 1], ports=2, switch_limit=1, ids="abc"
)


def stays(*rows):
    return Schedule(*np.array(rows, int).reshape(-1, 4).T)


def test_a_schedule_scored_by_hand():
    score = check(DEPOT, stays((0, 0, 1, 2), (1, 0, 2, 3), (1, 0, 3, 4), (2, 1, 3, 4)))
    assert score.feasible
    assert (score.electricity, score.switches) == (7, 3)
    assert score.objective == 7 + 3 / 4


@pytest.mark.parametrize(
    ("rows", "rule", "words"),
    [
        ([(0, 0, 1, 2), (1, 0, 2, 4)], "least", "battery c charges 0 periods; its least is 1"),
        ([(0, 0, 0, 2), (1, 0, 2, 4), (2, 1, 3, 4)], "most", "battery a charges 2"),
        ([(0, 0, 3, 4), (1, 0, 1, 3), (2, 0, 0, 1)], "deadline", "due at boundary 2"),
        ([(0, 0, 0, 1), (1, 0, 0, 2), (2, 1, 3, 4)], "port", "port 1 is already taken"),
        ([(0, 0, 0, 1), (1, 0, 3, 4), (1, 1, 3, 4), (2, 0, 1, 2)], "battery", "battery b"),
        (
            [(0, 0, 1, 2), (1, 1, 2, 4), (2, 0, 0, 1)],
            "switch_limit",
            "2 ports switch at boundary 2",
        ),
        ([(0, 2, 1, 2)], "stay", "a port from 1 to 2"),
        ([(0, 0, 2, 2)], "stay", "start < end"),
    ],
)
def test_each_broken_rule_is_named(rows, rule, words):
    violations = check(DEPOT, stays(*rows)).violations
    assert any(found.rule == rule and words in found.message for found in violations)


def test_the_checker_agrees_with_constraints_2b_to_2h_on_random_stays():
    verdicts = []
    for seed in range(1500):
        instance, rng = small_instance(seed, batteries=2), np.random.default_rng(seed)
        x = np.zeros((instance.batteries, instance.ports, instance.periods), int)
        rows = []
        for _ in range(rng.integers(0, 4)):
            start, end = np.sort(rng.choice(instance.periods + 1, 2, replace=False))
            rows.append(
                (rng.integers(instance.batteries), rng.integers(instance.ports), start, end)
            )
            x[*rows[-1][:2], start:end] += 1
        y = np.maximum(np.diff(x.sum(axis=0)), (-np.diff(x)).max(axis=0)).clip(0)
        hours = x.sum(axis=(1, 2))
        verdicts.append(
            all((instance.least <= hours) & (hours <= instance.most))
            and not any(x[j, :, due:].any() for j, due in enumerate(instance.deadline))
            and max(x.sum(axis=0).max(), x.sum(axis=1).max()) <= 1
            and all(y.sum(axis=0) <= instance.switch_limit)
        )
        score = check(instance, stays(*rows))
        assert score.feasible == verdicts[-1]
        if score.feasible:
            assert score.switches == y.sum()
            assert score.electricity == pytest.approx((x * instance.prices).sum())
    assert sum(verdicts) > 100


@given(seeds, st.booleans())
def test_ports_are_handed_out_with_the_fewest_switches(seed, shuffled):
    rng = np.random.default_rng(seed)
    charging = rng.random((9, 7)) < 0.5
    change = np.diff(charging.astype(int))
    fewest = np.maximum((change > 0).sum(axis=0), (change < 0).sum(axis=0))
    instance = Instance(
        prices=np.ones(7),
        deadline=7,
        least=charging.sum(axis=1),
        ports=charging.sum(axis=0).max(),
        switch_limit=fewest,
    )
    schedule = assign_ports(charging, rng if shuffled else None)
    assert check(instance, schedule).feasible
    assert (schedule.charging(instance) == charging).all()


@given(seeds)
def test_trivial_bounds_enclose_the_best_and_the_worst_schedule(seed):
    instance = small_instance(seed, batteries=3)
    low, high = trivial_bounds(instance)
    assert low <= high
    for sign in (1, -1):
        if best := brute_force(instance.replace(prices=sign * instance.prices)):
            assert low - 1e-9 <= objective(instance, (sign * best[0], best[1])) <= high + 1e-9


def test_gaps_divide_by_the_size_of_the_upper_bound():
    pairs = [(90, 100), (-110, -100), (0, 0), (-1, 0)]
    assert list(itertools.starmap(relative_gap, pairs)) == [0.1, 0.1, 0, np.inf]
