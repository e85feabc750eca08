"""Planning again from a log: what is news, what a time means, and what the past keeps."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from depot.small_days import DAY, again, cells, first, hourly, kw_by_period, profile, stored
from pytest import approx

import dcsp

FIXTURES = Path(__file__).parents[1] / "fixtures"
RISING = [1, 2, 3, 4, 5, 6, 7, 8]
VANS = [
    {"battery": "a", "due": "08:00", "soc": "20%", "capacity_wh": 5000},
    {"battery": "b", "due": "08:00", "soc": "60%", "capacity_wh": 5000},
]
ROUNDS = [
    {"battery": "a", "arrives": "00:00", "due": "01:00", "soc": "80%", "capacity_wh": 5000},
    {"battery": "a", "arrives": "02:00", "due": "08:00", "used_kwh": 3},
]
TARIFF = pd.DataFrame({"from": ["00:00", "06:00"], "to": ["06:00", "24:00"], "EUR/kWh": [1, 2]})


def changes(folder):
    return stored(folder)["again"]["changes"]


# What is news


def test_a_whole_list_undoes_nothing_unless_it_says_when_it_was_read(tmp_path):
    first(tmp_path, VANS, RISING)
    again(tmp_path, "01:00", {"battery": "a", "due": "07:00"})
    plan = again(tmp_path, "02:00", *VANS)
    assert changes(tmp_path) == []
    assert "a later report stands: the due of a" in repr(plan)
    again(tmp_path, "02:00", VANS[0] | {"read_at": "02:00"}, VANS[1])
    assert changes(tmp_path) == ["a is due at 08:00, not 07:00; is at 20% now"]


def test_a_part_of_the_list_is_a_list_of_changes(tmp_path):
    first(tmp_path, VANS, RISING)
    assert sum(kw_by_period(again(tmp_path, "02:00", VANS[0]), "a")) == 2 + 4


def test_a_reading_counts_from_when_it_was_made(tmp_path):
    first(tmp_path, VANS, RISING)
    plan = again(tmp_path, "03:00", {"battery": "a", "soc": "20%", "read_at": "01:30"})
    assert sum(kw_by_period(plan, "a")) == 1.5 + 4
    plan = again(tmp_path, "03:00", {"battery": "a", "soc": "90%", "read_at": "01:00"})
    assert (sum(kw_by_period(plan, "a")), changes(tmp_path)) == (1.5 + 4, [])


@pytest.mark.parametrize("charger", ["smart", "variable", "plain"])
def test_a_charger_that_never_started_on_a_later_visit(tmp_path, charger):
    old = first(tmp_path, ROUNDS, [9, *RISING[:7]], charger=charger, drivers=True, switches=0)
    on_arrival = 4 + kw_by_period(old)[0] - 3
    plan = again(tmp_path, "04:00", {"battery": "a", "soc": f"{20 * on_arrival}%"})
    assert kw_by_period(plan)[:4] == kw_by_period(old)[:4]
    assert sum(kw_by_period(plan)[4:]) == approx(5 - on_arrival)
    assert not plan.short_kwh


def test_a_depot_file_undoes_no_option_and_no_prices(tmp_path):
    pd.DataFrame(VANS).to_csv(tmp_path / "fleet.csv", index=False)
    hourly(RISING).to_csv(tmp_path / "prices.csv")
    depot = tmp_path / "depot.toml"
    depot.write_text('fleet="fleet.csv"\nprices="prices.csv"\nports=2\nswitches=2\nsite_limit=2')
    folder = tmp_path / "plan"
    dcsp.plan(depot=depot, charger="smart", charger_watts=1000, out=folder)
    cost = again(folder, "01:00", site_limit=1, prices=hourly(RISING[::-1])).cost
    plan = again(folder, "02:00", depot=depot)
    assert (plan.cost, changes(folder)) == (cost, [])
    assert "the depot file has --site-limit, --prices as before" in repr(plan)
    again(folder, "02:00", depot=depot, site_limit=2)
    assert changes(folder) == ["--site-limit is 2, not 1"]


def test_a_depot_file_does_not_break_a_mended_port_again(tmp_path):
    depot = tmp_path / "depot.toml"
    depot.write_text('out_of_order = "2"')
    first(tmp_path, VANS, RISING, ports=4)
    again(tmp_path, "01:00", out_of_order=1)
    again(tmp_path, "02:00", depot=depot)
    again(tmp_path, "03:00", mended=2)
    again(tmp_path, "04:00", depot=depot)
    assert changes(tmp_path) == []


def test_a_list_is_not_whole_because_all_of_the_first_have_left(tmp_path):
    first(tmp_path, [{"battery": "a", "due": "02:00", "kwh": 1}], RISING)
    again(tmp_path, "01:00", {"battery": "new", "due": "06:00", "kwh": 1})
    again(tmp_path, "02:30", {"battery": "new", "due": "07:00"})
    again(tmp_path, "03:00", {"battery": "new", "due": "06:00"})
    assert changes(tmp_path) == ["new is due at 06:00, not 07:00"]
    with pytest.raises(dcsp.InputError, match="that plan was made at 03:00"):
        again(tmp_path, "02:50")


def test_a_battery_stays_in_the_port_that_it_is_reported_in(tmp_path):
    first(tmp_path, VANS[:1], RISING)
    plan = again(tmp_path, "00:10", {"battery": "a", "port": 3})
    assert {port for _, port, at in cells(plan.charging) if at} == {3}
    assert plan.worklist["plug"].tolist() == [""]
    assert stored(tmp_path)["again"]["new_profiles"] == [1, 3]
    plan = again(tmp_path, "00:20", out_of_order=3)
    assert plan.worklist["plug"].tolist() == ["a", ""]


def test_failed_ports_add_up_until_they_are_mended(tmp_path):
    first(tmp_path, VANS, RISING, ports=4)
    again(tmp_path, "01:00", out_of_order=1)
    again(tmp_path, "02:00", out_of_order=[2, 3])
    with pytest.raises(
        dcsp.InputError, match="port 4 is not out of order; those that are: 1, 2, 3"
    ):
        again(tmp_path, "03:00", mended=4)
    again(tmp_path, "03:00", mended=2)
    again(tmp_path, "04:00", out_of_order="none")
    closures = [tuple(one.values()) for one in stored(tmp_path)["out_of_order"]]
    assert closures == [(1, 1, 4), (2, 2, 3), (3, 2, 4)]


# Times


@pytest.mark.parametrize(
    ("now", "row", "said"),
    [
        ("02:30", {}, r"--now: could be 2025-10-26 02:30\+02:00 or 2025-10-26 02:30\+01:00"),
        ("01:00", {"due": "02:30"}, r"due could be .*\+02:00 or .*\+01:00"),
        ("01:00", {"arrives": "2025-10-26 02:15"}, r"arrives could be .*\+02:00 or .*\+01:00"),
        ("04:00", {"soc": "50%", "read_at": "02:10"}, r"read_at could be .*\+02:00 or"),
        ("04:00", {"soc": "50%", "read_at": "04:30"}, "read_at lies after --now"),
        ("04:00", {"due": "03:00"}, "due could be 2025-10-26 03:00 or 2025-10-27 03:00"),
    ],
)
def test_a_time_in_doubt_is_a_question(tmp_path, now, row, said):
    first(tmp_path, VANS, TARIFF, day="2025-10-26", tz="Europe/Berlin")
    with pytest.raises(dcsp.InputError, match=said):
        again(tmp_path, now, {"battery": "a", **row})
    again(tmp_path, "2025-10-26 02:30+01:00", {"battery": "a", "due": "2025-10-27 03:00"})


def test_now_needs_a_date_in_a_plan_of_two_days(tmp_path):
    van = [{"battery": "a", "due": "2025-01-16 20:00", "kwh": 2}]
    first(tmp_path, van, TARIFF, start=f"{DAY} 00:00", tz="Europe/Berlin")
    with pytest.raises(dcsp.InputError, match="could be 2025-01-15 12:00 or 2025-01-16 12:00"):
        again(tmp_path, "12:00")


def test_a_van_can_be_put_off_in_the_plans_last_period(tmp_path):
    first(tmp_path, VANS[:1], [*RISING, 9, 10], drivers=True)
    with pytest.raises(dcsp.InputError, match="no period of the plan"):
        again(tmp_path, "07:30")
    plan = again(tmp_path, "07:30", {"battery": "a", "due": "10:00", "soc": "80%"})
    assert kw_by_period(plan, periods=10)[8:] == [1, 0]


# The past


@pytest.mark.parametrize(
    "news",
    [
        {"prices": hourly([9000] * 8).rename("EUR/MWh")},
        {"prices": hourly([9] * 8)[2:]},
        {"fee": 6, "prices": hourly([3] * 8)},
    ],
)
def test_what_has_happened_is_not_priced_again(tmp_path, news):
    first(tmp_path, VANS[:1], RISING)
    assert again(tmp_path, "02:00", **news).cost == approx(1 + 2 + 9 + 9)
    assert again(tmp_path, "03:00", site_limit=5).cost == approx(1 + 2 + 9 + 9)


@pytest.mark.parametrize("charger", ["attended", "plain", "smart", "variable"])
def test_a_later_arrival_takes_back_only_what_could_not_have_happened(tmp_path, charger):
    first(tmp_path, VANS[:1], RISING, charger=charger, drivers=True)
    plan = again(tmp_path, "03:00", {"battery": "a", "arrives": "01:15"})
    assert kw_by_period(plan) == approx([0, 0.75, 1, 1, 1, 0.25, 0, 0])
    assert "taken to have gone into its planned port" in repr(plan)
    plan = again(tmp_path, "03:00", {"battery": "a", "arrives": "00:30"})
    assert kw_by_period(plan) == approx([0.5, 1, 1, 1, 0.5, 0, 0, 0])


def test_a_port_gives_nothing_from_the_moment_that_it_fails(tmp_path):
    [port] = first(tmp_path, VANS[:1], RISING, drivers=True).schedule["port"]
    sent = profile(tmp_path, port)
    for now in ("01:15", "01:45"):  # and a second report takes back no more
        plan = again(tmp_path, now, out_of_order=port)
        assert kw_by_period(plan) == approx([1, 0.25, 1, 1, 0.75, 0, 0, 0])
    assert profile(tmp_path, port) == [sent[0], (2 * 3600, 0)]


@pytest.mark.parametrize("charger", ["smart", "variable"])
def test_a_van_that_is_called_away_keeps_a_part_of_the_period(tmp_path, charger):
    first(tmp_path, VANS[:1], RISING, switches=0, charger=charger)
    assert again(tmp_path, "01:30", {"battery": "a", "due": "01:30"}).short_kwh == {"a": 2.5}


def test_a_plain_charger_goes_on_when_more_is_needed(tmp_path):
    first(
        tmp_path, [{"battery": "a", "due": "08:00", "kwh": 2}], RISING, charger="plain", switches=0
    )
    plan = again(tmp_path, "05:00", {"battery": "a", "kwh": 3})
    assert kw_by_period(plan) == [1, 1, 0, 0, 0, 1, 0, 0]


# Best effort


def test_best_effort_gives_a_plan_with_no_port_left(tmp_path):
    first(tmp_path, VANS[:1], RISING, ports=1)
    with pytest.raises(dcsp.NoPlan, match="every port is out of order"):
        again(tmp_path, "01:00", out_of_order=1)
    assert again(tmp_path, "01:00", out_of_order=1, best_effort=True).short_kwh == {"a": 3}
    assert again(tmp_path, "05:00", mended=1).short_kwh == {}


def test_best_effort_calls_for_staff_no_sooner_than_it_must(tmp_path):
    first(tmp_path, VANS[:1], RISING, charger="plain", switches=0, site_limit=1)
    plan = again(tmp_path, "01:00", site_limit={"00:00": 1, "03:00": 0}, best_effort=True)
    assert plan.short_kwh == {"a": 1}
    assert "at 03:00, someone must unplug a" in repr(plan)


def test_a_refusal_advises_no_option_that_again_refuses(tmp_path):
    first(tmp_path, VANS, RISING, charger="plain", switches=0, site_limit=2)
    for rows, options in (([{"battery": "a", "due": "02:00"}], {}), ([], {"site_limit": 1})):
        with pytest.raises(dcsp.NoPlan) as refusal:
            again(tmp_path, "01:00", *rows, **options)
        advised = {word.strip(".,") for word in str(refusal.value).split() if word[:2] == "--"}
        assert advised == {"--best-effort"}


def test_a_stored_log_opens_and_goes_on(tmp_path):
    folder = shutil.copytree(FIXTURES / "plan_v5", tmp_path / "plan")
    plan = again(folder, "03:00", *VANS)
    assert plan.cost == approx(dcsp.load_result(FIXTURES / "plan_v5").objective)
    assert "a later report stands: the soc of a" in repr(plan)
    assert not [at for _, port, at in cells(plan.schedule) if port == 1 and at >= 2]
