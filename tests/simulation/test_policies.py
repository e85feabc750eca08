"""Days small enough to work out by hand, and policies that misbehave."""

import time
from dataclasses import dataclass
from datetime import date

import numpy as np
import pytest
from simulation_support import Reckless
from support import ROOT

import dcsp
from dcsp.plugins import Decision, Scenario, require, serve
from dcsp.simulation.play import play
from dcsp.testing import check_policy


def depot(**changes):
    usual = {"start": date(2027, 1, 4), "days": 1, "kw": 1, "prices": 0.1, "ports": 1}
    return Scenario(**usual | {"switches": 1, "charger": "plain", "drivers": True} | changes)


def stays(played):
    return played.schedule[["battery", "start", "end"]].to_numpy().tolist()


def test_on_arrival_keeps_to_its_queue_and_least_laxity_does_not():
    scenario = depot(arrival=[0, 1], due=[9, 3], kwh=[4, 2])
    first_come, urgent = (dcsp.simulate(scenario, name) for name in ("on_arrival", "least_laxity"))
    assert (stays(first_come), first_come.shortfall_kwh) == ([["1", 0, 9]], 2)
    assert (stays(urgent), urgent.shortfall_kwh) == ([["1", 0, 1], ["1", 3, 9], ["2", 1, 3]], 0)


def commuter(days, **changes):
    """It always says 17:00 and leaves at 12:00, before the cheap hours."""
    midnight = 24 * np.arange(days + 1)
    return depot(
        history_days=days,
        arrival=midnight + 8,
        due=midnight + 12,
        stated_due=midnight + 17,
        kwh=3,
        prices=np.tile([0.3] * 13 + [0.1] * 11, days + 1),
        charger="variable",
        **changes,
    )


def test_hedged_learns_what_replan_believes():
    assert dcsp.simulate(commuter(20), "replan").objective == pytest.approx(3)
    assert dcsp.simulate(commuter(20), "hedged").objective == pytest.approx(0.9)


def test_without_history_hedged_can_only_believe():
    assert dcsp.simulate(commuter(0), "hedged").objective == pytest.approx(3)


def test_hedged_keeps_a_port_for_those_that_usually_come():
    """Without staff, whoever plugs in first keeps the port."""
    midnight = 24 * np.arange(5).repeat(2)
    times = {"arrival": midnight + [7, 8] * 5, "due": midnight + 16, "kwh": [1, 6] * 5}
    scenario = depot(history_days=4, switches=0, **times)
    assert dcsp.simulate(scenario, "replan").shortfall_kwh == 6
    assert dcsp.simulate(scenario, "hedged").shortfall_kwh == 1


def test_under_a_bound_below_zero_the_dearer_play_has_the_larger_gap():
    scenario = depot(arrival=[0], due=3, kwh=1, prices=[0.9, 0.1, -0.2] + [0] * 21, charger="smart")

    class OneHourLate:
        def decide(self, situation):
            return serve(situation, [0] * situation.now)

    dearer, cheaper = (dcsp.simulate(scenario, one) for one in ("on_arrival", OneHourLate()))
    assert (dearer.gap, cheaper.gap) == pytest.approx((1.1 / 0.2, 0.3 / 0.2))


def test_a_limit_below_the_sites_own_load_is_logged_as_given():
    scenario = depot(arrival=[0], due=3, kwh=1, site_limit=5, site_load=[0] * 23 + [40])
    assert scenario.sizes["site_limit"] == 5


def test_a_battery_leaves_whatever_staff_can_do():
    scenario = depot(
        arrival=[0], due=[3], stated_due=[9], kwh=5, drivers=False, switches=[1] + [0] * 23
    )
    played = dcsp.simulate(scenario, "on_arrival")
    assert (stays(played), played.overtime, played.refused) == ([["1", 0, 3]], 1, 0)


@pytest.mark.parametrize(
    ("changes", "port", "kw", "rule"),
    [
        ({}, [0, 0], [1, 1], "port"),
        ({}, [0, 7], [1, 1], "port"),
        ({"ports": [1, 1], "kind": 0}, [0, 1], [1, 1], "kind"),
        ({"ports": 2, "drivers": False}, [0, 1], [1, 1], "switch_limit"),
        ({"ports": 2, "site_limit": 1.5}, [0, 1], [1, 1], "site_limit"),
        ({"ports": 2, "charger": "variable"}, [0, 1], [1, 3], "power"),
        ({"ports": 2, "charger": "variable", "least_kw": 0.5}, [0, 1], [1, 0.2], "power"),
    ],
)
def test_a_breach_is_refused_and_named(changes, port, kw, rule):
    class Stubborn:
        def decide(self, situation):
            return Decision(np.array(port), np.array(kw))

    played = dcsp.simulate(depot(arrival=[0, 0], due=1, kwh=1, **changes), Stubborn())
    assert played.refusals[["time", "rule", "battery"]].to_numpy().tolist() == [
        ["2027-01-04 00:00", rule, "2"]
    ]
    assert f"breaks the rule {rule}" in played.summary()


@dataclass
class OnTheSecondDay:
    act: str

    def decide(self, situation):
        if situation.today == 0:
            return serve(situation, [0])
        while self.act == "dawdle" and not situation.clock.expired:
            time.sleep(0.01)
        time.sleep(0.4 * (self.act == "dawdle"))
        return {"nan": Decision(np.array([0]), np.array([np.nan])), "dawdle": 0, "none": None}[
            self.act
        ]


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        ("raise", "KeyError('raise')"),
        ("none", "it must return a Decision, not NoneType"),
        ("nan", "`kw` must hold a finite number"),
        ("dawdle", "a decision took more than stop.time_limit=0.1 s"),
    ],
)
def test_a_failing_policy_is_named_and_its_days_are_kept(act, cause, monkeypatch):
    monkeypatch.setattr("dcsp.simulation.play._GRACE", 0.2)
    scenario = depot(days=2, arrival=[8, 32], due=[12, 36], kwh=2)
    limit = 0.1 if act == "dawdle" else None
    played, error = play(OnTheSecondDay(act), scenario, name="mine", time_limit=limit)
    assert str(error).startswith(f"mine failed at 2027-01-05 08:00: {cause}")
    assert (played.status, played.objective, played.iterations) == ("unfinished", None, 1)
    assert (played.energy_kwh, len(played.charging)) == (2, 1)


def test_the_kit_names_what_is_wrong():
    class Unseeded:
        def decide(self, situation):
            return serve(situation, np.flatnonzero(np.random.random(len(situation.here)) < 0.5))

    class Choosy:
        def decide(self, situation):
            require(situation.facility.drivers, "it needs drivers")
            return serve(situation, [])

    with pytest.raises(AssertionError, match="a port for everyone: the simulator refused"):
        check_policy(Reckless())
    with pytest.raises(AssertionError, match="one seed must give one play"):
        check_policy(Unseeded())
    with pytest.warns(UserWarning, match="without drivers: it needs drivers"):
        check_policy(Choosy())


def test_the_example_plugin_keeps_the_contract_and_waits(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples/dcsp-cheap-hours")
    from dcsp_cheap_hours import CheapHours

    check_policy(CheapHours())
    scenario = depot(arrival=[0], due=9, kwh=2, prices=[5, 4, 1, 3, 2] + [9] * 19, charger="smart")
    assert dcsp.simulate(scenario, CheapHours()).electricity == pytest.approx(3)


def test_a_longer_generated_scenario_begins_as_a_shorter_one_does():
    short, long, other = (
        dcsp.simulate("warehouse", "on_arrival", days=days, batteries=10, seed=seed).sessions
        for days, seed in ((1, 0), (2, 0), (1, 1))
    )
    assert short.equals(long[: len(short)]) and not short.equals(other)
