"""The records that dcsp ships, and their ceilings."""

import numpy as np
import pytest
from pytest import approx
from support import needs_data, reference

import dcsp
from benchmarks.ceilings import ceilings
from benchmarks.known import cases
from dcsp.known.best import shipped
from dcsp.known.standing import standing


@pytest.mark.parametrize(("name", "price"), cases())
def test_each_of_our_instances_has_a_checked_schedule_above_its_bounds(name, price):
    instance = dcsp.load_instance(name, price=price)
    known = dcsp.best_known(instance)
    score = dcsp.check(instance, known.schedule)
    assert score.feasible
    assert (score.objective, score.shortfall) == approx((known.objective, known.shortfall or 0))
    bound, schedule = known.goal
    assert max(known.ceilings.values()) <= bound + 1e-6 <= schedule + 2e-6


@needs_data
@pytest.mark.parametrize("batteries", range(100, 401, 50))
@pytest.mark.parametrize("price", ["base", "extended"])
def test_the_papers_cases_against_figures_worked_out_elsewhere(batteries, price):
    known = dcsp.best_known(dcsp.load_instance(f"b{batteries}", price=price))
    expected = reference(batteries, price)
    assert known.is_optimal and known.objective == approx(expected["optimum"], abs=1e-4)
    assert known.ceilings["layering"] == approx(expected["best_dual"], abs=0.011)
    assert known.ceilings["reg"] == approx(expected["best_dual_reg"], abs=0.011)


def test_no_record_is_of_an_instance_that_is_gone():
    assert len(shipped()) == len(cases())
    assert dcsp.best_known(dcsp.load_instance("b100", ports=49)) is None


def test_what_the_docs_say_is_left_to_win():
    for number in range(1, 13):
        bound, schedule = dcsp.best_known(dcsp.load_instance(f"open{number:02}")).goal
        assert bound < 0.99 * schedule
        bound, schedule = dcsp.best_known(dcsp.load_instance(f"hard{number:02}")).goal
        assert bound > 0.9995 * schedule


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    ("ceiling", "components"),
    [
        ("resources", {"relaxation": "resources", "polish": "none"}),
        ("layering", {"update": "orbit", "init": "zero", "local": "nloc"}),
        ("reg", {"update": "reg", "init": "zero", "local": "nloc"}),
    ],
)
def test_the_ascent_comes_close_to_its_ceiling_and_never_passes_it(seed, ceiling, components):
    rng = np.random.default_rng(seed)
    day = dcsp.Instance(
        prices=rng.integers(1, 9, 6),
        arrival=[0, 0, 1, 2],
        deadline=[4, 6, 6, 6],
        least=[2, 3, 2, 1],
        ports=2,
        switch_limit=1,
    )
    highest = ceilings(day)[ceiling]
    bound = dcsp.solve(day, "sovlr", iterations=300, gap=None, threads=1, **components).lower_bound
    assert 0.99 * highest < bound <= highest + 1e-6


def test_the_shipped_ceilings_are_those_that_are_worked_out():
    instance = dcsp.load_instance("hard01")
    assert dcsp.best_known(instance).ceilings == approx(ceilings(instance))


def test_the_parts_of_a_gap_add_up():
    known = dcsp.best_known(dcsp.load_instance("hard01"))
    found = standing(known, {"lower_bound": 1000, "objective": 1100}, {"update": "nreg"})
    assert found.ceiling == "layering" and found.news is None
    assert found.below_ceiling == approx(20.12 / 1047.165, abs=1e-5)
    assert sum(found[:3]) == approx(100 / known.objective)


@pytest.mark.parametrize(
    ("name", "figures", "news"),
    [
        ("open01", {"objective": 2300, "lower_bound": 2000}, "beats the best known schedule"),
        ("open01", {"objective": 2400, "lower_bound": 2300}, "beats the best known bound"),
        ("open01", {"lower_bound": 2400}, "its bound is wrong: a checked schedule beats it"),
        ("open01", {"status": "infeasible"}, "its bound is wrong: a checked schedule beats it"),
        # It is cheaper because it delivers less, or dearer because it delivers more.
        ("open09", {"shortfall": 2000, "objective": 200, "lower_bound": 190}, None),
        (
            "open09",
            {"shortfall": 1500, "objective": 400, "lower_bound": 390},
            "beats the best known schedule",
        ),
    ],
)
def test_a_run_against_a_record(name, figures, news):
    assert standing(dcsp.best_known(dcsp.load_instance(name)), figures, {}).news == news
