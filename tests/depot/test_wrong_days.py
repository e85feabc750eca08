"""Made-up days that a planner can get wrong. Each folder's run.sh has its commands."""

import json
import shlex
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from pytest import approx

from dcsp.cli.main import main

DAYS = Path(__file__).parent / "faults" / "days"
HOUR = 3600


@pytest.fixture
def day(request, tmp_path, monkeypatch, capsys):
    """What each command of the day did. The test's name is that of the folder."""
    folder = DAYS / request.node.name.removeprefix("test_").replace("_", "-")
    monkeypatch.chdir(folder)
    lines = (folder / "run.sh").read_text("utf-8").replace("\\\n", " ").splitlines()
    runs = []
    for words in (shlex.split(line) for line in lines if line.startswith("dcsp ")):
        words = [word.replace("$out", str(tmp_path)) for word in words]
        code = main(words[1:])
        run = SimpleNamespace(code=code, said="".join(capsys.readouterr()), out=Path(words[-1]))
        if code in (0, 3):
            assert main(["check", str(run.out)]) == 0
            capsys.readouterr()
            run.plan = json.loads((run.out / "result.json").read_bytes())["plan"]
            run.charging = pd.read_csv(run.out / "charging.csv")
            run.stays = pd.read_csv(run.out / "schedule.csv")
        runs.append(run)
    return runs


def limits(run, port):
    """In watts, for each second of the plan."""
    request = json.loads((run.out / f"profiles/1.6/port-{port}.json").read_bytes())
    schedule = request["csChargingProfiles"]["chargingSchedule"]
    steps = {step["startPeriod"]: step["limit"] for step in schedule["chargingSchedulePeriod"]}
    return pd.Series(steps).reindex(range(schedule["duration"]), method="ffill").to_numpy()


def kwh(run, name, since=0, until=99):
    """Between two boundaries, which are hours."""
    runs = run.charging.query("battery == @name")
    hours = runs["end"].clip(since, until) - runs["start"].clip(since, until)
    return approx((hours * runs["kw"]).sum())


def test_every_day_has_a_test():
    tested = {name.removeprefix("test_").replace("_", "-") for name in globals()}
    assert {folder.name for folder in DAYS.iterdir()} <= tested


def test_same_soc_ignored(day):
    _, same, other = day
    assert (kwh(same, "van-1", since=8), kwh(other, "van-1", since=8)) == (44, 43.45)


def test_ocpp_gap_at_arrival(day):
    total = sum(limits(day[0], port) for port in (1, 2, 3))
    assert len(total) == 13 * HOUR
    assert (total[:HOUR].max(), total.max(), total.sum()) == (0, 22_000, 132_000 * HOUR)


def test_mean_power_limit(day):
    [run] = day
    assert run.charging["start"].value_counts().max() == 2
    assert run.plan["cost"] == approx(4.40)
    assert "at most 44.0 kW at any moment" in run.said


def test_target_overshoot(day):
    smart, plain = day
    assert limits(smart, 1).sum() / HOUR == approx(18_000, abs=4)
    assert "warning: nothing stops the charger of van-1 at its kwh" in plain.said


def test_solar_priced_as_grid(day):
    assert (day[0].plan["bought_kwh"], day[0].plan["surplus_kwh"]) == (0, 33)


def test_keeps_times_but_ocpp_changed(day):
    again = day[1].plan["again"]
    assert (again["moved"], again["new_profiles"]) == (["van-1", "van-2"], [1, 2])
    assert "new charging in the same port for van-1" in (day[1].out / "plan.html").read_text(
        "utf-8"
    )


def test_second_port_fails(day):
    last = day[2]
    assert [(one["port"], one["end"]) for one in last.plan["out_of_order"]] == [
        (1, None),
        (2, None),
    ]
    assert last.charging.query("battery == 'van-2'")["port"].tolist() == [4]


def test_ocpp_taper_short(day):
    watts = limits(day[0], 1)
    held_wh = 0.7 * 55_000
    for limit in watts[watts > 0]:
        held_wh += min(limit, 11_000 if held_wh < 0.8 * 55_000 else 5500) / HOUR
    assert set(watts) == {0, 11_000}
    assert held_wh == approx(55_000, abs=4)


def test_late_past_due(day):
    _, undated, dated = day
    assert undated.code == 2
    assert "could be 2026-01-20 08:00 or 2026-01-21 08:00" in undated.said
    assert (dated.code, dated.plan["short_kwh"]) == (3, {"van-1": 22})


def test_depot_file_undoes_changes(day):
    assert kwh(day[2], "van-1", until=4) == 22
    assert day[2].plan["again"]["changes"] == ["port 2 is out of order"]


def test_stale_list_reverts_soc(day):
    last = day[2]
    assert kwh(last, "van-1", since=8) == 11
    assert (last.plan["energy_kwh"], last.plan["cost"]) == approx((66, 6.60))
    assert "a later report stands: the soc of van-1" in last.said


def test_plain_soc_reading(day):
    assert kwh(day[1], "van-1", since=4) == 5.5


def test_ten_minutes_late(day):
    assert (day[1].code, kwh(day[1], "van-1", until=10), kwh(day[1], "van-1", since=10)) == (
        0,
        44,
        0,
    )


def test_evening_due_is_yesterday(day):
    assert day[1].code == 2
    assert "could be 2026-01-20 19:00 or 2026-01-21 19:00" in day[1].said


def test_no_best_effort_after_limit(day):
    [(name, lack)] = day[1].plan["short_kwh"].items()
    assert (day[1].code, lack) == (3, 33)
    assert f"at Tue 19:00, someone must unplug {name}" in day[1].said


def test_peak_of_building(day):
    assert day[0].plan["cost"] == approx(2.20)


def test_best_effort_starves(day):
    assert sorted(day[0].plan["short_kwh"].values()) == [11, 11, 22]


def test_ocpp_below_6A(day):
    watts = limits(day[0], 1)
    assert set(watts) == {0, 11_000}
    assert watts.sum() / HOUR == approx(25_000, abs=4)


def test_one_port_moves_many(day):
    assert day[1].plan["again"]["moved"] == ["van-1"]
    assert day[1].plan["cost"] == approx(11.04, abs=0.005)


def test_smart_cannot_throttle(day):
    for run in day:
        watts = limits(run, 1)
        assert (run.code, watts.max()) == (0, 10_000)
        assert watts.sum() / HOUR == approx(44_000, abs=4)


def test_two_trips_a_day(day):
    assert (day[0].plan["energy_kwh"], day[0].plan["cost"]) == approx((44, 6.05))
