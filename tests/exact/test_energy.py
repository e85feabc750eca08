"""The rules in energy, mixed with all others, against a literal model of each battery's charge."""

from collections import Counter
from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest
from depot_support import literal_answer, mixed_arguments
from energy_support import energy_answer, energy_arguments
from pytest import approx
from scipy.optimize import linprog

import dcsp
from dcsp import Instance, Visit
from dcsp.components.backend.highs import Highs
from dcsp.components.solver.exact import Exact
from dcsp.energy.resources import EnergyResources
from dcsp.energy.routing import EnergyRouting
from dcsp.flow.annealing import Annealing
from dcsp.flow.rerouting import Rerouting
from dcsp.plugins import Clock, Rule, Terms, Usage, greedy_schedule
from dcsp.problem.bounds import trivial_bounds
from dcsp.problem.ledger import Goal
from dcsp.problem.rule_names import RULES

DAYS = 120
BRIEFLY = {"repair": Rerouting(sweeps=4), "polish": Annealing(moves=5)}


@cache
def day(seed):
    """An instance and its answer: weighted for an even seed, and else lexicographic."""
    given = energy_arguments(seed)
    instance = Instance(**given)
    return instance, energy_answer(given, None if seed % 2 else instance.switch_weight)


@cache
def day_in_periods(seed):
    given, rng = mixed_arguments(seed), np.random.default_rng([seed, 3])
    periods = len(given["prices"])
    given["site_load"] = rng.choice([-2, -1, -0.7, 0, 0.5], periods)
    given["export_price"] = rng.choice([-1, 0, 2, 6], periods)
    given["peak_hours"] = rng.random(periods) < 0.7
    instance = Instance(**given)
    return instance, literal_answer(given, instance.switch_weight)


def assert_bounds_hold(result, expected, seed):
    shortfall, objective, *_ = expected
    for row in result.trace:
        assert (row.get("shortfall_bound") or 0) <= shortfall + 1e-3, seed
        assert row["lower_bound"] is None or row["lower_bound"] <= objective + 1e-3, seed


@pytest.mark.parametrize("first", range(0, DAYS, 20))
def test_the_solvers_agree_with_the_literal_model(first, monkeypatch):
    monkeypatch.setattr("dcsp.exact.solver.diagnose", lambda *_: "")
    for patience in ("_LEAST_PATIENCE", "_PATIENCE"):
        monkeypatch.setattr(f"dcsp.exact.in_energy.{patience}", 1)
    for seed in range(first, first + 20):
        instance, expected = day(seed)
        # Half of the days go through the rounds and column generation, as a large one would.
        for size in ("_TINY", "_SMALL"):
            monkeypatch.setattr(f"dcsp.exact.in_energy.{size}", 0 if seed % 4 > 1 else 1000)
        objective = ("weighted", "lexicographic")[seed % 2]
        result = dcsp.solve(instance, Exact(Highs(), **BRIEFLY), objective=objective, threads=1)
        assert result.status == ("optimal" if expected else "infeasible"), seed
        if not expected:
            continue
        found = (result.shortfall or 0, result.objective, result.switches)
        assert found[: len(expected)] == approx(expected, abs=1e-3), seed
        assert_bounds_hold(result, expected, seed)
        low, high = trivial_bounds(instance)
        assert low - 1e-9 <= dcsp.check(instance, result.schedule).objective <= high + 1e-9, seed
        if seed % 4 == 0:
            assert_heuristics_are_sound(instance, expected, seed)


def assert_heuristics_are_sound(instance, expected, seed):
    repair = "recombine" if seed % 8 else BRIEFLY["repair"]
    sovlr = dcsp.solve(instance, "sovlr", iterations=25, **BRIEFLY | {"repair": repair})
    assert_bounds_hold(sovlr, expected, seed)
    for result in (sovlr, dcsp.solve(instance, "greedy")):
        assert result.status != "infeasible", seed
        if result.schedule and (result.shortfall or 0) == approx(expected[0], abs=1e-4):
            assert result.objective >= expected[1] - 1e-3, seed


@pytest.mark.parametrize("approach", ["flow", "columns"])
def test_a_surplus_and_peak_hours_on_the_state_graph(approach, monkeypatch):
    """These two also go with whole periods, and there with both ways of `exact`."""
    monkeypatch.setattr("dcsp.exact.solver.diagnose", lambda *_: "")
    for seed in range(0, 60, 2):
        instance, expected = day_in_periods(seed)
        result = dcsp.solve(instance, Exact(Highs(), approach), threads=1)
        assert result.status == ("optimal" if expected else "infeasible"), seed
        if expected:
            assert (result.shortfall or 0, result.objective) == approx(expected, abs=1e-3), seed
            assert_bounds_hold(result, expected, seed)


def test_those_days_mix_every_rule():
    days = [Instance(**energy_arguments(seed)) for seed in range(DAYS)]
    uses = Counter(rule for instance in days for rule in instance.rules)
    assert min(uses[rule] for rule in RULES.keys() - {"strict_limit"}) >= 15
    rises = np.concatenate([instance.ledger.bends.rise for instance in days])
    assert (rises > 0).sum() > 10 and (rises < 0).sum() > 10
    assert sum((instance.prices < 0).any() for instance in days) > 15


@pytest.mark.parametrize("seed", range(8))
def test_a_few_levels_give_the_cheapest_day_at_any_power(seed):
    """What every bound rests on, against a linear programme with a draw for each period."""
    rng = np.random.default_rng(seed)
    instance = dcsp.load_instance("trucks", batteries=3, two_shifts=0.7, peak_price=0, seed=seed)
    prices = rng.uniform(-0.2 * (seed % 2), 1, instance.periods)
    instance = instance.replace(prices=prices, draw=rng.uniform(60, 150, 3))
    routing = EnergyRouting(EnergyResources(instance), Goal(prices), Highs())
    _, costs = routing.router.cheapest(routing.resources.prices(routing.goal))

    energy = instance.energy
    for one, cost in enumerate(costs):
        own = energy.battery == one
        so_far = 1.0 * (np.arange(instance.periods) < energy.deadline[own, None])
        programme = linprog(
            prices,
            A_ub=np.vstack([so_far, -so_far]),
            b_ub=np.concatenate([energy.most[own], -energy.least[own]]),
            bounds=[(0, energy.full_draw[one] * here) for here in instance.present[one]],
        )
        assert cost == approx(programme.fun)


@pytest.mark.parametrize("least_kw", [0, 40])
def test_trucks_on_few_ports_come_close_to_their_bound(least_kw):
    settings = {"batteries": 12, "ports": 3, "days": 1, "solar": 5, "least_kw": least_kw}
    instance = dcsp.load_instance("trucks", **settings)
    result = dcsp.solve(instance, gap=0.01)
    draws = result.schedule.draws(instance)
    assert result.gap <= 0.01 and (draws > 0).sum(axis=0).max() <= 3
    assert draws[draws > 0].min() >= least_kw - 1e-6 and (draws % 100 > 0).any()


@pytest.mark.parametrize("solver", ["exact", "greedy", "sovlr"])
def test_a_day_of_one_period(solver):
    visits = [[Visit(0, 1, least=0.5, most=1)]]
    instance = Instance(prices=[3], ports=1, switch_limit=0, visits=visits, charger="variable")
    assert dcsp.solve(instance, solver, iterations=3).objective == approx(1.5)
    assert dcsp.check(instance, greedy_schedule(instance, Clock())).objective == approx(1.5)


def test_a_port_each_needs_no_path(monkeypatch):
    monkeypatch.setattr("dcsp.energy.kernels.cheapest", None)
    instance = dcsp.load_instance("trucks", batteries=8, ports=8)
    result = dcsp.solve(instance, objective="lexicographic")
    assert (result.status, result.switches) == ("optimal", 0)


def test_levels_that_were_left_out_prove_nothing(monkeypatch):
    visits = [[Visit(0, 3, 0, 9), Visit(4, 8, 4.2, 9, used=1)]]
    depot = {"prices": [1, 3, 1, 9, 2, 5, 2, 6], "ports": 1, "switch_limit": 1, "charger": "smart"}
    instance = Instance(**depot, visits=visits, draw=2, taper=[[(2.5, 0.35)]], drivers=True)
    best = dcsp.solve(instance)
    monkeypatch.setattr("dcsp.energy.levels._MOST_CHAINS", 2)
    result = dcsp.solve(instance)
    assert (best.status, result.status) == ("optimal", "feasible")
    assert result.lower_bound <= best.objective <= result.objective + 1e-9


def test_a_day_without_a_schedule_gets_its_remedy():
    visits = [[Visit(0, 2, 3, 3), Visit(3, 5, 4, 4, used=2)]] * 2
    depot = {"prices": [1] * 5, "ports": 2, "switch_limit": 0, "drivers": True, "draw": 2}
    instance = Instance(**depot, visits=visits, charger="variable", site_limit=2.5)
    assert "a site limit higher by 0.5 would do" in dcsp.solve(instance).explanation
    slow = dcsp.solve(instance.replace(efficiency=0.5))
    assert slow.explanation.startswith("battery 1 lacks 1 at boundary 2, even if it charges all")


def test_a_rule_that_does_not_follow_the_draw_is_refused():
    @dataclass
    class Charging(Rule):
        def usage(self, moves):
            return Usage(amount=moves.draw > 0)

        def terms(self, instance):
            return Terms(limit=3)

    depot = {"prices": [1, 2], "deadline": 2, "least": [1], "ports": 1, "switch_limit": 1}
    with pytest.raises(dcsp.InputError, match="rule charging: its usage does not rise evenly"):
        dcsp.solve(Instance(**depot, charger="variable", rule=Charging()))
