"""Planning again. Ports give 1 kW, so a period is a kWh."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from depot import small_days
from depot.small_days import again, cells
from hypothesis import given, settings
from hypothesis import strategies as st

import dcsp
from dcsp.cli.main import main

FIXTURES = Path(__file__).parents[1] / "fixtures"
FLEET = pd.DataFrame(
    {"battery": [*"abc"], "arrives": ["00:00", "01:00", "02:00"], "due": "08:00", "kwh": [4, 3, 2]}
)


def first(folder, fleet=FLEET, prices=(1, 1, 1, 1, 2, 3, 4, 5), **options):
    return small_days.first(folder, fleet, prices, **{"charger": "plain"} | options)


def test_nothing_changed_keeps_the_plan(tmp_path):
    old = first(tmp_path, charger="smart", site_limit=2)
    files = [(tmp_path / name).read_bytes() for name in ("schedule.csv", "charging.csv")]
    for now, rows in (("02:10", ()), ("04:00", FLEET.to_dict("records"))):
        new = again(tmp_path, now, *rows)
        assert [
            (tmp_path / name).read_bytes() for name in ("schedule.csv", "charging.csv")
        ] == files
        assert (new.cost, new.result.status) == (old.cost, "optimal")
        assert "nothing has changed" in repr(new)
    assert new.worklist["time"].min().hour >= 4


def test_a_late_van_moves_nobody_else(tmp_path):
    old, new = first(tmp_path), again(tmp_path, "03:00", {"battery": "c", "arrives": "05:00"})
    assert sorted(at for *_, at in cells(new.charging, "c")) == [5, 6]
    assert all(cells(old.schedule, name) == cells(new.schedule, name) for name in "ab")
    assert "c arrives at 05:00, not 02:00" in repr(new) and new.cost == 4 + 3 + 7


def test_an_early_call_and_a_new_battery(tmp_path):
    first(tmp_path, prices=(5, 5, 5, 5, 1, 1, 1, 1), charger="smart")
    new = again(
        tmp_path,
        "01:00",
        {"battery": "a", "due": "05:00"},
        {"battery": "d", "due": "08:00", "kwh": 1},
    )
    assert sorted(at for *_, at in cells(new.charging, "a")) == [1, 2, 3, 4]
    assert (new.cost, len(cells(new.charging, "d"))) == (16 + 3 + 2 + 1, 1)


def test_a_van_that_has_left_falls_short(tmp_path):
    first(tmp_path)
    assert again(tmp_path, "03:00", {"battery": "a", "due": "02:00"}).short_kwh == {"a": 2}


def test_what_was_charged_counts_towards_a_greater_need(tmp_path):
    first(tmp_path, FLEET.assign(kwh=[1.5, 3, 2]), charger="smart", site_limit=3)
    new = again(tmp_path, "05:00", {"battery": "a", "kwh": 3})
    assert new.charging.query("battery == 'a'")["kw"].tolist() == [1, 0.5, 1, 0.5]


def test_a_new_state_of_charge_is_the_one_now(tmp_path):
    fleet = pd.DataFrame([{"battery": "a", "due": "08:00", "soc": "20%", "capacity_wh": 5000}])
    first(tmp_path, fleet)
    for now, periods in (("02:00", 2 + 3), ("03:00", 3 + 3)):  # 60% was planned for 02:00
        new = again(tmp_path, now, {"battery": "a", "soc": "40%"})
        assert (len(cells(new.charging)), new.short_kwh) == (periods, {})


@pytest.mark.parametrize("charger", ["attended", "smart", "variable"])
@pytest.mark.parametrize(("soc", "kwh"), [("50%", 4), ("30%", 5), ("100%", 2)])
def test_a_state_of_charge_read_inside_a_period(tmp_path, charger, soc, kwh):
    fleet = pd.DataFrame([{"battery": "a", "due": "08:00", "soc": "20%", "capacity_wh": 5000}])
    first(tmp_path, fleet, charger=charger)
    new = again(tmp_path, "01:30", {"battery": "a", "soc": soc})  # 50% is as planned
    assert new.bought_kwh == pytest.approx(kwh)


def test_a_tariff_given_anew_keeps_the_plans_clock(tmp_path):
    fleet = pd.DataFrame([{"battery": "a", "due": "2025-01-15 08:00-07:00", "kwh": 1}])
    tariff = pd.DataFrame({"from": ["00:00", "06:00"], "to": ["06:00", "24:00"], "USD/kWh": [2, 1]})
    depot = {"ports": 1, "switches": 0, "charger": "smart", "charger_watts": 1000}
    old = dcsp.plan(fleet, tariff, day="2025-01-15", out=tmp_path, **depot)
    assert cells(old.charging) == {("a", 1, 6)}
    assert "nothing has changed" in repr(again(tmp_path, "01:00", prices=tariff))


def test_a_day_that_was_metered_stays_so(tmp_path):
    fleet = pd.DataFrame([{"battery": "a", "due": "08:00", "hours": 1.5}])
    old = first(tmp_path, fleet, charger="attended", best_effort=True)
    new = again(tmp_path, "01:00", best_effort=False)
    assert old.cost == new.cost == 1.5
    assert old.notes[-1].endswith("because of --best-effort")
    assert new.notes[-1].endswith("because of the earlier plan")


def test_a_port_out_of_order_stays_so_until_it_is_mended(tmp_path):
    [port] = first(tmp_path).schedule.query("battery == 'a'")["port"]
    again(tmp_path, "02:00", out_of_order=port)
    new = again(tmp_path, "03:00", {"battery": "d", "due": "08:00", "kwh": 1})
    assert max(at for _, where, at in cells(new.schedule) if where == port) == 1
    assert len(cells(new.charging, "a")) == 4
    mended = again(
        tmp_path, "04:00", {"battery": "e", "due": "08:00", "kwh": 4}, out_of_order="none"
    )
    assert len(cells(mended.charging, "e")) == 4


def test_the_list_may_say_where_a_battery_really_is(tmp_path):
    first(tmp_path, ports=5, switches="00:00=2,03:00=0")
    new = again(tmp_path, "03:00", {"battery": "a", "port": 5})
    assert ("a", 5, 3) in cells(new.charging) and "a is in port 5" in repr(new)


@pytest.mark.parametrize(
    ("now", "rows", "options", "message"),
    [
        ("09:00", [], {}, "no period of the plan"),
        ("02:00", [], {"ports": 2}, "--out-of-order"),
        ("02:00", [{"battery": "A", "due": "07:00", "kwh": 1}], {}, "is 'A' the plan's 'a'"),
        ("02:00", [{"battery": "z", "due": "07:00"}], {}, "not in the earlier plan, so needs"),
        ("01:00", [{"battery": "c", "port": 1}], {}, "not at the depot then"),
        ("02:00", [{"battery": "a", "soc": "50%"}], {}, "planned by kwh, so soc changes nothing"),
    ],
)
def test_mistakes(tmp_path, now, rows, options, message):
    first(tmp_path)
    with pytest.raises(dcsp.InputError, match=message):
        again(tmp_path, now, *rows, **options)


@pytest.mark.parametrize(("sample", "now"), [("plan_v1", "01:00"), ("plan_v2", "02:00")])
def test_stored_plans_open_and_can_be_made_again(tmp_path, sample, now):
    folder, stored = shutil.copytree(FIXTURES / sample, tmp_path / "plan"), FIXTURES / sample
    assert main(["check", str(stored)]) == 0
    assert again(folder, now).cost == pytest.approx(dcsp.load_result(stored).objective)
    new = again(folder, now, {"battery": "new", "due": "06:00", "hours": 1})
    assert len(cells(new.charging, "new")) == 1


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_after_any_changes_the_past_stands_and_every_rule_is_kept(seed):
    rng = np.random.default_rng(seed)
    arrives, kwh = rng.integers(0, 4, 4), rng.integers(1, 7, 4) / 2
    fleet = pd.DataFrame(
        {"battery": [*"abcd"], "arrives": arrives, "due": [6, 7, 8, 8], "kwh": kwh}
    )
    fleet["port"] = [1 if arrives[0] == 0 and rng.random() < 0.7 else None, None, None, None]
    depot = {
        "charger": rng.choice(["attended", "plain", "smart"]),
        "drivers": bool(rng.integers(2)),
        "switches": rng.integers(1, 3),
        "site_limit": rng.integers(2, 4),
        "peak_price": rng.integers(3),
    }
    with tempfile.TemporaryDirectory() as folder:
        old = first(folder, fleet, rng.integers(1, 5, 8), best_effort=True, **depot)
        for now in np.sort(rng.integers(0, 6, 2)).tolist():
            name = rng.choice([*"bcd"])
            rows = [
                {"battery": name, "arrives": 5},
                {"battery": name, "due": rng.integers(6, 9)},
                {"battery": f"new{now}", "arrives": now, "due": 8, "kwh": 1.5},
            ]
            row, closed = rows[rng.integers(3)], rng.choice(["none", "1", "2"])
            new = again(folder, f"{now}:00", row, out_of_order=closed)
            void = row["battery"] * ("arrives" in row)
            for table in ("schedule", "charging"):
                before, after = (
                    {
                        cell
                        for cell in cells(getattr(plan, table))
                        if cell[2] < now and cell[0] != void
                    }
                    for plan in (old, new)
                )
                assert before == after
            assert not [
                1 for _, port, at in cells(new.schedule) if str(port) == closed and at >= now
            ]
            old = new
