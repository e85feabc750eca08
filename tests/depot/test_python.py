"""`dcsp.plan`, and the search that it runs."""

import threading
from datetime import time, timedelta

import pandas as pd
import pytest
from support import ROOT

import dcsp
from dcsp.cli.main import main
from dcsp.cli.plan import _ProgressLine
from dcsp.depot.job import read_day
from dcsp.depot.options import gather
from dcsp.depot.plan import search

SCOOTERS = ROOT / "examples" / "scooters"
TIMES = pd.date_range("2025-01-15", periods=4, freq="h", tz="America/Denver")
PRICES = pd.Series([0.3, 0.125, 0.2, 0.4], TIMES, name="USD/kWh")


def test_paths_frames_and_the_command_give_one_plan(tmp_path):
    depot = SCOOTERS / "depot.toml"
    assert main(["plan", "--depot", str(depot), "--out", str(tmp_path / "typed")]) == 0
    fleet, prices = (pd.read_csv(SCOOTERS / f"{name}.csv") for name in ("fleet", "prices"))
    dcsp.plan(fleet, prices, depot=depot).write(tmp_path / "called")
    for name in ("schedule.csv", "charging.csv", "worklist.csv", "instance.json"):
        assert (tmp_path / "typed" / name).read_bytes() == (tmp_path / "called" / name).read_bytes()


def test_the_vans_are_read_as_their_depot_file_says():
    day, _ = read_day(gather({"depot": ROOT / "examples" / "vans" / "depot.toml"}))
    vans = day.instance
    assert (vans.batteries, vans.ports, vans.periods, vans.arrival[-1]) == (12, 8, 32, 10)
    assert vans.site_load[[0, 8, 26]].tolist() == [26, 6, 22]  # at 16:00, 20:00 and 05:00
    assert vans.draws.listed()[0] == [11] * 5 + [5.5]  # from 30% of 55 kWh, slower past 80%


def test_typed_cells():
    fleet = pd.DataFrame(
        {
            "arrives": [TIMES[1].tz_convert("UTC"), pd.NaT],
            "due": [time(4), time(3)],
            "hours": [timedelta(minutes=90), None],
            "kwh": [float("nan"), 0.125],
        },
        index=["007", "=x;y"],
    )
    plan = dcsp.plan(fleet, PRICES, ports=2, switches=2, charger_watts=1000)
    assert plan.cost == pytest.approx(0.125 + 0.5 * 0.2 + 0.125 * 0.125)
    assert set(plan.schedule["battery"]) == {"007", "=x;y"}
    assert plan.charging["start_time"].min() == TIMES[1]


def test_errors():
    fleet = pd.DataFrame({"battery": ["a"], "due": ["02:00"], "hours": [3]})
    with pytest.raises(dcsp.NoPlan, match="needs 3 h"):
        dcsp.plan(fleet, PRICES, ports=1, switches=1)
    with pytest.raises(dcsp.InputError, match="the fleet table: row 2: due 'soon'"):
        dcsp.plan(fleet.assign(due="soon"), PRICES, ports=1, switches=1)
    with pytest.raises(dcsp.InputError, match="give ports, switches"):
        dcsp.plan(fleet, PRICES)


def test_a_search_reports_its_gap_and_ends_when_that_is_small(monkeypatch, capsys):
    instance = dcsp.Instance(prices=[100], deadline=1, least=[1], ports=1, switch_limit=1, draw=2)
    heard, line = [], _ProgressLine()

    def stuck(self, instance, run):
        run.offer(dcsp.Schedule([0], [0], [0], [1]))
        run.bound(199)
        while not run.clock.expired:
            threading.Event().wait(0.01)

    monkeypatch.setattr(search.ExactSolver, "solve", stuck)
    impatient = search.Search(time_limit=60, patience=0.01, report=heard.append)
    result = impatient.cheapest(instance, "planning")
    assert (result.status, result.stop_reason, result.gap) == ("feasible", "gap", 0.005)
    line.show(heard[-1]._replace(seconds=3))
    assert "planning: best so far 200.00, gap 0.50%" in capsys.readouterr().err
