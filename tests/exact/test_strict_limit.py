"""A site limit that holds at every moment, against the literal models."""

import numpy as np
import pytest
from depot_support import literal_answer, mixed_arguments
from energy_support import energy_answer, energy_arguments
from pytest import approx

import dcsp
from dcsp.components.backend.highs import Highs
from dcsp.components.solver.exact import Exact
from dcsp.flow.annealing import Annealing
from dcsp.flow.layers import by_future, by_past
from dcsp.flow.rerouting import Rerouting

BRIEFLY = {"repair": Rerouting(sweeps=4), "polish": Annealing(moves=5)}


def in_periods(seed):
    given, rng = mixed_arguments(seed), np.random.default_rng([seed, 4])
    tops = [rng.choice([1, 1.5, 2.2], rng.integers(1, 4)) for _ in given["kind"]]
    given["top_draw"] = [own.tolist() for own in tops]
    given["draw"] = [(own * rng.choice([0.3, 0.5, 1], len(own))).tolist() for own in tops]
    given["site_limit"] = rng.choice([2.2, 2.5, 3.2], len(given["prices"]))
    return given | {"strict_limit": True}


def in_energy(seed):
    given, rng = energy_arguments(seed), np.random.default_rng([seed, 4])
    given["site_limit"] = rng.choice([1.5, 2.2, 3], len(given["prices"]))
    if "plugged" not in given:  # so that power is what is scarce
        given |= {"ports": 3 * given["ports"], "switch_limit": 3, "best_effort": True}
    given["taper"] = [[(0.8, 0.75), (2, 0.5)], [(1.5, 0.5)], []][: len(given["kind"])]
    return given | {"strict_limit": True} if "visits" in given else None


def count_where_it_binds(days, answer, approach):
    """Also asserts that each is solved as the literal model has it."""
    binding = 0
    for seed, given in days:
        instance = dcsp.Instance(**given)
        expected = answer(given, instance.switch_weight)
        result = dcsp.solve(instance, Exact(Highs(), approach, **BRIEFLY), threads=1)
        assert result.status == ("optimal" if expected else "infeasible"), seed
        if expected:
            assert (result.shortfall or 0, result.objective) == approx(expected, abs=1e-3), seed
        on_the_mean = dcsp.solve(instance.replace(strict_limit=False), threads=1).schedule
        if on_the_mean is not None and not dcsp.check(instance, on_the_mean).feasible:
            binding += 1
    return binding


@pytest.mark.parametrize(("approach", "way"), [("flow", by_past), ("columns", by_future)])
def test_top_draws_on_the_state_graph(approach, way, monkeypatch):
    monkeypatch.setattr("dcsp.exact.solver.diagnose", lambda *_: "")
    monkeypatch.setattr("dcsp.exact.minimise.layers_of", way)
    days = [(seed, in_periods(seed)) for seed in range(30)]
    assert count_where_it_binds(days, literal_answer, approach) >= 5


@pytest.mark.parametrize("small", [0, 1000])
def test_top_draws_and_steady_power_in_energy(small, monkeypatch):
    monkeypatch.setattr("dcsp.exact.solver.diagnose", lambda *_: "")
    for name, value in (
        ("_TINY", small),
        ("_SMALL", small),
        ("_PATIENCE", 1),
        ("_LEAST_PATIENCE", 1),
    ):
        monkeypatch.setattr(f"dcsp.exact.in_energy.{name}", value)
    days = [(seed, given) for seed in range(small, small + 24) if (given := in_energy(seed))]
    assert count_where_it_binds(days, energy_answer, "auto") >= 3


def test_half_hours_at_full_power_do_not_share_a_period(tmp_path):
    day = dcsp.Instance(
        prices=[1, 2], deadline=2, least=[1] * 4, ports=4, switch_limit=4, draw=11, site_limit=50
    )
    strict = day.replace(strict_limit=True, top_draw=22)
    [breach] = dcsp.check(strict, dcsp.solve(day).schedule).violations
    assert (breach.rule, breach.amount) == ("site_limit", 88 - 50)
    result = dcsp.solve(strict)
    assert result.schedule.draws(strict).sum(axis=0).tolist() == [22, 22]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [({"top_draw": 2}, "needs `strict_limit`"), ({"strict_limit": True, "top_draw": 0.5}, "more")],
)
def test_a_bad_top_draw_is_refused(arguments, said):
    with pytest.raises(dcsp.InputError, match=said):
        dcsp.Instance(prices=[1], deadline=1, least=[1], ports=1, switch_limit=1, **arguments)
