"""The further rules, against a literal model with a variable per battery, port and period."""

import math
from collections import Counter

import pytest
from depot_support import literal_answer, mixed_arguments, mixed_instance
from hypothesis import given
from hypothesis import strategies as st

import dcsp
from dcsp.components.backend.highs import Highs
from dcsp.components.solver.exact import Exact
from dcsp.exact.minimise import Minimiser, Tools
from dcsp.flow.layers import by_future, by_past
from dcsp.problem.bounds import trivial_bounds
from dcsp.problem.instance import Instance
from dcsp.problem.rule_names import ENERGY_RULES, RULES


def solve(instance, method="auto", **limits):
    return dcsp.solve(instance, Exact(Highs(), method), threads=1, time_limit=None, **limits)


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_both_methods_agree_with_the_literal_model(first, monkeypatch):
    monkeypatch.setattr("dcsp.exact.solver.diagnose", lambda *_: "")
    for seed in range(first, first + 50):
        way = (by_past, by_future)[seed // 2 % 2]
        monkeypatch.setattr("dcsp.exact.minimise.layers_of", way)
        instance, objective = mixed_instance(seed), ("weighted", "lexicographic")[seed % 2]
        expected = literal_answer(
            mixed_arguments(seed), None if seed % 2 else instance.switch_weight
        )
        for method in ("flow", "columns"):
            result = solve(instance, method, objective=objective)
            assert result.status == ("infeasible" if expected is None else "optimal"), seed
            if expected:
                found = (result.shortfall or 0, result.objective, result.switches)
                assert found[: len(expected)] == pytest.approx(expected, abs=1e-3), seed
                low, high = trivial_bounds(instance)
                assert low - 1e-9 <= dcsp.check(instance, result.schedule).objective <= high + 1e-9
                bounds = [row["lower_bound"] for row in result.trace if row["lower_bound"]]
                assert max(bounds, default=-1e9) <= expected[1] + 1e-3, seed


@pytest.mark.parametrize(
    "day",
    [
        # Batteries without a most share a layer, and none of them may rest.
        {
            "prices": [1, 9, 2, 3],
            "deadline": [1, 4],
            "least": [1, 3],
            "most": [1, math.inf],
            "charger": "plain",
        },
        # The room under the limit comes out a hair below the draw.
        {"draw": [3.3, 3.3], "site_load": 200_000, "site_limit": [200_003.3] * 2},
        # Two classes have the same paths.
        {"least": [3, 4], "most": [3, 4], "best_effort": True, "ports": [1]},
    ],
)
@pytest.mark.parametrize("way", [by_past, by_future])
@pytest.mark.parametrize("method", ["flow", "columns"])
def test_corners_that_random_instances_seldom_reach(day, way, method, monkeypatch):
    monkeypatch.setattr("dcsp.exact.minimise.layers_of", way)
    given = {"prices": [1, 2], "deadline": [2, 2], "least": [1, 1], "most": [1, 1], "ports": [2]}
    given |= {"switch_limit": 2, "arrival": [0, 0], "kind": [0, 0], "drivers": False}
    given |= {"charger": "attended"} | day
    instance = Instance(**given)
    result, expected = solve(instance, method), literal_answer(given, instance.switch_weight)
    assert result.status == "optimal"
    assert (result.shortfall or 0, result.objective) == pytest.approx(expected, abs=1e-3)


def test_those_instances_mix_every_rule():
    uses = Counter(rule for seed in range(300) for rule in mixed_instance(seed).rules)
    assert uses.keys() == RULES.keys() - ENERGY_RULES.keys() and min(uses.values()) > 60


@given(st.integers(0, 10**6))
def test_the_bound_of_columns_alone_holds(seed):
    """With no flow model to finish on, branching on the peak is all that stands behind it."""
    given = mixed_arguments(seed, batteries=6, periods=8) | {"peak_price": 9, "best_effort": False}
    instance, run = Instance(**given), None
    best = solve(instance, "flow", iterations=10**6)
    if best.status != "optimal":
        return
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dcsp.exact.minimise.MAX_VARIABLES", -1)
        run = solve(instance, "columns")
    assert run.lower_bound <= best.objective + 1e-9
    assert run.status != "optimal" or run.objective == pytest.approx(best.objective)


@pytest.mark.parametrize("rounds", [1, 2, 4])
def test_columns_cut_short_keep_a_schedule_and_a_valid_bound(rounds):
    instance = dcsp.load_instance("vans", batteries=20, periods=24, charger="plain")
    best, result = solve(instance, "flow"), solve(instance, "columns", iterations=rounds)
    assert (result.lower_bound or 0) <= best.objective <= result.objective + 1e-9


def test_the_method_follows_how_alike_the_batteries_are():
    def by_columns(instance):
        run = dcsp.plugins.Run(instance, dcsp.runtime.stop.Stop())
        return Minimiser(run, Tools(Highs()), reporter=None).by_columns

    vans = dcsp.load_instance("vans")
    assert by_columns(vans) and not by_columns(vans.replace(arrival=0, deadline=96))


def test_twelve_plain_ports_need_no_staff_at_night():
    night = {"prices": range(14), "deadline": 14, "least": [5] * 12, "ports": 12}
    instance = Instance(**night, switch_limit=[12] + [0] * 11 + [12])
    assert solve(instance).status == "infeasible"
    result = solve(instance.replace(charger="plain"))
    assert (result.status, result.electricity, result.switches) == ("optimal", 12 * 10, 0)


@pytest.mark.parametrize("name", ["hard02", "hard05"])
def test_a_tight_day_gets_a_schedule_where_the_greedy_rule_finds_none(name, monkeypatch):
    monkeypatch.setattr("dcsp.exact.minimise.MAX_VARIABLES", -1)  # so that no backend finds it
    instance = dcsp.load_instance(name)
    assert dcsp.solve(instance, "greedy").status == "no_schedule"
    assert solve(instance, gap=0.05).gap <= 0.05
