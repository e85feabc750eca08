"""Stating, checking and storing a day in energy."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from energy_support import energy_arguments
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from support import ROOT

import dcsp
from dcsp import Instance, Schedule, Visit
from dcsp.plugins import Rule, Terms, Usage
from dcsp.problem.battery import Course
from dcsp.problem.remainder import rest_of_day
from dcsp.problem.tally import course_of
from dcsp.storage.instances import read_instance, write_instance

SAMPLE = ROOT / "tests/fixtures/run_v4"
VISITS = [Visit(0, 2, least=0, most=20), Visit(3, 5, least=12, most=20, used=10)]
TRUCK = {
    "prices": [3, 2, 9, 5, 4],
    "ports": 1,
    "switch_limit": 0,
    "drivers": True,
    "visits": [VISITS],
    "charge": 6,
    "reserve": 2,
    "efficiency": 0.8,
    "draw": 10,
    "charger": "variable",
    "least_draw": 2,
}
STAYS = Schedule(battery=[0, 0], port=[0, 0], start=[0, 3], end=[2, 5])


def checked(power, stays=STAYS, **changes):
    return dcsp.check(Instance(**TRUCK | changes), replace(stays, power=[power]))


def test_a_day_worked_out_by_hand():
    """7.5 drawn puts in 6, which is just the trip and the reserve. Then 12.5 puts in 10."""
    power = [0, 7.5, 0, 2.5, 10]
    site = {"site_load": [0, -5, 0, 1, 4], "export_price": 0.5}
    score = checked(power, **site, peak_price=2, peak_hours=[1, 1, 1, 1, 0])
    assert score.feasible and score.switches == 0
    assert score.electricity == approx(5 * 0.5 + 2.5 * 2 + 2.5 * 5 + 10 * 4)
    assert (score.peak, score.peak_charge) == (3.5, 7)
    assert Instance(**TRUCK).energy.held(np.array([power]))[0] == approx([6, 6, 12, 2, 4, 12])


@pytest.mark.parametrize(
    ("power", "changes", "rule", "message"),
    [
        ([0, 5, 0, 5, 10], {}, "least", "holds 2 too little at boundary 2"),
        ([10, 10, 0, 0, 0], {}, "most", "holds 2 too much at boundary 2"),
        ([0, 11, 0, 0, 9], {}, "power", "draws 11 from boundary 1, but it can take 10"),
        ([1, 9, 0, 0, 10], {}, "power", "gives no less than 2"),
        ([0, 10, 3, 0, 10], {}, "power", "draws 3 from boundary 2, but it is in no port"),
        ([0, 10, 0, 0, 10], {"taper": [[(10, 0.5)]]}, "power", "it can take 7.5"),
        ([0, 10, 0, 0], {}, "power", "must be 1 × 5"),
        ([0, 10, 0, 0, 10], {"charger": "smart", "least_draw": 0}, "power", "are on or off"),
    ],
)
def test_the_checker_names_each_fault(power, changes, rule, message):
    first = checked(power, **changes).violations[0]
    assert first.rule == rule and message in first.message


def test_no_stay_lasts_through_a_trip():
    [fault] = checked([0, 10, 0, 0, 10], Schedule([0], [0], [0], [5])).violations
    assert "is on a trip at boundary 2" in fault.message


def test_a_lack_counts_at_each_deadline_until_it_is_made_up():
    assert checked([0, 5, 0, 5, 10], best_effort=True).shortfall == approx(2.5)
    assert checked([0, 5, 0, 2.5, 10], best_effort=True).shortfall == approx(5)


def test_an_on_off_charger_stops_at_each_visits_most():
    instance = Instance(**TRUCK | {"charger": "plain", "least_draw": 0})
    assert STAYS.draws(instance)[0] == approx([10, 7.5, 0, 10, 2.5])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"visits": [[VISITS[0], Visit(1, 5, 0, 20)]]}, "visit 2: arrives at 1, before the last"),
        ({"visits": [[VISITS[0], Visit(2, 5, 0, 20)]]}, "a trip needs at least one period"),
        ({"visits": [[Visit(0, 9, 0, 20)]]}, "battery 1, visit 1: needs whole boundaries"),
        ({"visits": [[Visit(0, 2, 30, 20)]]}, "needs 0 ≤ least ≤ most"),
        ({"visits": [[(0, 2)]]}, "give arrival, deadline, least, most, used"),
        ({"visits": VISITS}, "battery 1 needs a list"),
        ({"reserve": 11}, "visit 1: the next trip and the reserve take 21, but its most is 20"),
        ({"charge": 21}, "its most is 20, but it may arrive with 21"),
        ({"efficiency": 0}, "efficiency: entry 1 must be more than 0"),
        ({"efficiency": 92}, "efficiency: must be from 0 to 1"),
        ({"taper": [[(10, 2)]]}, "a share is above 0"),
        ({"draw": [[10, 5]]}, "give a `taper` and not a list"),
        ({"least_draw": 11}, "its battery's draw or less"),
        ({"charger": "smart"}, "least_draw: needs charger=variable"),
        ({"deadline": 5}, "deadline: cannot go with `visits`"),
        ({"visits": None, "deadline": 5, "least": [1]}, "charge: needs `visits`"),
        ({"peak_hours": [1, 0]}, "peak_hours: give one number or a list of 5"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(dcsp.InputError, match=message):
        Instance(**TRUCK | changes)


def test_a_plugins_rule_keeps_a_name_that_one_of_ours_has_too():
    @dataclass
    class Surplus(Rule):
        def usage(self, moves):
            return Usage(amount=moves.draw)

        def terms(self, instance):
            return Terms(price=1)

    instance = Instance(prices=[2], deadline=1, least=[1], ports=1, switch_limit=0, rule=Surplus())
    assert dcsp.solve(instance).objective == 3
    with pytest.raises(dcsp.InputError, match="dcsp has a rule called surplus"):
        instance.replace(export_price=0)


@given(st.integers(0, 10**6))
def test_an_instance_comes_back_from_its_file_and_from_replace(tmp_path_factory, seed):
    instance = Instance(**energy_arguments(seed) | {"rule": None})
    path = tmp_path_factory.mktemp("instance") / "instance.json"
    write_instance(instance, path)
    assert '"format": 4' in path.read_text("utf-8")
    assert read_instance(path).fingerprint == instance.replace().fingerprint == instance.fingerprint


@pytest.mark.parametrize("seed", range(25))
def test_the_rest_of_an_optimal_day_is_still_optimal(seed):
    simple = {"rule": None, "best_effort": False, "peak_price": 0, "switch_limit": 3}
    instance = Instance(**energy_arguments(seed) | simple)
    whole = dcsp.solve(instance, objective="lexicographic")
    if whole.schedule is None:
        return
    now = 1 + seed % (instance.periods - 1)
    schedule, plugged = whole.schedule, np.full(instance.batteries, -1)
    inside = (schedule.start < now) & (now <= schedule.end)
    plugged[schedule.battery[inside]] = schedule.port[inside]
    so_far = Course(*(table[:, :now] for table in course_of(instance, schedule)))
    rest = rest_of_day(instance, so_far, plugged)
    draws = schedule.draws(instance).sum(axis=0)[now:]
    spare = (-rest.site_load).clip(min=0) * rest.has_surplus
    export_price = rest.prices if rest.export_price is None else rest.export_price
    cost = rest.prices @ draws - (rest.prices - export_price) @ np.minimum(draws, spare)
    assert dcsp.solve(rest, objective="lexicographic").objective == approx(cost, abs=1e-5)


def test_format_4_still_loads_and_is_written_the_same(tmp_path):
    result = dcsp.load_result(SAMPLE)
    score = dcsp.check(result.instance, result.schedule)
    assert score.feasible and score.objective == approx(result.objective)
    assert set(result.instance.rules) >= {"variable_power", "visits", "taper", "surplus"}
    dcsp.write_result(result, tmp_path)
    for path in tmp_path.iterdir():
        assert path.read_text("utf-8") == (SAMPLE / path.name).read_text("utf-8")
