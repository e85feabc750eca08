"""Every play keeps the rules and stays above the bound, by a reading of its own."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulation_support import (
    ONLINE,
    Reckless,
    audited_objective,
    brute_force,
    random_depot,
    scenario_of,
)

import dcsp
from dcsp.simulation.hindsight import bound, programme

SEEDS = st.integers(0, 10**6)


@settings(max_examples=16)
@given(SEEDS)
def test_no_policy_breaks_a_rule_or_beats_the_bound(seed):
    depot = random_depot(seed)
    for policy in (*ONLINE, "hindsight", Reckless()):
        played = dcsp.simulate(scenario_of(depot), policy)
        assert played.objective == pytest.approx(audited_objective(depot, played), abs=1e-4)
        assert played.lower_bound <= played.objective
        assert not played.refused or isinstance(policy, Reckless)


@settings(max_examples=20)
@given(SEEDS, st.sampled_from(["attended", "plain", "smart"]), st.integers(1, 2))
def test_hindsight_and_both_bounds_against_brute_force(seed, charger, ports):
    depot = random_depot(seed, 3, 4, charger=charger, ports=[ports], kind=0, export_price=-0.1)
    depot["kind"] = np.zeros(len(depot["due"]), int)
    best = brute_force(depot)
    played = dcsp.simulate(scenario_of(depot), "hindsight")
    assert played.objective == pytest.approx(best, abs=1e-5)
    assert played.lower_bound <= best + 1e-5
    if depot["drivers"] and charger == "smart":  # nothing is ever forced out
        assert played.status == "optimal"

    with pytest.MonkeyPatch.context() as patch:  # as a large scenario is treated
        patch.setattr(programme, "_FEW_CELLS", -1)
        patch.setattr(bound, "_proven", {})
        rolled = dcsp.simulate(scenario_of(depot), "hindsight")
    assert rolled.lower_bound <= played.lower_bound + 1e-5
    assert rolled.objective == pytest.approx(audited_objective(depot, rolled), abs=1e-4)


@settings(max_examples=12)
@given(SEEDS)
def test_months_that_are_solved_apart_still_give_a_bound(seed):
    depot = random_depot(seed, sessions=10, days=2)
    together = dcsp.simulate(scenario_of(depot), "hindsight")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dcsp.simulation.hindsight.stretches._JOINED_CELLS", 0)
        patch.setattr(bound, "_proven", {})
        apart = dcsp.simulate(scenario_of(depot), "hindsight")
    assert apart.lower_bound <= together.lower_bound + 1e-5
    assert not apart.refused
