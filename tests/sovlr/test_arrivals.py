from functools import cache

import numpy as np
import pytest
from depot_support import literal_answer, mixed_arguments
from sovlr_support import VARIATIONS, sovlr

import dcsp
from dcsp.components.formulation.f_r import Original
from dcsp.components.update.reg import Reg
from dcsp.plugins import Space

PRINTED = dict.fromkeys(
    ["averaging", "pricing", "spare_switches", "greedy_start", "aggregation"], False
)


@cache
def case(seed):
    drawn = mixed_arguments(seed, batteries=5, periods=7)
    given = {key: drawn[key] for key in ("prices", "deadline", "least", "most", "switch_limit")}
    room = (drawn["deadline"] - drawn["least"]).clip(0)
    given |= {"arrival": np.random.default_rng(seed).integers(0, room + 1), "ports": [3]}
    given |= {"kind": 0 * room, "charger": "attended", "drivers": False}
    instance = dcsp.Instance(**given)
    return instance, literal_answer(given, instance.switch_weight)


def encloses(solver, seeds, **limits):
    found = 0
    for instance, best in map(case, seeds):
        result = dcsp.solve(instance, solver, threads=1, **limits)
        if best is None:
            assert result.schedule is None
            continue
        assert result.status != "infeasible"
        assert (result.lower_bound or -np.inf) <= best[1] + 1e-6
        found += result.objective == pytest.approx(best[1])
    return found


@pytest.mark.parametrize("variation", VARIATIONS)
def test_every_variations_bounds_hold_against_the_literal_model(variation):
    first = 12 * list(VARIATIONS).index(variation) % 48
    assert encloses(sovlr(**VARIATIONS[variation]), range(first, first + 12), iterations=25) >= 3


@pytest.mark.parametrize("changes", [PRINTED, {"formulation": Original(gap=0)}])
@pytest.mark.parametrize("variation", ["v09", "v13"])
def test_so_do_the_controls(variation, changes):
    assert encloses(
        sovlr(**VARIATIONS[variation], **changes, heuristic_every=1), range(12), iterations=8
    )


@pytest.mark.parametrize(("solver", "cases"), [("milp", 4), ("cpsat", 4), ("greedy", 48)])
def test_the_baselines_take_arrivals(solver, cases):
    solvable = sum(case(seed)[1] is not None for seed in range(cases))
    assert encloses(solver, range(cases)) >= (solvable / 2 if solver == "greedy" else solvable) > 0


@pytest.mark.parametrize("seed", range(10))
def test_reg_regresses_on_the_periods_in_which_a_battery_is_there(seed):
    instance = case(seed)[0]
    space = Space(instance, symmetric=False)
    multipliers = np.random.default_rng(seed).normal(size=space.shape) * space.live
    projected = Reg().project(multipliers, space)
    for deadline in space.windows:
        here = np.broadcast_to(
            space.live & (space.deadline == deadline)[:, None, None], space.shape
        )
        design = np.c_[np.broadcast_to(instance.prices, space.shape)[here], np.ones(here.sum())]
        line = np.linalg.lstsq(design, multipliers[here])[0]
        assert projected[here] == pytest.approx(design @ line, abs=1e-9)
