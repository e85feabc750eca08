"""Rules that the library has never heard of, against the literal model."""

import re
from dataclasses import replace

import pytest
from depot_support import literal_answer
from rule_support import Emissions, Feeders, arguments_with_rules

import dcsp
from dcsp.exact.solver import WithoutDiagnosis
from dcsp.flow.layers import by_future, by_past
from dcsp.mip.highs import Highs

DAY = {
    "prices": [1, 2, 3, 4],
    "arrival": [0, 0, 0],
    "deadline": [4, 4, 3],
    "least": [2, 2, 1],
    "most": [2, 2, 1],
    "ports": [2],
    "kind": [0, 0, 0],
    "switch_limit": 2,
    "charger": "attended",
    "drivers": False,
}
EMISSIONS = Emissions(intensity=[9, 7, 2, 1], cap=20)


@pytest.mark.parametrize("first", range(0, 64, 16))
def test_both_approaches_agree_with_the_literal_model(first, monkeypatch):
    for seed in range(first, first + 16):
        monkeypatch.setattr("dcsp.exact.minimise.layers_of", (by_past, by_future)[seed // 8 % 2])
        given = arguments_with_rules(seed)
        instance = dcsp.Instance(**given)
        objective = ("weighted", "lexicographic")[seed // 4 % 2]
        weight = instance.switch_weight if objective == "weighted" else None
        expected = literal_answer(given, weight)
        for approach in ("flow", "columns"):
            solver = WithoutDiagnosis(Highs(), approach)
            result = dcsp.solve(instance, solver, objective=objective, gap=None, threads=1)
            assert result.status == ("optimal" if expected else "infeasible"), seed
            if expected:
                found = (result.shortfall or 0, result.objective, result.switches)
                assert found[: len(expected)] == pytest.approx(expected, abs=1e-3), seed
                bounds = [row["lower_bound"] for row in result.trace if row["lower_bound"]]
                assert max(bounds, default=-1e9) <= expected[1] + 1e-3, seed


def emitted(instance, schedule):
    return schedule.draws(instance).sum(axis=0) @ EMISSIONS.intensity


def test_the_greedy_rule_and_the_checker_respect_a_cap():
    free = dcsp.Instance(**DAY)
    capped = free.replace(rule=EMISSIONS)
    careless = dcsp.solve(free, "greedy").schedule
    assert emitted(free, careless) == 34
    assert emitted(free, dcsp.solve(capped, "greedy").schedule) <= 20

    [violation] = dcsp.check(capped, careless).violations
    assert (violation.rule, violation.amount) == ("emissions", 14)
    assert violation.message == "the schedule uses 34; the emissions cap is 20"


def test_a_price_is_money():
    instance = dcsp.Instance(**DAY, rule=replace(EMISSIONS, tax=0.5))
    result = dcsp.solve(instance, objective="lexicographic")
    assert result.rule_charges == 0.5 * emitted(instance, result.schedule)
    assert result.objective == result.electricity + result.rule_charges


def test_a_cap_that_cannot_be_met_is_explained_with_the_least_that_would_do():
    result = dcsp.solve(dcsp.Instance(**DAY, rule=replace(EMISSIONS, cap=5)))
    assert result.status == "infeasible" and "an emissions cap of 5;" in result.explanation
    least = int(re.search(r"emissions cap of (\d+) would do, and no less", result.explanation)[1])
    assert literal_answer(DAY | {"rule": [replace(EMISSIONS, cap=least)]})
    assert not literal_answer(DAY | {"rule": [replace(EMISSIONS, cap=least - 0.01)]})


def test_limits_that_differ_are_raised_alike():
    result = dcsp.solve(dcsp.Instance(**DAY, rule=Feeders([[0, 1, 1, 1]])))
    assert "feeders limits higher by 1 would do, and no less" in result.explanation


@pytest.mark.parametrize("solver", ["sovlr", "milp", "cpsat"])
def test_a_solver_that_cannot_take_a_rule_refuses_it_by_name(solver):
    with pytest.raises(dcsp.InputError, match="does not model the instance's rule emissions"):
        dcsp.solve(dcsp.Instance(**DAY, rule=EMISSIONS), solver, relaxation="layering")
