"""What becomes known after some moment changes nothing before it."""

import gc
from dataclasses import dataclass
from types import FunctionType, ModuleType

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from simulation_support import ONLINE, PERIODS, random_depot, scenario_of

import dcsp
from dcsp.harness.config.assembly import Assembly
from dcsp.plugins import Scenario, serve


def decisions_until(moment, depot, option):
    made = []

    @dataclass
    class Watched:
        policy: object

        def decide(self, situation):
            decision = self.policy.decide(situation)
            if situation.now <= moment:
                made.append((situation.now, decision.port.tolist(), decision.kw.tolist()))
            return decision

    played = dcsp.simulate(scenario_of(depot), Watched(Assembly({"policy": option}).policy()))
    return made, played


def with_another_future(depot, moment, played, rng):
    """Other arrivals, departures, needs, prices and loads, wherever none is known by then."""
    count = len(depot["due"])
    drawn = np.zeros(count)
    for run in played.charging.itertuples():
        drawn[int(run.battery) - 1] += run.kw * max(0, min(24 + run.end, moment) - 24 - run.start)
    is_to_come = depot["arrival"] > moment
    is_not_full = (depot["arrival"] >= 24) & (drawn < depot["kwh"] - 1e-3)
    arrival = np.where(is_to_come, rng.integers(moment + 1, 49, count), depot["arrival"])
    later_due = np.maximum(arrival, moment + 1) + rng.integers(0, 9, count)
    is_unpublished = depot["published"] > moment
    is_unmetered = np.arange(PERIODS) > moment
    return depot | {
        "arrival": arrival,
        "due": np.where(depot["due"] > moment, later_due, depot["due"]),
        "kwh": np.where(is_not_full, drawn + rng.uniform(0.1, 6, count), depot["kwh"]),
        "stated_due": np.where(is_to_come, later_due, depot["stated_due"]),
        "stated_kwh": np.where(is_to_come, rng.uniform(0, 9, count), depot["stated_kwh"]),
        "prices": np.where(is_unpublished, rng.uniform(-0.1, 0.6, PERIODS), depot["prices"]),
        "site_load": np.where(is_unmetered, rng.uniform(-2, 3, PERIODS), depot["site_load"]),
    }


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(43, 47))
def test_no_policy_acts_on_what_is_not_known_yet(seed, moment):
    depot = random_depot(seed, sessions=9)
    for option in ONLINE:
        made, played = decisions_until(moment, depot, option)
        changed = with_another_future(depot, moment, played, np.random.default_rng(seed))
        assert decisions_until(moment, changed, option)[0] == made


def test_the_same_change_does_move_hindsight():
    def early_charging(depot):
        played = dcsp.simulate(scenario_of(depot), "hindsight")
        runs = played.charging[24 + played.charging.start <= 45]
        return runs[["battery", "start", "kw"]].round(6).to_numpy().tolist(), played

    depot = random_depot(3, sessions=9, ports=[9], kind=0, drivers=True, least_kw=0)
    before, played = early_charging(depot)
    changed = with_another_future(depot, 45, played, np.random.default_rng(0))
    assert early_charging(changed)[0] != before


def test_a_situation_holds_nothing_that_leads_to_the_truth():
    scenario = scenario_of(random_depot(3))
    truth = [*vars(scenario.sessions).values(), *vars(scenario.conditions).values()]
    reached = {}

    class Prying:
        def decide(self, situation):
            waiting = [situation]
            while waiting:
                item = waiting.pop()
                if id(item) not in reached and not isinstance(
                    item, type | ModuleType | FunctionType
                ):
                    reached[id(item)] = item
                    waiting += gc.get_referents(item)
            situation.here.port[:] = -1  # and what it changes stays its own
            situation.ahead.room[:] = 0
            return serve(situation, [])

    dcsp.simulate(scenario, Prying())
    arrays = [item for item in reached.values() if isinstance(item, np.ndarray)]
    assert arrays and not any(isinstance(item, Scenario) for item in reached.values())
    assert not any(np.shares_memory(array, column) for array in arrays for column in truth)
