import numpy as np
import pytest
from exact_support import copies, depot, exact, literal_optimum
from hypothesis import given
from hypothesis import strategies as st
from support import brute_force, needs_data, objective, reference, small_instance

import dcsp
from dcsp.components.backend.gurobi import Gurobi
from dcsp.components.backend.highs import Highs
from dcsp.flow.layers import by_future
from dcsp.flow.model import FlowModel
from dcsp.flow.states import state_graph
from dcsp.mip.backend import Options
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal

CASES = [(size, price) for size in range(100, 401, 50) for price in ("base", "extended")]


@needs_data
@pytest.mark.parametrize(("batteries", "price"), CASES)
def test_the_papers_cases_under_both_objectives(batteries, price):
    instance = dcsp.load_instance(f"b{batteries}", price=price)
    expected = reference(batteries, price)
    weighted, ordered = exact(instance), exact(instance, "lexicographic")
    assert weighted.status == ordered.status == "optimal"
    assert weighted.objective == pytest.approx(expected["optimum"], abs=1e-3)
    assert ordered.electricity == pytest.approx(expected["lex_electricity"], abs=1e-6)
    assert ordered.switches == expected["lex_switches"]


@pytest.mark.parametrize(
    ("name", "ports", "gamma", "optimum"),
    [("b400", 140, 35, 19085.8129), ("b100", 50, 9, 4690.8746), ("b300", 140, 25, 14361.9974)],
)
def test_the_cases_that_the_paper_calls_infeasible(name, ports, gamma, optimum):
    result = exact(dcsp.load_instance(name, ports=ports, gamma=gamma))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-3))


@pytest.mark.parametrize("kind", ["weighted", "lexicographic"])
def test_b400_fits_gurobis_bundled_licence(kind):
    pytest.importorskip("gurobipy")
    instance = dcsp.load_instance("b400")
    result, other = exact(instance, kind, Gurobi()), exact(instance, kind)
    assert result.status == "optimal"
    assert (result.electricity, result.switches) == (pytest.approx(other.electricity), 796)


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_agrees_with_literal_model_2(first):
    outcomes = set()
    for seed in range(first, first + 50):
        instance = small_instance(seed, batteries=5, ports=2, periods=6)
        weighted, expected = exact(instance), literal_optimum(instance)
        outcomes.add(weighted.status)
        if expected is None:
            assert weighted.status == "infeasible", seed
            continue
        # Electricity moves in steps of 0.37 or more, so this weight puts it first.
        tiny = 0.3 / (instance.switch_limit.sum() + 1)
        ordered = exact(instance, "lexicographic")
        assert weighted.status == ordered.status == "optimal", seed
        assert weighted.objective == pytest.approx(expected, abs=1e-9), seed
        cost = ordered.electricity + tiny * ordered.switches
        assert cost == pytest.approx(literal_optimum(instance, tiny), abs=1e-9), seed
    assert outcomes == {"optimal", "infeasible"}


@given(st.integers(0, 10**6), st.sampled_from([1e-9, 1e-4, 1, 1e7]), st.booleans())
def test_agrees_with_brute_force_at_any_scale_of_prices(seed, scale, lexicographic):
    instance = small_instance(seed)
    expected = brute_force(instance, lexicographic)
    scaled = instance.replace(prices=instance.prices * scale)
    result = exact(scaled, "lexicographic" if lexicographic else "weighted")
    assert result.status == ("infeasible" if expected is None else "optimal")
    if expected is not None:
        found = (result.electricity / scale, result.switches)
        assert objective(instance, found) == pytest.approx(objective(instance, expected), abs=1e-9)


@given(st.integers(0, 10**6))
def test_prices_a_millionth_apart_are_not_a_tie(seed):
    instance = small_instance(seed)
    noise = np.random.default_rng(seed).integers(-1, 2, instance.periods) * 1e-6
    instance = instance.replace(prices=instance.prices.round(-1) * 20 + noise)
    expected, result = brute_force(instance, lexicographic=True), exact(instance, "lexicographic")
    assert result.status == ("infeasible" if expected is None else "optimal")
    if expected is not None:
        assert (result.electricity, result.switches) == pytest.approx(expected, abs=1e-9)


def test_prices_that_all_but_tie_do_not_fail_the_second_search():
    prices = 10 + np.array([0, 1, 3, 3, 1, 1, 3]) * 1e-8
    fleet = {"deadline": 7, "least": [3, 3], "most": [3, 7]}
    instance = Instance(prices=prices, **fleet, ports=3, switch_limit=[1, 0, 1, 1, 2, 1])
    result, expected = exact(instance, "lexicographic"), brute_force(instance, lexicographic=True)
    assert result.status == "optimal"
    assert (result.electricity, result.switches) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_a_real_depot_agrees_with_the_model_that_has_a_graph_per_deadline(seed):
    instance = depot(seed, batteries=30, hours=12)
    instance = instance.replace(prices=instance.prices * 1e6, ports=18, switch_limit=4)
    graph = state_graph(by_future(instance, np.ones((30, 12), bool)))
    other = FlowModel(graph, Goal(instance.prices, switches=instance.switch_weight))
    expected = Highs().solve(other.model, Options()).bound
    result = exact(instance)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, abs=1e-5))


def test_the_plan_is_the_same_per_kwh_and_per_mwh():
    instance = depot(0)
    small = exact(instance, "lexicographic")
    large = exact(instance.replace(prices=instance.prices * 1e3), "lexicographic")
    assert small.status == large.status == "optimal"
    assert large.electricity == pytest.approx(small.electricity * 1e3, rel=1e-12)
    assert large.switches == small.switches


def test_a_huge_fleet_loses_no_switch_in_the_tolerance():
    # b100's relaxation is tight, so a thousand copies can do no better than a thousand times b100.
    result = exact(copies(dcsp.load_instance("b100"), 1000))
    assert (result.status, result.switches) == ("optimal", 214_000)
    assert result.electricity == pytest.approx(4_452_740, abs=1e-6)


def test_switches_count_even_where_their_weight_is_lost_in_rounding():
    instance = dcsp.load_instance("b100")
    instance = instance.replace(prices=np.r_[instance.prices[:-1], 1e-15])
    weighted, ordered = exact(instance), exact(instance, "lexicographic")
    assert weighted.status == ordered.status == "optimal"
    assert weighted.switches == ordered.switches


def test_a_battery_is_never_charged_past_its_most_however_well_it_pays():
    instance = Instance(
        prices=[-5, -1, -4, -3], deadline=4, least=[1, 1], most=[2, np.inf], ports=2, switch_limit=2
    )
    result = exact(instance, "lexicographic")
    assert result.schedule.charging(instance).tolist() == [[1, 0, 1, 0], [1, 1, 1, 1]]


@pytest.mark.parametrize("prices", [[3], [0, 0]])
def test_a_fleet_that_needs_nothing(prices):
    instance = Instance(prices=prices, deadline=[0, 1], least=[0, 0], ports=1, switch_limit=0)
    result = exact(instance)
    assert (result.status, result.objective, len(result.schedule)) == ("optimal", 0, 0)


@pytest.mark.parametrize("kind", ["weighted", "lexicographic"])
@pytest.mark.parametrize("seed", range(10))
def test_a_price_that_forbids_an_hour_hides_no_other(kind, seed):
    rng = np.random.default_rng(seed)
    prices, hour = rng.integers(-500, 4000, 10) * 1e-5, np.arange(10) == rng.integers(10)
    fleet = {"deadline": rng.integers(6, 11, 12), "least": rng.integers(1, 4, 12)}
    mild, harsh = (
        exact(Instance(prices=np.where(hour, high, prices), **fleet, ports=6, switch_limit=3), kind)
        for high in (10, 1e8)
    )
    assert mild.objective < 5
    assert (harsh.status, harsh.switches) == ("optimal", mild.switches)
    assert harsh.lower_bound == pytest.approx(mild.objective, abs=1e-12)
