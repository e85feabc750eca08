"""Limits that hold at every moment, and profiles in what chargers take."""

import numpy as np
import pandas as pd
import pytest
from depot.small_days import first, kw_by_period, profile
from pytest import approx

import dcsp

HOUR = 3600
CARS = {"charger_watts": 11_000, "drivers": True, "switches": 0}
AMPERES = {"volts": 230, "phases": 3}


def by_second(folder, port, hours):
    return pd.Series(dict(profile(folder, port))).reindex(range(hours * HOUR)).ffill().to_numpy()


def test_the_other_load_counts_at_its_highest_in_a_period(tmp_path):
    load = pd.DataFrame({"from": ["00:45", "01:00"], "to": ["01:00", "00:45"], "Load (kW)": [1, 0]})
    van = [{"battery": "a", "due": "02:00", "kwh": 1}]
    plan = first(tmp_path, van, [1, 2], site_load=load, site_limit=1.5, charger="variable")
    assert kw_by_period(plan, periods=2) == approx([0.5, 0.5])


def test_a_driver_who_comes_early_to_a_plain_charger_is_left_room(tmp_path):
    fleet = {"battery": ["a", "b"], "arrives": ["00:00", "00:10"], "due": "04:00", "hours": 1}
    depot = {"charger": "plain", "drivers": True, "site_limit": 1}
    plan = first(tmp_path, fleet, [1, 2, 3, 4], **depot)
    assert kw_by_period(plan, "a")[0] + kw_by_period(plan, "b")[1] < 2
    plan = first(tmp_path, fleet, [1, 2, 3, 4], **depot, switches=0)
    assert "can pass its limit by 1 kW, if b is in a port then" in repr(plan)


@pytest.mark.parametrize("prices", [[1, 1, 1, 1], [-1, -1, -1, -1]])
@pytest.mark.parametrize("visits", [1, 2])
def test_a_smart_charger_passes_a_target_only_where_that_pays(tmp_path, prices, visits):
    van = {"battery": "a", "soc": "50%", "capacity_wh": 5000}
    rows = [van | {"due": "04:00", "target_soc": "76%"}]
    if visits == 2:
        later = {"battery": "a", "arrives": "02:00", "used_kwh": 0, "target_soc": "76%"}
        rows = [van | {"due": "01:00"}, later | {"due": "04:00"}]
    assert first(tmp_path, rows, prices).bought_kwh == approx(1.3 if prices[0] > 0 else 2.5)


@pytest.mark.parametrize("charger", ["smart", "variable"])
def test_limits_in_amperes_give_the_plans_energy_within_the_sites(tmp_path, charger):
    needs = [7.3, 12.1, 9.9]
    fleet = {"battery": [*"abc"], "due": "04:00", "kwh": needs, "port": [1, 2, 3]}
    first(tmp_path, fleet, [1, 2, 3, 4], charger=charger, site_limit=20, **CARS, **AMPERES)
    amperes = np.array([by_second(tmp_path, port, hours=4) for port in (1, 2, 3)])
    assert (amperes.round(1) == amperes).all()
    assert 6 <= amperes[amperes > 0].min() <= amperes.max() <= 15.9
    assert 690 * amperes.sum(axis=0).max() <= 20_000
    assert 0.69 * amperes.sum(axis=1) / HOUR == approx(needs, abs=0.005)


def test_a_need_below_the_least_power_is_given_in_a_part_of_a_period(tmp_path):
    fleet = {"battery": ["a", "b"], "due": "02:00", "kwh": [1.035, 11], "port": [1, 2]}
    first(tmp_path, fleet, [1, 2], charger="variable", min_watts=4140, site_limit=13, **CARS)
    small, large = (by_second(tmp_path, port, hours=2) for port in (1, 2))
    assert (small == 4140).sum() == (small > 0).sum() == HOUR / 4
    assert (small + large).max() <= 13_000


def test_two_small_needs_take_turns_within_a_period(tmp_path):
    fleet = {"battery": ["a", "b"], "due": "01:00", "kwh": 2, "port": [1, 2]}
    first(tmp_path, fleet, [1, 2], charger="variable", site_limit=5, **CARS, **AMPERES)
    amperes = np.array([by_second(tmp_path, port, hours=1) for port in (1, 2)])
    assert amperes.sum(axis=0).max() == 6
    assert 0.69 * amperes.sum(axis=1) / HOUR == approx([2, 2], abs=0.002)


@pytest.mark.parametrize("charger", ["plain", "smart", "variable"])
def test_production_that_ends_within_a_period_gives_no_room(tmp_path, charger):
    roof = pd.DataFrame({"from": ["00:00", "00:45"], "to": ["00:45", "00:00"], "kW": [16, 0]})
    van = [{"battery": "a", "due": "01:00", "kwh": 11}]
    site = {"site_production": roof, "site_limit": 3, "best_effort": True}
    plan = first(tmp_path, van, [1, 2], charger=charger, **site, **CARS)
    assert plan.short_kwh == {"a": 8 if charger == "variable" else 11}


def test_a_driver_who_stays_past_the_plans_end_is_warned_of(tmp_path):
    load = pd.DataFrame({"from": ["00:00", "02:00"], "to": ["02:00", "00:00"], "Load (kW)": [0, 1]})
    van = [{"battery": "a", "due": "02:50", "hours": 4, "target_soc": "50%"}]
    depot = {"charger": "plain", "drivers": True, "switches": 0}
    plan = first(tmp_path, van, [1, 2, 3], site_load=load, site_limit=1.2, **depot)
    assert "from 02:00 to 03:00, the site can pass its limit by 0.8 kW" in repr(plan)


def test_variable_chargers_get_no_plan_that_keeps_only_the_mean(tmp_path):
    # Half an hour at 11 kW and half an hour at 5.5 kW is a mean of 8.25 kW.
    van = [{"battery": "a", "due": "01:00", "soc": "70%", "capacity_kwh": 55, "target_soc": "85%"}]
    depot = {"charger": "variable", "taper": "80%=0.5", "site_limit": 9, **CARS}
    with pytest.raises(dcsp.NoPlan, match="site limit"):
        first(tmp_path, van, [1, 2], **depot)
    assert first(tmp_path, van, [1, 2], best_effort=True, **depot).short_kwh["a"] > 0


def test_many_variable_chargers_keep_the_limit_in_amperes(tmp_path):
    fleet = {"battery": list(range(14)), "due": "06:00", "soc": [f"{40 + n}%" for n in range(14)]}
    depot = {"charger": "variable", "ports": 14, "taper": "80%=0.5", "site_limit": 70}
    fleet["capacity_kwh"] = 40
    plan = first(tmp_path, fleet, [3, 1, 2, 6, 4, 5], **depot, **CARS, **AMPERES)
    assert "to keep the site limit at every moment" in repr(plan)
    assert "can pass its limit" not in repr(plan)


def test_a_taper_costs_nothing_where_the_limit_leaves_room_for_it(tmp_path):
    """On a fleet that is too large to be revised whole."""
    van = {"battery": "a", "due": "03:00", "soc": "65%", "capacity_wh": 40_000}
    others = [{"battery": n, "arrives": "03:00", "due": "06:00", "kwh": 1} for n in range(12)]
    depot = CARS | {"charger": "variable", "taper": "80%=50%", "ports": 13, "site_limit": 30}
    plan = first(tmp_path, [van, *others], [1, 9, 9, 0.1, 0.1, 0.1], **depot)
    assert plan.cost == approx(8.5 + 5.5 * 9 + 1.2)


def test_a_charger_is_held_to_the_power_that_costs_least(tmp_path):
    van = [{"battery": "a", "due": "02:00", "kwh": 5}]
    plan = first(tmp_path, van, [1, 10], site_limit={"00:00": 5, "01:00": 10.9}, **CARS)
    assert plan.cost == 5
    assert "at the powers that chargers are held to, proven cheapest" in repr(plan)


@pytest.mark.parametrize("charger", ["smart", "variable"])
def test_of_equal_plans_one_with_few_restarts_is_chosen(tmp_path, charger):
    van = [{"battery": "a", "due": "08:00", "kwh": 3}]
    plan = first(tmp_path, van, [1, 2, 1, 2, 1, 1, 1, 2], charger=charger, switches=0)
    assert kw_by_period(plan) == approx([0, 0, 0, 0, 1, 1, 1, 0])


def test_stays_go_to_other_ports_where_one_would_have_too_many_steps(tmp_path):
    hours = [(0, 1), (2, 3), (4, 5)]
    fleet = [{"battery": come, "arrives": come, "due": go, "kwh": 1} for come, go in hours]
    first(tmp_path, fleet, [1, 2, 3, 4, 5], drivers=True, switches=0, profile_periods=3)
    assert [len(profile(tmp_path, port)) <= 3 for port in (1, 2, 3)] == [True] * 3


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"volts": 230}, "give both"),
        ({"volts": 400, "phases": 3}, "230 on a 400 V grid"),
        ({"volts": 230, "phases": 3}, "would be 4,140 W, but a port has 1,000 W"),
        ({"profile_periods": 2}, "3 or more"),
        ({"profile_periods": 16, "charger": "plain"}, "only smart and variable"),
        ({"mended": 1}, "needs --again"),
    ],
)
def test_a_bad_option_is_named(tmp_path, options, said):
    with pytest.raises(dcsp.InputError, match=said):
        first(tmp_path, [{"battery": "a", "due": "01:00", "kwh": 1}], [1], **options)
