import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from sovlr_support import VARIATIONS, sovlr
from support import brute_force, needs_data, objective, reference, small_instance

import dcsp
from dcsp.components.backend.highs import Highs
from dcsp.components.formulation.f_r import Original
from dcsp.components.heuristic.var_fix import VarFix
from dcsp.components.init.learned import Learned
from dcsp.components.init.paper import Paper
from dcsp.components.init.zero import Zero
from dcsp.components.local.loc import LocalSearch
from dcsp.components.local.nloc import NoLocalSearch
from dcsp.components.method.simple import Simple
from dcsp.components.step.annealed import Annealed
from dcsp.components.step.level import Level
from dcsp.components.step.polyak import Polyak
from dcsp.components.update.nreg import NoReg
from dcsp.components.update.orbit import Orbit
from dcsp.components.update.reg import Reg
from dcsp.errors import InputError
from dcsp.mip.backend import Solution
from dcsp.problem.instance import Instance
from dcsp.runtime.execute import execute
from dcsp.runtime.stop import Stop
from dcsp.sovlr.slots import Context

AIDS = ["averaging", "pricing", "spare_switches", "greedy_start", "aggregation"]
SIZES = range(100, 401, 50)


class CutShort:
    """A backend that is always stopped with a poor solution and a weak bound."""

    def solve(self, model, options):
        worst = Highs().solve(replace(model, cost=-model.cost), options)
        if worst.status == "infeasible":
            return worst
        return Solution("stopped", worst.values, Highs().solve(model.relaxed(), options).bound - 1)


class NoHeuristic:
    def schedule(self, y, context: Context):
        return None


@cache
def cases():
    """Small instances with their optima: with and without negative prices, one window or more."""
    found = []
    for wanted, negative, windows in [(2, False, 1), (4, False, 2), (6, True, 1), (8, True, 2)]:
        drawn = (
            small_instance(seed, ports=3, periods=5, negative=negative, windows=windows)
            for seed in itertools.count(100 * len(found))
        )
        busy = (i for i in drawn if i.batteries > 2 and i.ports > 1 and i.least.sum() > 3)
        for instance in busy:
            found.append((instance, brute_force(instance)))
            if sum(best is not None for _, best in found) == wanted:
                break
    return found


def iterate(solver, instance, iterations, **options):
    return execute(solver, instance, Stop(None, None, iterations), **options)


def path(result):
    keys = ("dual_value", "lower_bound", "upper_bound", "step")
    return [[row[key] for key in keys] for row in result.trace]


@pytest.mark.parametrize("variation", VARIATIONS)
@pytest.mark.parametrize(
    "changes",
    [{}, {"backend": CutShort(), "formulation": Original()}, {"step_time_limit": 1e-4}],
    ids=["whole", "backend cut short", "no time"],
)
def test_the_bounds_enclose_the_optimum(variation, changes):
    solver = sovlr(heuristic_every=4, local_every=3, **VARIATIONS[variation], **changes)
    enclose(solver, 5 if changes else 12)


@pytest.mark.parametrize("update", [Orbit, Reg, NoReg])
@pytest.mark.parametrize("step", [Polyak, Annealed, Level])
@pytest.mark.parametrize("cut", [{}, {"step_time_limit": 1e-4}], ids=["whole", "no time"])
def test_every_step_rule_keeps_the_bounds(update, step, cut):
    enclose(sovlr(update=update(), step=step(), **cut), 200 if update is NoReg and not cut else 15)


@pytest.mark.parametrize("off", [AIDS, *([aid] for aid in AIDS)], ids="-".join)
@pytest.mark.parametrize("cut", [{}, {"backend": CutShort()}], ids=["whole", "backend cut short"])
def test_the_bounds_hold_without_our_aids(off, cut):
    for update in (Orbit(), Reg(), NoReg()):
        enclose(sovlr(update=update, heuristic_every=3, **dict.fromkeys(off, False), **cut), 4)


@pytest.mark.parametrize("aid", AIDS)
def test_each_aid_changes_the_run(aid):
    shared = {"update": NoReg() if aid == "pricing" else Reg(), "local": NoLocalSearch()}
    sizes = []

    class Counts(Highs):
        def solve(self, model, options):
            sizes[-1].append(len(model.cost))
            return super().solve(model, options)

    paths = []
    for on in (True, False):
        sizes.append([])
        paths.append(path(iterate(sovlr(backend=Counts(), **shared, **{aid: on}), medium(), 3)))
    assert (paths[0], sizes[0]) != (paths[1], sizes[1])


def enclose(solver, iterations):
    for instance, best in cases():
        result = iterate(solver, instance, iterations)
        if best is None:
            assert result.status in ("infeasible", "no_schedule")
            continue
        optimum = objective(instance, best)
        assert result.status != "infeasible"
        assert max(row["dual_value"] for row in result.trace) <= optimum + 1e-9
        assert result.lower_bound <= optimum + 1e-9
        assert result.objective is None or result.objective >= optimum - 1e-9
        if result.status == "optimal":
            assert result.objective == pytest.approx(optimum)


def test_the_small_cases_are_mostly_feasible_and_some_have_negative_prices():
    solvable = [instance for instance, best in cases() if best]
    assert len(solvable) >= 6
    assert sum(instance.prices.min() < 0 for instance in solvable) >= 2


@needs_data
@pytest.mark.parametrize("batteries", SIZES)
@pytest.mark.parametrize(
    ("init", "column"), [(Zero, "dual_at_zero"), (Paper, "dual_at_warm_start")]
)
def test_table_3(batteries, init, column):
    instance = dcsp.load_instance(f"b{batteries}")
    for update in (Orbit(), NoReg()) if batteries == 100 else (Orbit(),):
        solver = sovlr(init=init(), update=update, local=NoLocalSearch(), heuristic=NoHeuristic())
        first = iterate(solver, instance, 1).trace[0]["dual_value"]
        assert first == pytest.approx(reference(batteries)[column], abs=0.006)


@needs_data
@pytest.mark.parametrize(("update", "column"), [(Orbit, "best_dual"), (Reg, "best_dual_reg")])
def test_the_dual_nears_its_known_maximum_from_below(update, column):
    solver = sovlr(update=update(), local=NoLocalSearch(), init=Learned())
    result = iterate(solver, dcsp.load_instance("b350", price="extended"), 400)
    highest = reference(350, "extended")[column]
    assert 0.995 * highest < result.lower_bound <= highest + 0.01


def test_the_default_closes_the_gap_on_the_papers_instance():
    result = execute(sovlr(init=Learned()), dcsp.load_instance("b100"), Stop(None, 0.005, 300))
    assert (result.status, result.stop_reason) == ("feasible", "gap")
    assert result.lower_bound <= 4456.7989 <= result.objective + 1e-4


def medium():
    rng = np.random.default_rng(0)
    return Instance(
        prices=rng.uniform(2, 20, 10),
        deadline=rng.choice([6, 10], 16),
        least=rng.integers(1, 5, 16),
        ports=8,
        switch_limit=2,
    )


@pytest.mark.parametrize("update", [Orbit, NoReg])
def test_one_seed_gives_one_trace_on_any_number_of_threads(update):
    solver = sovlr(update=update(), heuristic_every=5, local_every=2)
    first, second = (iterate(solver, medium(), 12, seed=3, threads=n) for n in (1, 2))
    assert path(first) == path(second)
    assert len(first.trace) == first.iterations == 12


def test_methods_updates_and_seeds_each_take_their_own_path():
    quick = {"local": NoLocalSearch(), "heuristic": NoHeuristic()}
    paths = [
        path(iterate(sovlr(update=update, **method, **quick), medium(), 15))
        for update in (Orbit(1), Reg(1), NoReg(1))
        for method in ({}, {"method": Simple()})
    ]
    paths.append(path(iterate(sovlr(update=NoReg(1), **quick), medium(), 15, seed=1)))
    assert all(a != b for a, b in itertools.combinations(paths, 2))


def test_multipliers_are_kept_at_powers_of_two_and_at_the_end():
    rows = iterate(sovlr(local=NoLocalSearch()), medium(), 12).tables["multipliers"]
    assert [row["iteration"] for row in rows[::16]] == [0, 1, 2, 4, 8, 11]


def test_infeasibility_is_proven_where_the_dual_shows_it():
    crowded = Instance(prices=[1, 2], deadline=[2] * 3, least=[1] * 3, ports=1, switch_limit=1)
    assert "too few ports" in iterate(sovlr(), crowded, 5).explanation
    unstaffed = crowded.replace(ports=3, switch_limit=0, deadline=1)
    result = iterate(sovlr(), unstaffed, 500)
    assert (result.status, result.lower_bound) == ("infeasible", None)


@pytest.mark.parametrize(
    "dense", [{"update": NoReg()}, {"formulation": Original()}, {"heuristic": VarFix()}]
)
def test_dense_components_refuse_a_large_fleet(dense):
    fleet = Instance(prices=range(24), deadline=24, least=[2] * 1000, ports=500, switch_limit=99)
    with pytest.raises(InputError, match=f"{next(iter(dense))}.*solver=exact"):
        iterate(sovlr(**dense), fleet, 1)


@pytest.mark.parametrize(
    ("build", "key"),
    [
        (lambda: sovlr(beta=1), "solver.beta"),
        (lambda: sovlr(heuristic_every=0), "solver.heuristic_every"),
        (lambda: sovlr(update=Orbit(-1)), "update.theta"),
        (lambda: LocalSearch(share=1), "local.share"),
        (lambda: Paper(slopes=[1]), "init.slopes"),
        (lambda: iterate(sovlr(init=Paper()), medium(), 1), "init=learned"),
    ],
)
def test_bad_settings_are_named(build, key):
    with pytest.raises(InputError, match=key):
        build()
