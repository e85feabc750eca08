from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import brute_force, objective, small_instance

import dcsp
from dcsp.baselines.cpsat import solve_cpsat, whole_unit
from dcsp.baselines.literal import full_model
from dcsp.baselines.milp import solve_milp
from dcsp.components.backend.gurobi import Gurobi
from dcsp.components.backend.highs import Highs
from dcsp.components.solver.cpsat import CpSat
from dcsp.components.solver.milp import Milp
from dcsp.energy.choice import greedy_schedule
from dcsp.errors import InputError
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock
from dcsp.runtime.execute import execute
from dcsp.runtime.stop import Stop

SOLVERS = {"milp": partial(Milp, Highs()), "cpsat": CpSat}
DEPOT = Instance(prices=[4, -1, 3, 1], deadline=[2, 4, 4], least=[1, 2, 2], ports=2, switch_limit=1)


@pytest.fixture(params=SOLVERS)
def solver(request):
    return SOLVERS[request.param]


@pytest.mark.parametrize("job", [partial(solve_milp, Highs()), solve_cpsat], ids=SOLVERS)
@settings(max_examples=100)
@given(st.integers(0, 10**6), st.sampled_from([1e-9, 1, 1e7]), st.booleans())
def test_every_bound_is_valid_and_the_last_schedule_optimal(job, seed, scale, irrational):
    instance, news = small_instance(seed), []
    noise = np.random.default_rng(seed).random(instance.periods) * irrational
    instance = instance.replace(prices=(instance.prices + noise) * scale)
    status, best = job(instance, None, 0, 1, Clock(), news.append), brute_force(instance)
    assert status == ("infeasible" if best is None else "optimal")
    if best is not None:
        optimum, near = objective(instance, best), 1e-7 * max(scale, instance.switch_weight)
        score = check(instance, [item for item in news if isinstance(item, Schedule)][-1])
        assert score.feasible and score.objective == pytest.approx(optimum, abs=near)
        assert optimum - near <= max(item for item in news if isinstance(item, float)) <= optimum


def test_a_run_ends_optimal_with_its_progress_in_the_trace(solver):
    result = execute(solver(), DEPOT, Stop(None))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(objective(DEPOT, brute_force(DEPOT)))
    assert result.iterations >= 2


def test_infeasibility_points_to_the_solver_that_explains_it(solver):
    result = execute(solver(), DEPOT.replace(ports=1), Stop(None))
    assert result.status == "infeasible"
    assert "solver=exact" in result.explanation


def test_milp_on_gurobi_solves_what_the_licence_allows():
    pytest.importorskip("gurobipy")
    result = execute(Milp(Gurobi(), greedy_start=True), DEPOT, Stop(None))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(objective(DEPOT, brute_force(DEPOT)))


def test_only_a_greedy_start_gives_b400_a_schedule_at_once(solver):
    instance = dcsp.load_instance("b400")
    cold = execute(solver(), instance, Stop(0.3))
    warm = execute(solver(greedy_start=True), instance, Stop(None, iterations=1))
    assert (cold.status, cold.stop_reason) == ("no_schedule", "time_limit")
    assert warm.objective == check(instance, greedy_schedule(instance, Clock())).objective


@given(st.integers(0, 10**6))
def test_a_start_is_a_solution_of_model_2_at_the_checkers_cost(seed):
    instance = small_instance(seed, batteries=6, ports=4, periods=8)
    if (schedule := greedy_schedule(instance, Clock())) is not None:
        literal = full_model(instance)
        values = literal.values(schedule)
        assert literal.model.admits(values)
        assert literal.model.cost @ values == pytest.approx(check(instance, schedule).objective)


def test_cpsat_gets_the_papers_costs_as_small_whole_numbers():
    # Prices are in hundredths, and w is 5.69 / 300.
    assert whole_unit(dcsp.load_instance("b100"), 1e6) == pytest.approx(0.01 / 300)


def test_what_they_cannot_do_is_refused_with_a_remedy(solver):
    with pytest.raises(InputError, match="This instance fits solver=exact"):
        execute(solver(), dcsp.load_instance("random", batteries=1000), Stop())
    with pytest.raises(InputError, match="lexicographic needs solver=exact"):
        execute(solver(), DEPOT, Stop(), objective="lexicographic")
