"""Branch and price, and the bound on the shortfall."""

import pytest
from depot_support import literal_answer, mixed_arguments

import dcsp
from dcsp.errors import SolverError
from dcsp.exact.branching import Tree
from dcsp.exact.minimise import Minimum
from dcsp.exact.solver import WithoutDiagnosis
from dcsp.mip.highs import Highs

SHORT = dcsp.load_instance("mixed", batteries=16, periods=32, room=0.8, best_effort=True)


@pytest.fixture
def branchings(monkeypatch):
    """Branch however small the model is, and note each branching that is made."""
    made, branch = [], Tree.branch_on_total

    def noted(tree, clock):
        made.append(branch(tree, clock))
        return made[-1]

    monkeypatch.setattr("dcsp.exact.decomposition._TRIVIAL_SHARE", 0)
    monkeypatch.setattr(Tree, "branch_on_total", noted)
    return made


@pytest.mark.parametrize("first", [0, 40])
def test_branching_keeps_the_literal_models_optimum(first, branchings):
    for seed in range(first, first + 40):
        given = mixed_arguments(seed, batteries=6, periods=8)
        instance = dcsp.Instance(**given)
        expected = literal_answer(given, instance.switch_weight)
        result = dcsp.solve(instance, WithoutDiagnosis(Highs(), "columns"), gap=None, threads=1)
        assert result.status == ("optimal" if expected else "infeasible"), seed
        if expected:
            found = (result.shortfall or 0, result.objective)
            assert found == pytest.approx(expected[:2], abs=1e-3), seed
            bounds = [row.get("shortfall_bound") or 0 for row in result.trace]
            assert max(bounds) <= expected[0] + 1e-6, seed
    assert any(branchings)


def test_branching_alone_passes_the_relaxations_optimum(branchings, monkeypatch):
    """That is 1045.45 on `hard01`, whose optimum is 1047.165."""
    monkeypatch.setattr("dcsp.exact.minimise.Minimiser._by_flow_model", lambda *_, **__: Minimum())
    result = dcsp.solve(dcsp.load_instance("hard01"), threads=1, time_limit=None)
    assert any(branchings) and 1047.0 <= result.lower_bound <= 1047.1651


def test_an_unproven_shortfall_shows_its_bound_before_the_gap(tmp_path):
    result = dcsp.solve(SHORT, iterations=6, threads=1)
    assert 0 < result.shortfall_bound < result.shortfall
    summary = result.summary()
    assert f"not proven least: the bound is {result.shortfall_bound:.6g}" in summary
    dcsp.write_result(result, tmp_path)
    assert dcsp.load_result(tmp_path).shortfall_bound == result.shortfall_bound

    both = dcsp.solve(SHORT, "sovlr", iterations=100, threads=1).summary()
    assert both.index("not proven least") < both.index("gap") < both.index("of money alone")


def test_any_solver_gets_the_shortfall_that_no_schedule_avoids():
    day = {"prices": [1, 2], "deadline": 2, "least": [5, 2], "draw": 3, "switch_limit": 1}
    result = dcsp.solve(dcsp.Instance(**day, ports=1, best_effort=True), "greedy")
    assert (result.shortfall_bound, result.shortfall) == (9, 15)
    proven = dcsp.solve(result.instance)
    assert proven.shortfall_bound == proven.shortfall == 15
    assert "15 (the least there can be)" in proven.summary()
    assert dcsp.solve(dcsp.load_instance("b100")).shortfall_bound is None


def test_a_bound_above_a_schedules_shortfall_fails_the_run():
    class Boastful:
        supported_rules = ("*",)

        def solve(self, instance, run):
            run.offer(dcsp.plugins.greedy_schedule(instance, run.clock))
            run.bound_shortfall(run.score.shortfall * 1.001)

    with pytest.raises(SolverError, match="claims a shortfall of"):
        dcsp.solve(SHORT, Boastful())
