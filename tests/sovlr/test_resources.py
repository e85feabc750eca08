"""`relaxation=resources`, against the literal model of every rule."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from depot_support import literal_answer, mixed_arguments, mixed_instance
from hypothesis import given
from hypothesis import strategies as st
from rule_support import arguments_with_rules
from sovlr_support import sovlr

import dcsp
from dcsp.components.backend.highs import Highs
from dcsp.components.relaxation.resources import Resources
from dcsp.errors import SolverError
from dcsp.flow.layers import by_future, by_past
from dcsp.flow.model import FlowModel
from dcsp.flow.shortest import ShortestPaths
from dcsp.flow.states import state_graph
from dcsp.plugins import Context, DualFunction, Options, Run
from dcsp.problem.ledger import Goal
from dcsp.runtime.stop import Stop
from dcsp.testing import check_component

OFTEN = {"relaxation.repair_every": 10, "relaxation.polish_every": 10, "polish.moves": 30}
SMART = dcsp.load_instance("vans", batteries=12, periods=24, charger="smart", drivers=True)


def ascend(instance, iterations=60, **choices):
    limits = {"iterations": iterations, "time_limit": None, "gap": None, "threads": 1}
    return dcsp.solve(instance, "sovlr", **{"relaxation": "resources", **limits, **choices})


def assert_true_bounds(result, expected, seed):
    """At every iteration. `expected` is the least shortfall and the least cost, or None."""
    if expected is None:
        assert result.schedule is None, seed
        return
    shortfall, cost = expected[:2]
    assert result.status != "infeasible", seed
    for row in result.trace:
        for column in ("shortfall_bound", "shortfall_dual_value"):
            assert (row.get(column) or 0) <= shortfall + 1e-6, seed
        for column in ("lower_bound", "dual_value"):
            assert row[column] is None or row[column] <= cost + 1e-4, seed
    if result.status == "optimal":
        assert (result.shortfall or 0, result.objective) == pytest.approx(expected[:2], abs=1e-3)


@pytest.mark.parametrize("arguments", [mixed_arguments, arguments_with_rules])
@pytest.mark.parametrize("first", [0, 40])
def test_no_bound_passes_the_literal_models_optimum(arguments, first, monkeypatch):
    feasible = optimal = 0
    for seed in range(first, first + 40):
        monkeypatch.setattr("dcsp.energy.choice.layers_of", (by_past, by_future)[seed % 2])
        instance = dcsp.Instance(**arguments(seed))
        expected = literal_answer(arguments(seed), instance.switch_weight)
        method = ("mds", "simple")[seed // 2 % 2]
        step = ("auto", "polyak", "annealed", "level")[seed // 4 % 4]
        repair = "recombine" if seed % 5 == 0 else "reroute"
        result = ascend(instance, method=method, step=step, repair=repair, **OFTEN)
        assert_true_bounds(result, expected, seed)
        feasible += expected is not None
        if expected and result.schedule:
            found = (result.shortfall or 0, result.objective)
            optimal += found == pytest.approx(expected[:2], abs=1e-3)
    assert optimal >= 0.9 * feasible > 0


def test_nor_does_any_of_the_papers_relaxation():
    for seed in range(25):
        everything = mixed_arguments(seed)
        own = ("prices", "arrival", "deadline", "least", "most", "switch_limit")
        plain = {
            "kind": [0] * len(everything["least"]),
            "ports": [2],
            "charger": "attended",
            "drivers": False,
        }
        arguments = {key: everything[key] for key in own} | plain
        instance = dcsp.Instance(**arguments)
        result = ascend(instance, 25, relaxation="layering", init="zero")
        assert_true_bounds(result, literal_answer(arguments, instance.switch_weight), seed)


@given(st.integers(0, 10_000))
def test_the_dual_function_lies_below_its_tangents(seed):
    """Also at its kinks, and at multipliers below 0, where a solver of one's own may look."""
    instance = mixed_instance(seed).replace(best_effort=False)
    if dcsp.solve(instance, "greedy").schedule is None:
        return
    context = Context.of(Run(instance, Stop()), Highs(), relaxation=Resources())
    dual = DualFunction(None, context)
    rng, shape = np.random.default_rng(seed), context.space.shape
    wild = [rng.normal(0, 3, shape) * (rng.random(shape) < 0.5) for _ in range(3)]
    places = [*wild, *(dual.project(size * one) for one in wild for size in (1e-3, 1, 10))]
    points = [dual.at(place) for place in places]
    for here, point in zip(places, points, strict=True):
        for there, other in zip(places, points, strict=True):
            assert other.value <= point.value + dual.subgradient(point) @ (there - here) + 1e-6


def test_it_passes_what_the_papers_relaxation_can_reach():
    """On `hard01` that is 1020.12. The linear programme of the flow model has 1045.45."""
    result = ascend(dcsp.load_instance("hard01"), 2000, **{"relaxation.repair_every": 100})
    assert 1045.45 * 0.999 <= result.lower_bound <= 1045.46
    assert result.objective <= 1047.17 * 1.005


def test_the_default_is_the_papers_wherever_that_takes_the_rules():
    def is_layered(instance, solver="sovlr"):
        return "ys_seconds" in dcsp.solve(instance, solver, iterations=1).trace[0]

    arrivals_only = SMART.replace(charger="attended", drivers=False)
    assert is_layered(arrivals_only) and is_layered(arrivals_only, sovlr())
    assert not is_layered(SMART) and not is_layered(SMART, sovlr())
    for choice in ({"relaxation": "layering"}, {"variation": "v13"}):
        with pytest.raises(dcsp.InputError, match=r"charger.*use relaxation=resources"):
            dcsp.solve(SMART, "sovlr", **choice)


def test_methods_steps_and_repairs_each_make_a_difference():
    def path(**choice):
        trace = ascend(dcsp.load_instance("hard07"), 30, **choice).trace
        return tuple((row["dual_value"], row["upper_bound"]) for row in trace)

    choices = [{}, {"method": "simple"}, {"step": "level"}, {"repair": "recombine"}]
    paths = [path(**choice) for choice in choices]
    assert len(set(paths)) == len(choices)
    assert path() == paths[0] != path(seed=1)


def test_a_step_rule_may_read_theta_from_the_update():
    trace = ascend(SMART, 2, step="polyak", **{"relaxation.theta": 0.4}).trace
    assert trace[0]["theta"] == 0.4


@dataclass
class NoRepair:
    def repair(self, guide, routing, clock):
        return None


@pytest.mark.parametrize("best_effort", [False, True])
def test_local_search_alone_improves_on_the_greedy_schedule(best_effort):
    room = 0.9 if best_effort else 2.0
    day = dcsp.load_instance("mixed", batteries=12, periods=32, room=room, best_effort=best_effort)
    rough, polished = (ascend(day, repair=NoRepair(), polish=one) for one in ("none", "anneal"))
    assert (polished.shortfall or 0, polished.objective) < (rough.shortfall or 0, rough.objective)
    assert not best_effort or polished.shortfall < rough.shortfall
    assert list(polished.found_by) == ["greedy", "polish"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda routes: routes[:, :3], "these are no routes"),
        (lambda routes: routes + 10**6, "these are no routes"),
        (lambda routes: routes[:-1], "a row for each battery"),
        (lambda routes: np.full_like(routes, -1), "a row for each battery"),
    ],
)
def test_a_repair_that_returns_nonsense_is_told_so(spoil, message):
    class Spoilt:
        def repair(self, guide, routing, clock):
            return spoil(routing.best)

    with pytest.raises(SolverError, match=message):
        ascend(SMART, 2, repair=Spoilt())


def test_exact_uses_the_slot_too():
    calls = []

    class Counted(NoRepair):
        def repair(self, guide, routing, clock):
            calls.append(len(guide.routes))

    result = dcsp.solve(SMART, approach="columns", repair=Counted(), polish="none")
    assert set(calls) == {SMART.batteries}
    assert result.objective == pytest.approx(dcsp.solve(SMART, approach="flow").objective)


@pytest.mark.parametrize("way", [by_past, by_future])
def test_threads_find_the_same_shortest_paths(way, monkeypatch):
    monkeypatch.setattr("dcsp.flow.shortest._ARCS_PER_THREAD", 10)
    graph = state_graph(way(SMART))
    costs = np.random.default_rng(0).normal(size=len(graph.transitions.start))
    routes, lengths = ShortestPaths(graph, threads=3).cheapest(costs)
    assert graph.leads_everyone(routes[graph.layers.of])
    assert np.where(routes >= 0, costs[graph.transition[routes]], 0).sum(1) == pytest.approx(
        lengths
    )

    for source, sink, length in zip(graph.source, graph.sink, lengths, strict=True):
        distance = {source: 0.0}
        for tail, head, cost in zip(graph.tail, graph.head, costs[graph.transition], strict=True):
            distance[head] = min(distance.get(head, math.inf), distance.get(tail, math.inf) + cost)
        assert length == pytest.approx(distance[sink])


def test_the_kit_refuses_a_repair_that_leaves_batteries_out():
    class Forgetful:
        def repair(self, guide, routing, clock):
            return guide.routes[:1]

    with pytest.raises(AssertionError, match="a row for each battery"):
        check_component("repair", Forgetful())


UNPROVABLE = dcsp.Instance(
    prices=[9, 4, 1, 2],
    deadline=4,
    least=[2, 2, 3],
    ports=2,
    switch_limit=2,
    draw=[7, 5, 11],
    site_limit=13,
    best_effort=True,
    charger="smart",
)


@pytest.mark.parametrize("limits", [{"stall": 10}, {"iterations": 10**9, "time_limit": 2}])
def test_money_has_its_turn_though_the_shortfall_cannot_be_proven(limits):
    result = dcsp.solve(UNPROVABLE, "sovlr", **limits)
    assert result.shortfall_bound < result.shortfall and result.lower_bound is not None


def test_a_subclass_may_have_its_own_constructor(caplog):
    class Mine(type(sovlr())):
        def __init__(self):
            super().__init__(**vars(sovlr()))

    assert dcsp.solve(SMART, Mine(), iterations=2).lower_bound is not None
    assert "relaxation=resources does not use update, heuristic" in caplog.text


def test_the_bound_reaches_the_linear_programmes_under_a_high_peak_charge():
    day = dcsp.load_instance("mixed", batteries=10, periods=24, peak_price=6, drivers=False, room=3)
    goal = Goal(day.prices, switches=day.switch_weight)
    relaxed = FlowModel(state_graph(by_past(day)), goal).model.relaxed()
    ceiling = Highs().solve(relaxed, Options()).bound
    assert ascend(day, 600, polish="none").lower_bound >= 0.99 * ceiling
