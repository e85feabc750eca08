"""Wherever the runs lie or go, nothing is lost and no stray folder appears."""

import json
import shutil
from pathlib import Path
from urllib.request import url2pathname

import pytest

import dcsp
from dcsp.harness.tracking import store
from dcsp.harness.tracking.record import UNLOGGED
from dcsp.storage.instances import write_instance

OLD_SWEEP = ("-m", "solver=greedy,exact", "stop.iterations=2", "threads=1")


def artifacts(run):
    return Path(url2pathname(run.info.artifact_uri.removeprefix("file://")))


def test_the_first_versions_store_opens_and_resumes_in_a_new_place(lab, old_store):
    runs = lab.runs()
    assert len(runs) == 3
    for run in runs:
        assert artifacts(run).is_relative_to(old_store)
        assert dcsp.load_result(artifacts(run)).objective == run.data.metrics["objective"]

    assert lab.run(*OLD_SWEEP, "seed=0,1") == 0
    assert "2 finished, 2 skipped" in lab.out and "other code made 2" in lab.out
    assert all(artifacts(run).is_relative_to(old_store) for run in lab.runs())
    assert len(dcsp.load_runs()) == 5


def test_the_first_versions_store_is_reported(lab, old_store):
    assert lab.dcsp("report", "--out", "report") == 0
    assert "From 3 finished runs." in (lab.folder / "report/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("transfer", [shutil.move, shutil.copytree])
def test_runs_can_be_renamed_or_copied(lab, old_store, transfer):
    assert lab.run("solver=greedy") == 0
    [folder] = (path.parent for path in old_store.glob("*-*/*/run.json"))
    (folder / UNLOGGED).touch()
    transfer(old_store, lab.folder / "study")
    before = sorted(old_store.rglob("*"))

    lab.uri = f"sqlite:///{lab.folder}/study/mlflow.db"
    assert lab.dcsp("log", "study") == 0 and "runs logged: 1" in lab.out
    assert lab.run("-m", "solver=greedy", "seed=0,1", f"tracking.uri={lab.uri}") == 0
    assert "1 finished, 1 skipped" in lab.out
    assert sorted(old_store.rglob("*")) == before and old_store.exists() == bool(before)
    for run in lab.runs():
        assert artifacts(run).is_relative_to(lab.folder / "study")
        assert (artifacts(run) / "result.json").is_file()


def test_a_copy_of_the_database_alone_still_finds_the_files(lab, old_store):
    lab.runs()
    (lab.folder / "backup").mkdir()
    lab.uri = f"sqlite:///{shutil.copy(old_store / 'mlflow.db', lab.folder / 'backup')}"
    assert [(artifacts(run) / "result.json").is_file() for run in lab.runs()] == [True] * 3


def test_a_percent_sign_in_a_folders_name(lab, old_store, monkeypatch):
    home = lab.folder / "my%20study"
    home.mkdir()
    shutil.move(old_store, home)
    monkeypatch.chdir(home)
    assert lab.run("solver=greedy") == 0
    assert list(lab.folder.iterdir()) == [home]
    for uri in (None, f"sqlite:///{home}/runs/mlflow.db", store.resolve_uri()):
        assert len(dcsp.load_runs(tracking_uri=uri)) == 4


@pytest.mark.parametrize("mode", [(), ("-m", "seed=0,1")])
def test_chdir_keeps_the_meaning_of_the_users_paths(lab, old_store, mode):
    write_instance(dcsp.load_instance("standin20"), "day.json")
    case = ("solver=greedy", "instance=file", "instance.path=day.json")
    assert lab.run(*mode, *case, "hydra.job.chdir=true") == 0
    assert list(lab.folder.rglob("*.db")) == [old_store / "mlflow.db"]
    assert lab.states() == {"FINISHED": 5 if mode else 4}


@pytest.mark.parametrize("clash", [{}, {"config.yaml": "mine: 1\n", "run.log": "my own\n"}])
def test_a_run_in_the_users_folder_touches_and_uploads_nothing_of_theirs(lab, caplog, clash):
    theirs = {"thesis.tex": "private", **clash}
    for name, text in theirs.items():
        Path(name).write_text(text)
    assert lab.run("solver=greedy", "hydra.run.dir=.") == 0
    assert {name: Path(name).read_text() for name in theirs} == theirs
    [run] = lab.runs()
    uploaded = {path.name: path.read_text() for path in artifacts(run).iterdir()}
    assert "result.json" in uploaded
    assert not [name for name in uploaded if name in theirs and theirs[name] in uploaded[name]]
    assert Path("result.json").exists() == (not clash) and ("would replace" in caplog.text) == bool(
        clash
    )


def test_a_folder_can_be_used_again_once_its_run_is_logged(lab, scripted):
    place = ("solver=scripted", "hydra.run.dir=out")
    assert lab.run(*place, "solver.act=raise") == 1 and lab.run(*place) == 0
    assert not Path("out/error.txt").exists()
    Path("out", UNLOGGED).touch()
    assert lab.run(*place, "seed=5") == 0
    assert json.loads(Path("out/run.json").read_text())["params"]["seed"] == "0"
