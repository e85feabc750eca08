"""The instance, checker, stored files and refusals, under the rules that the paper lacks."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from depot_support import mixed_instance
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

import dcsp
from dcsp import InputError, Instance, Schedule, check
from dcsp.components.formulation.f_tb import TimeBlocks

DAY = {"prices": [1, 2, 4, 8], "deadline": 4, "least": [2, 1], "ports": 2, "switch_limit": 2}


def stays(*rows, rests=()):
    return Schedule(*np.array(rows).T, rests=np.array(rests, int))


def test_defaults_keep_the_fingerprint_of_format_1():
    instance = dcsp.load_result(ROOT / "tests/fixtures/run_v1").instance
    stored = json.loads((ROOT / "tests/fixtures/run_v1/run.json").read_text())["tags"]
    same = instance.replace(
        arrival=0, kind=0, draw=[[1, 1]] * instance.batteries, site_limit=np.inf
    )
    assert (same.rules, same.fingerprint) == ((), stored["dcsp.fingerprint"])


@pytest.mark.parametrize(
    ("rule", "schedule", "broken"),
    [
        ({"arrival": [1, 0]}, stays((0, 0, 0, 2), (1, 1, 0, 1)), ("arrival", 0, 1)),
        ({"ports": [1, 1], "kind": 0}, stays((0, 0, 0, 2), (1, 1, 2, 3)), ("kind", 2, 0)),
        (
            {"site_limit": 2, "site_load": 0.5},
            stays((0, 0, 0, 2), (1, 1, 1, 2)),
            ("site_limit", 1, 0.5),
        ),
        (
            {"charger": "plain"},
            stays((0, 0, 0, 4), (1, 1, 0, 4), rests=[(0, 1, 3)]),
            ("rest", 1, 1),
        ),
        (
            {"charger": "smart"},
            stays((0, 0, 0, 2), (1, 1, 0, 4), rests=[(0, 1, 2)]),
            ("least", None, 1),
        ),
        (
            {"charger": "smart"},
            stays((0, 0, 0, 2), (1, 1, 0, 4), rests=[(7, 1, 2)]),
            ("rest", None, 0),
        ),
        (
            {"plugged": [1, -1], "first_switch_limit": 1},
            stays((0, 0, 0, 2), (1, 0, 2, 3)),
            ("switch_limit", 0, 1),
        ),
    ],
)
def test_the_checker_names_each_further_violation(rule, schedule, broken):
    [violation] = check(Instance(**DAY | rule), schedule).violations
    assert (violation.rule, violation.boundary, violation.amount) == broken


def test_money_follows_the_draw_and_the_peak():
    site = {"site_load": [0, 1, 0, 0], "peak_price": 10, "peak_so_far": 3}
    instance = Instance(**DAY, draw=[[3, 0.5], 2], charger="smart", **site)
    score = check(instance, stays((0, 0, 0, 4), (1, 1, 1, 4), rests=[(0, 0, 1), (0, 2, 3)]))
    assert (score.electricity, score.peak, score.peak_charge) == (3 * 2 + 0.5 * 8 + 2 * 2, 6, 30)
    assert (score.feasible, score.switches, score.money) == (True, 1, 44)


@pytest.mark.parametrize(("drivers", "switches"), [(False, 3), (True, 1)])
def test_drivers_plug_and_unplug_only_as_they_come_and_go(drivers, switches):
    instance = Instance(**DAY | {"deadline": [3, 4]}, arrival=[1, 2], drivers=drivers)
    assert check(instance, stays((0, 0, 1, 3), (1, 1, 3, 4))).switches == switches


def test_best_effort_scores_the_shortfall_and_does_not_refuse_it():
    score = check(Instance(**DAY, draw=[[3, 0.5], 2], best_effort=True), stays((0, 0, 0, 1)))
    assert (score.feasible, score.shortfall) == (True, 2.5)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"arrival": [0, 5]}, "arrival: entry 2"),
        ({"arrival": 3, "deadline": 2}, "its deadline or earlier"),
        ({"charger": "fast"}, "attended, plain, smart"),
        ({"kind": [0, 1]}, "kind: entry 2"),
        ({"draw": [1, [2, 0]]}, "draw: entry 2 must be more than 0"),
        ({"draw": [1, 2, 3]}, "each of 2 batteries"),
        ({"draw": [1, []]}, "empty"),
        ({"drivers": "no"}, "true or false"),
        ({"plugged": [1, 1]}, "no other battery"),
        ({"plugged": [1, -1], "ports": [1, 1]}, "the battery's kind"),
        ({"plugged": [1, -1], "arrival": 1}, "since it is plugged"),
        ({"site_limit": [1, 2]}, "site_limit: give one number or a list of 4"),
        ({"peak_price": np.nan}, "peak_price"),
    ],
)
def test_bad_arguments_are_named(rule, words):
    with pytest.raises(InputError, match=words):
        Instance(**DAY | rule)


@given(st.integers(0, 10**6))
def test_a_result_comes_back_whole_from_its_files(tmp_path_factory, seed):
    result, folder = dcsp.solve(mixed_instance(seed), "greedy"), tmp_path_factory.mktemp("run")
    dcsp.write_result(result, folder)
    loaded, instance = dcsp.load_result(folder), result.instance
    assert (loaded.instance.fingerprint, loaded.summary()) == (
        instance.fingerprint,
        result.summary(),
    )
    for name in ("instance", "result"):
        assert json.loads((folder / f"{name}.json").read_text())["format"] == 1 + bool(
            instance.rules
        )
    if result.schedule is not None and instance.rules:
        assert check(instance, loaded.schedule) == check(instance, result.schedule)
        runs = pd.read_csv(folder / "charging.csv")
        assert (runs.draw * (runs.end - runs.start)).sum() == pytest.approx(
            result.schedule.draws(instance).sum()
        )


def test_format_2_still_loads():
    result = dcsp.load_result(ROOT / "tests/fixtures/run_v2")
    score = check(result.instance, result.schedule)
    assert len(result.instance.rules) == 9 and len(result.schedule.rests) and score.feasible
    assert (score.objective, score.shortfall) == pytest.approx((result.objective, result.shortfall))


def test_a_frames_columns_count_as_rules_only_when_named():
    fleet = pd.DataFrame(
        {"deadline": [4, 4], "least": [2, 1], "arrival": [2, 1], "kind": ["a", "b"]}
    )
    depot = {"prices": DAY["prices"], "ports": 2, "switch_limit": 2}
    assert dcsp.instance_from_frame(fleet, **depot).rules == ()
    assert dcsp.instance_from_frame(fleet, **depot, arrival="arrival").arrival.tolist() == [2, 1]


@pytest.mark.parametrize("solver", ["sovlr", "milp", "cpsat"])
def test_a_solver_refuses_a_rule_that_it_does_not_model(solver):
    with pytest.raises(InputError, match=r"rules charger, drivers: use .*solver=exact"):
        dcsp.solve(
            Instance(**DAY, arrival=1, charger="plain", drivers=True), solver, relaxation="layering"
        )


def test_no_plugin_is_handed_a_rule_that_it_has_not_declared():
    @dataclass
    class Solver:
        def solve(self, instance, run):
            raise AssertionError

    class Rewritten(TimeBlocks):
        solve = Solver.solve

    instance = Instance(**DAY, arrival=1)
    with pytest.raises(InputError, match=r"\(Solver\) does not model the instance's rule arrival"):
        dcsp.solve(instance, Solver())
    with pytest.raises(InputError, match=r"formulation \(Rewritten\).*arrival"):
        dcsp.solve(instance, "sovlr", formulation=Rewritten())
