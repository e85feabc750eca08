import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcsp.components.backend import gurobi
from dcsp.components.backend.highs import Highs
from dcsp.errors import InputError
from dcsp.mip.backend import Options, solve_model
from dcsp.mip.duality import DualBound, refuted
from dcsp.mip.model import Builder
from dcsp.runtime.clock import Clock

seeds = st.integers(0, 10**6)


@pytest.fixture(scope="module", params=["highs", "gurobi"])
def backend(request):
    if request.param == "highs":
        return Highs()
    pytest.importorskip("gurobipy")
    return gurobi.Gurobi()


def tiny_model(seed):
    """Four variables in -1…2, and a row of each kind; with every solution, by enumeration."""
    rng, builder = np.random.default_rng(seed), Builder()
    variables = builder.variables(rng.integers(-9, 10, 4), 2, lower=-1)
    side = rng.integers(-2, 3, 4)
    rows = builder.rows(side - np.array([0, 2, np.inf, 0]), side + np.array([0, 1, 2, np.inf]))
    builder.terms(rows[:, None], variables, rng.integers(-2, 4, (4, 4)))
    model = builder.build()
    points = map(np.array, itertools.product(range(-1, 3), repeat=4))
    return model, [point for point in points if model.admits(point)]


def knapsack(items=40, rows=5):
    rng, builder = np.random.default_rng(0), Builder()
    weights = rng.integers(100, 1000, (rows, items))
    variables = builder.variables(-weights.sum(axis=0) - rng.integers(0, 50, items))
    builder.terms(builder.rows(upper=weights.sum(axis=1) // 2)[:, None], variables, weights)
    return builder.build()


@given(seeds)
def test_the_optimum_is_that_of_enumeration(backend, seed):
    model, solutions = tiny_model(seed)
    found = solve_model(backend, model, Options())
    assert found.status == ("optimal" if solutions else "infeasible")
    if solutions:
        best = min(model.cost @ point for point in solutions)
        assert found.bound == pytest.approx(best, abs=1e-5)
        assert model.cost @ found.values == pytest.approx(best, abs=1e-5)


@given(seeds, st.booleans())
def test_duals_prove_the_linear_optimum_or_its_absence(backend, seed, interior_point):
    model = tiny_model(seed)[0]
    found = solve_model(backend, model.relaxed(), Options(interior_point=interior_point))
    assert refuted(backend, model, Options()) == (found.status == "infeasible")
    if found.status == "optimal":
        assert DualBound(model, found.duals).value == pytest.approx(model.cost @ found.values)


@given(seeds, st.integers(0, 6))
def test_any_duals_give_a_bound_and_fixing_loses_no_cheap_solution(seed, allowance):
    model, solutions = tiny_model(seed)
    dual = DualBound(model, np.random.default_rng(seed).integers(-2, 3, 4) / 2)
    for point in solutions:
        assert dual.value <= model.cost @ point
        assert dual.fixed(model.cost @ point + allowance).admits(point)


def test_a_node_limit_gives_the_dual_bound_and_reports_on_the_way(backend):
    model, news = knapsack(), []
    found = solve_model(backend, model, Options(nodes=5, report=news.append))
    relaxed = solve_model(backend, model.relaxed(), Options())
    assert found.status == "stopped"
    assert relaxed.bound - 1e-6 <= found.bound < model.cost @ found.values
    assert all(model.admits(np.rint(item.values)) for item in news if item.values is not None)
    assert relaxed.bound - 1e-6 <= max(item.bound for item in news) <= found.bound + 1e-6
    assert any(item.values is not None for item in news)


def test_a_cancelled_clock_stops_the_solve(backend):
    clock = Clock()
    found = backend.solve(knapsack(100, 10), Options(clock, report=lambda _: clock.cancel()))
    assert found.status == "stopped"


def test_a_linear_model_cut_short_gives_no_bound(backend):
    found = backend.solve(knapsack(400, 100).relaxed(), Options(Clock(0)))
    assert (found.status, found.bound, found.duals) == ("stopped", -math.inf, None)


def test_a_start_is_never_lost(backend):
    model = knapsack()
    start = np.rint(solve_model(backend, model, Options(nodes=300)).values)
    found = solve_model(backend, model, Options(nodes=1, start=start, seed=2**31 - 1))
    assert model.cost @ found.values <= model.cost @ start + 1e-6


def test_a_large_model_is_solved_in_another_process_and_still_reports():
    builder, news = Builder(), []
    variables = builder.variables(np.arange(700.0) + 1)
    builder.terms(builder.rows(lower=np.arange(100) % 3)[:, None], variables)
    found = solve_model(Highs(), builder.build(), Options(report=news.append))
    assert (found.status, found.bound) == ("optimal", pytest.approx(3))
    assert news


def test_past_the_bundled_licence_gurobi_names_highs():
    pytest.importorskip("gurobipy")
    try:
        gurobi.Gurobi().solve(knapsack(2001, 1).relaxed(), Options())
    except InputError as error:
        assert "2,001 variables" in str(error) and "backend=highs" in str(error)
    else:
        pytest.skip("a full Gurobi licence is installed")


def test_without_gurobipy_the_message_names_highs(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(InputError, match=r"gurobipy.*backend=highs"):
        gurobi.Gurobi()


@pytest.mark.parametrize("order", [1, -1])
def test_highspy_and_ortools_load_in_either_order(order):
    uses = [
        "import highspy; h = highspy.Highs(); h.silent(); h.minimize(h.addIntegral(1.5, 9)); "
        "print(round(h.getObjectiveValue()))",
        "from ortools.graph.python import min_cost_flow; "
        "from ortools.sat.python import cp_model as cp; m = cp.CpModel(); "
        "x = m.new_int_var(2, 9, ''); m.minimize(x); s = cp.CpSolver(); s.solve(m); "
        "print(s.value(x))",
    ]
    done = subprocess.run(
        [sys.executable, "-c", "\n".join(uses[::order])], capture_output=True, text=True
    )
    assert done.stdout.split() == ["2", "2"], done.stderr
