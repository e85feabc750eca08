"""`dcsp.run` and `dcsp.load_runs`, and the example that tunes with them."""

import logging
import runpy
from concurrent.futures import ThreadPoolExecutor

import pytest
from hydra import compose, initialize_config_module
from support import ROOT

import dcsp


def test_run_is_quiet_and_leaves_the_callers_hydra_and_logging_alone(lab, capsys):
    handlers = logging.getLogger().handlers[:]
    with initialize_config_module("dcsp.conf", version_base="1.3"), ThreadPoolExecutor(1) as pool:
        result = pool.submit(dcsp.run, *lab.arguments("solver=exact")[1:]).result()
        assert compose("config", ["seed=4"]).seed == 4
    assert logging.getLogger().handlers == handlers and capsys.readouterr() == ("", "")
    [run] = lab.runs()
    assert (result.status, result.objective) == ("optimal", run.data.metrics["objective"])
    assert "optimal" in next(lab.folder.rglob("run.log")).read_text()


@pytest.mark.parametrize(
    ("override", "error", "states"),
    [
        ("solver.act=raise", ZeroDivisionError, {"FAILED": 1}),
        ("solver.act=interrupt", KeyboardInterrupt, {"KILLED": 1}),
        ("seed=0,1", dcsp.InputError, {}),
        ("experiment=sensitivity", dcsp.InputError, {}),
    ],
)
def test_run_records_what_went_wrong_and_raises_it(lab, scripted, override, error, states):
    with pytest.raises(error):
        dcsp.run(*lab.arguments("solver=scripted", override)[1:])
    assert lab.states() == states


def test_load_runs_gives_a_typed_row_per_run(lab, scripted):
    assert lab.run("-m", "solver=scripted", "solver.act=finish,raise", "seed=0,1") == 1
    runs = dcsp.load_runs(lab.experiment, traces=True)
    assert list(runs.seed) == [0, 1] and list(runs["stop.time_limit"]) == [30, 30]
    kinds = [
        runs[key].dtype.kind for key in ("seed", "stop.gap", "objective", "switches", "started")
    ]
    assert kinds == ["i", "f", "f", "i", "M"] and runs.objective_kind[0] == "weighted"
    assert runs.trace[0].upper_bound.iloc[-1] == pytest.approx(runs.objective[0])
    every = dcsp.load_runs(lab.experiment, everything=True)
    assert list(every.left_out.dropna()) == ["failed"] * 2 and every.objective.count() == 2
    with pytest.raises(dcsp.InputError, match="has no 'typo'"):
        dcsp.load_runs("typo")


def test_optunas_trials_appear_in_mlflow_and_the_report(lab):
    tune = runpy.run_path(str(ROOT / "examples/tune.py"))["tune"]
    study = tune(2, *lab.arguments("init=zero", "stop.iterations=1")[1:])
    runs = dcsp.load_runs(lab.experiment)
    assert list(runs.gap) == [trial.value for trial in study.trials]
    assert lab.dcsp("report", "--experiment", lab.experiment, "--out", "report") == 0
    page = (lab.folder / "report/index.html").read_text(encoding="utf-8")
    assert all(f"solver.beta={beta}" in page for beta in runs["solver.beta"])
