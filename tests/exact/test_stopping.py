from dataclasses import dataclass, replace

import numpy as np
import pytest
from exact_support import exact

import dcsp
from dcsp.components.backend.highs import Highs
from dcsp.errors import InputError
from dcsp.mip.backend import Solution
from dcsp.problem.instance import Instance

OPTIMUM, LEAST_ELECTRICITY = 4644.9544, 4641.18


@pytest.fixture(scope="module")
def instance():
    """Its relaxation is 1.75 short of its optimum, so every step of the search has work to do."""
    return dcsp.load_instance("b100", price="extended")


@dataclass
class GivesUp:
    """Solves so many models, and is cut short on the rest."""

    left: int

    def solve(self, model, options):
        self.left -= 1
        return Highs().solve(model, options) if self.left >= 0 else Solution("stopped")


@pytest.mark.parametrize("solves", range(4))
def test_cut_short_it_keeps_a_valid_bound_and_claims_nothing(instance, solves):
    result = exact(instance, backend=GivesUp(solves))
    assert result.status == ("feasible" if solves > 1 else "no_schedule")
    assert result.lower_bound == (pytest.approx(4643.2, abs=0.01) if solves else None)


@pytest.mark.parametrize("kind", ["weighted", "lexicographic"])
def test_a_backends_error_costs_no_checked_schedule(instance, kind):
    @dataclass
    class Fails(GivesUp):
        def solve(self, model, options):
            assert self.left, "out of order"
            return super().solve(model, options)

    result = exact(instance, kind, Fails(2))
    assert (result.status, result.stop_reason) == ("feasible", "backend_error")
    assert "out of order" in result.explanation
    assert dcsp.check(instance, result.schedule).feasible
    with pytest.raises(dcsp.SolverError, match="out of order"):
        exact(instance, kind, Fails(0))


def test_least_electricity_alone_is_not_called_optimal(instance):
    class NeverCountsSwitches:
        def solve(self, model, options):
            counts = model.cost.max() == 1
            return Solution("stopped") if counts else Highs().solve(model, options)

    result = exact(instance, "lexicographic", NeverCountsSwitches())
    assert (result.status, result.electricity) == ("feasible", pytest.approx(LEAST_ELECTRICITY))


def test_rough_duals_weaken_the_bound_but_do_not_falsify_it(instance):
    class Rough:
        def solve(self, model, options):
            found = Highs().solve(model, options)
            if found.duals is None:
                return found
            noise = np.random.default_rng(0).normal(1, 1e-3, len(found.duals))
            return replace(found, bound=found.bound * 2, duals=found.duals * noise)

    result = exact(instance, backend=Rough())
    assert (result.status, result.objective) == ("optimal", pytest.approx(OPTIMUM, abs=1e-4))


def test_a_relaxations_word_does_not_prove_infeasibility(instance):
    class Hasty:
        def solve(self, model, options):
            first, self.asked = not hasattr(self, "asked"), True
            return Solution("infeasible") if first else Highs().solve(model, options)

    result = exact(instance, backend=Hasty())
    assert (result.status, result.objective) == ("optimal", pytest.approx(OPTIMUM, abs=1e-4))


@pytest.mark.parametrize(
    ("kind", "best"), [("weighted", OPTIMUM), ("lexicographic", LEAST_ELECTRICITY)]
)
def test_every_row_of_the_trace_brackets_the_optimum(instance, kind, best):
    trace = exact(instance, kind).trace
    assert len(trace) > 3
    for row in trace:
        assert row["lower_bound"] <= best + 1e-4
        assert row["upper_bound"] is None or row["upper_bound"] >= best - 1e-4


def test_a_gap_or_an_iteration_limit_ends_the_search(instance):
    by_gap, by_count = exact(instance, gap=0.01), exact(instance, iterations=2)
    assert (by_gap.status, by_gap.stop_reason) == ("feasible", "gap")
    assert 0 < by_gap.gap <= 0.01
    assert by_count.stop_reason == "iterations"


@pytest.mark.parametrize("periods", [92, 100])
def test_quarter_hours_have_a_schedule_first_and_then_a_small_gap(periods):
    result = exact(dcsp.load_instance("random", batteries=400, periods=periods), gap=1e-3)
    first = result.trace[0]
    assert first["upper_bound"] is not None and first["lower_bound"] is None
    assert result.gap <= 1e-3


def test_two_days():
    day = dcsp.load_instance("b100")
    instance = Instance(
        prices=np.tile(day.prices, 2),
        deadline=np.r_[day.deadline, day.deadline + 24],
        least=np.tile(day.least, 2),
        ports=day.ports,
        switch_limit=13,
    )
    result = exact(instance)
    assert result.status == "optimal"
    assert result.electricity < 2 * 4452.74  # the second day's batteries can charge on the first


def test_a_model_past_the_limit_is_refused_with_a_remedy():
    rng = np.random.default_rng(0)
    instance = Instance(
        prices=np.ones(400),
        deadline=rng.integers(300, 401, 20_000),
        least=rng.integers(1, 100, 20_000),
        most=rng.integers(200, 300, 20_000),
        ports=20_000,
        switch_limit=100,
    )
    with pytest.raises(InputError, match="limit of 500,000: use longer periods"):
        exact(instance)
