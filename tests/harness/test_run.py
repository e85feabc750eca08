import json
import os
import shutil
import socket
from pathlib import Path

import pytest
from omegaconf import OmegaConf
from support import ROOT

import dcsp
from dcsp.harness.tracking import store
from dcsp.harness.tracking.metrics import MAX_STEPS, metrics
from dcsp.harness.tracking.record import UNLOGGED, Record


def test_a_run_leaves_its_figures_files_and_plots(lab):
    assert (
        lab.run("variation=v13", "local=nloc", "init=zero", "stop.iterations=3", "threads=1") == 0
    )
    [run] = lab.runs()
    params, tags = run.data.params, run.data.tags
    folder = Path(tags["dcsp.folder"])
    result = dcsp.load_result(folder)

    assert run.info.status == "FINISHED"
    assert run.info.run_name == "standin20 base v14 init=zero threads=1 stop.iterations=3"
    expected = {"variation": "v14", "method": "mds", "local": "nloc", "solver.beta": "0.5"}
    expected |= {"stop.gap": "0.001", "batteries": "20", "gamma": "2", "threads": "1", "seed": "0"}
    assert expected.items() <= params.items()
    assert tags["dcsp.fingerprint"] == dcsp.load_instance("standin20").fingerprint
    assert {"dcsp.machine", "dcsp.version.highspy"} <= set(tags)
    for key in ("objective", "lower_bound", "gap", "primal_dual_integral", "iterations"):
        assert run.data.metrics[key] == getattr(result, key)

    client = store.client(lab.uri)
    history = sorted(client.get_metric_history(run.info.run_id, "dual_value"), key=lambda m: m.step)
    assert [point.value for point in history] == [row["dual_value"] for row in result.trace[:3]]
    assert {file.path for file in client.list_artifacts(run.info.run_id)} >= {
        *("result.json", "instance.json", "schedule.csv", "trace.csv", "multipliers.csv"),
        *("config.yaml", "gantt.png", "convergence.png"),
    }
    assert OmegaConf.load(folder / "config.yaml")["stop.iterations"] == 3
    assert f"{result.objective:.4f}" in lab.out and "dcsp ui" in lab.out
    assert "iteration 0" in (folder / "run.log").read_text()


def test_exact_runs_to_a_proof_and_logs_only_its_own_slots(lab):
    assert lab.run("solver=exact", "method=simple") == 0
    [run] = lab.runs()
    assert (run.data.params["stop.gap"], run.data.tags["dcsp.status"]) == ("None", "optimal")
    assert "backend" in run.data.params and not {"method", "variation"} & set(run.data.params)


def test_an_infeasible_instance_is_a_result(lab):
    assert lab.run("solver=exact", "instance.ports=1") == 0
    [run] = lab.runs()
    assert (run.info.status, run.data.tags["dcsp.status"]) == ("FINISHED", "infeasible")


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("act", ["interrupt", "terminate", "warn"])
def test_a_signal_keeps_the_schedule_and_closes_the_run(lab, scripted, act):
    assert lab.run("solver=scripted", f"solver.act={act}") == 130
    [run] = lab.runs()
    result = dcsp.load_result(run.data.tags["dcsp.folder"])
    assert (run.info.status, result.stop_reason) == ("KILLED", "interrupted")
    assert dcsp.check(result.instance, result.schedule).feasible and result.trace


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("method=msd", "Did you mean mds?"),
        ("method=null", "no such option"),
        ("variation=13", "Choose from: v01"),
        ("stop.timelimit=5", "Did you mean time_limit?"),
        ("+sead=1", "Did you mean seed?"),
        ("+local.shar=1", "Did you mean share?"),
        ("stop.time_limit=-1", "stop.time_limit: must be more than 0"),
        ("stop.iterations=2.5", "stop.iterations: must be a valid integer"),
        ("stop=5", "stop"),
        ("seed=true", "seed: cannot be True"),
        ("threads=0", "threads: must be 1 or more"),
        ("instance.gamma=[1,2]", "a list of 23"),
        ("price=file", "price.path: needs a value"),
        ("objective=lexicographic", "needs solver=exact"),
        ("method=mds,simple", "--multirun"),
        ("seed", "key=value"),
        ("--shell-completion", "is not offered"),
        ("--config-dir=mine", "put your YAML"),
        ("tracking.uri=./mlruns", "sqlite:///"),
    ],
)
def test_a_mistake_gets_one_message_and_leaves_nothing(lab, override, message):
    assert lab.run(override) == 2
    assert message in lab.err and lab.err.count("error:") == 1 and "Traceback" not in lab.err
    assert not list(lab.folder.iterdir())


def test_a_long_trace_is_thinned_but_ends_on_the_result():
    trace = [{"iteration": i, "seconds": i / 100, "lower_bound": float(i)} for i in range(10_000)]
    result = dcsp.Result(
        instance=None, status="no_schedule", stop_reason="time_limit", lower_bound=9999, trace=trace
    )
    steps = [step for key, _, _, step in metrics(result) if key == "lower_bound"]
    assert len(set(steps)) == MAX_STEPS and steps[:3] == [0, 1, 2] and steps[-1] == 9999


def test_the_stored_record_still_loads(tmp_path):
    sample = ROOT / "tests/fixtures/run_v1"
    Record.load(sample).save(tmp_path)
    one, other = (json.loads((each / "run.json").read_text()) for each in (sample, tmp_path))
    assert one == other


def test_a_stored_run_is_logged_and_reported(lab):
    folder = shutil.copytree(ROOT / "tests/fixtures/run_v1", lab.folder / "runs/sample")
    (folder / UNLOGGED).touch()
    assert lab.dcsp("log", "--tracking-uri", lab.uri) == 0
    assert lab.dcsp("report", "--experiment", "dcsp", "--out", "report") == 0
    page = (lab.folder / "report/index.html").read_text(encoding="utf-8")
    assert "sample base" in page and "16.5" in page and "Runs left out" not in page


def test_a_run_is_named_after_the_variation_it_departs_from(lab):
    assert lab.run("variation=v14", "update=orbit", "init=zero", "stop.iterations=1") == 0
    [run] = lab.runs()
    assert run.info.run_name == "standin20 base v14 update=orbit init=zero stop.iterations=1"
    assert "variation" not in run.data.params


def test_ui_refuses_a_missing_store_and_a_taken_port(lab):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert lab.dcsp("ui", "--port", port) == 2 and "--port" in lab.err
    assert lab.dcsp("ui", "--port", port, "--tracking-uri", "sqlite:///none.db") == 2
    assert "no runs are stored" in lab.err and not list(lab.folder.iterdir())
