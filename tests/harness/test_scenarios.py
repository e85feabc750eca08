"""A scenario's run is a run like any other: swept, resumed, tracked, stored and reported."""

import pandas as pd
import pytest
from support import ROOT

import dcsp

SMALL = ("scenario=campus", "scenario.cars=4", "scenario.days=2", "scenario.history_days=0")
FAILING = """
from dataclasses import dataclass

from dcsp.plugins import record, serve


@dataclass
class Failing:
    def decide(self, situation):
        record(here=len(situation.here))
        return serve(situation, range(len(situation.here))) if situation.today == 0 else 1 / 0
"""


def play(lab, *overrides):
    return lab.dcsp("run", f"tracking.experiment={lab.experiment}", *SMALL, *overrides)


def test_a_run_with_its_plots(lab):
    assert play(lab, "policy=hedged", "solver=exact", "hydra.run.dir=out") == 0
    assert "policy=hedged does not use solver" in lab.out
    assert "warning: the history has only 0 sessions" in lab.out
    [run] = lab.runs()
    played = dcsp.load_result("out")
    for key in ("objective", "lower_bound", "gap", "bill", "peak_kw", "seconds_per_decision"):
        assert run.data.metrics[key] == getattr(played, key)
    assert (run.data.params["policy"], run.data.tags["dcsp.format"]) == ("hedged", "6")
    assert list(played.charging) == [
        "battery",
        "port",
        "start",
        "end",
        "start_time",
        "end_time",
        "kw",
    ]
    assert (lab.folder / "out/power.png").stat().st_size > 1000
    assert lab.dcsp("rerun", "out") == 0 and "The bounds agree" in lab.out


def test_a_sweep_resumes_and_is_tested_in_the_report(lab):
    sweep = ("-m", "policy=on_arrival,replan", "scenario.peak_price=0.5")
    assert play(lab, *sweep, "seed=0") == 0
    assert play(lab, *sweep, "seed=range(6)") == 0
    assert "10 finished, 2 skipped" in lab.out and "of 'replan'" in lab.out
    assert lab.dcsp("report", "--experiment", lab.experiment, "--out", "report") == 0
    page = (lab.folder / "report/index.html").read_text()
    assert "replan beats on_arrival" in page and "Against on_arrival, its bill is" in page
    figures = {path.stem for path in (lab.folder / "report/figures").iterdir()}
    assert figures == {"1-bill-against-shortfall", "1-power"}
    assert dcsp.load_runs(lab.experiment).bill.notna().sum() == 12


def test_the_sizing_preset_gives_curves_and_no_test(lab):
    assert play(lab, "experiment=sizing", "policy=on_arrival", "scenario.ports=1,4") == 0
    assert lab.dcsp("report", "--experiment", lab.experiment, "--out", "report") == 0
    table = pd.read_csv(lab.folder / "report/tables/1-sizing-1.csv")
    assert set(table.Varied) == {"Ports", "Switches at a time", "Site limit (kW)"}
    by_ports = table[table.Varied == "Ports"].set_index("Value")["Shortfall (kWh)"]
    assert by_ports[1] > by_ports[4]


def test_a_failing_plugin_is_named_and_its_days_are_kept(lab, install):
    config = "_target_: PACKAGE.failing.Failing\n"
    install({"failing.py": FAILING, "conf/policy/failing.yaml": config})
    assert play(lab, "policy=failing", "hydra.run.dir=out") == 1
    [run] = lab.runs()
    assert run.info.status == "FAILED" and run.data.metrics["policy_here"] >= 1
    assert run.data.tags["dcsp.error"].startswith("policy=failing failed at 2027-03-02")
    assert "ZeroDivisionError" in (lab.folder / "out/error.txt").read_text()
    kept = dcsp.load_result("out")
    assert (kept.iterations, kept.objective) == (1, None) and kept.energy_kwh > 0


def test_what_cannot_be_done_is_said(lab):
    assert lab.dcsp("run", "policy=replan") == 2 and "needs a scenario" in lab.err
    assert lab.dcsp("export", *SMALL, "--out", "a.mps") == 2 and "period by period" in lab.err


def test_format_6_opens_whole(tmp_path):
    sample = ROOT / "tests/fixtures/run_v6"
    played = dcsp.load_result(sample)
    hours = (played.charging.end - played.charging.start) / 4
    assert played.charging.kw @ hours == pytest.approx(played.energy_kwh)
    dcsp.write_result(played, tmp_path)
    for path in sample.iterdir():
        assert (tmp_path / path.name).read_bytes() == path.read_bytes()
