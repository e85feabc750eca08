"""Where a database server's experiments keep their files. SQLite stands in for the server."""

import shutil
from contextlib import chdir
from pathlib import Path

import pytest

import dcsp
from dcsp.harness.config.settings import Tracking
from dcsp.harness.tracking import store
from dcsp.harness.tracking.tracker import Tracker

DATABASE = "postgresql://me@127.0.0.1/runs"


@pytest.fixture
def client(lab, monkeypatch):
    """Of the store behind `DATABASE`."""
    opened, connection_uri = store.client(lab.uri), store.connection_uri
    monkeypatch.setenv("MLFLOW_TRACKING_URI", DATABASE)
    monkeypatch.setattr(store, "_require_answer", lambda uri: None)
    monkeypatch.setattr(store, "connection_uri", lambda uri: connection_uri(lab.uri))
    # MLflow's default is `mlruns` in the folder where the store was first opened.
    monkeypatch.setattr(
        opened._tracking_client.store, "artifact_root_uri", str(lab.folder / "mlruns")
    )
    return opened


def results_in(folder):
    return len(list(Path(folder).rglob("result.json")))


def test_the_folder_is_remembered_and_runs_wait_for_it(lab, client, monkeypatch):
    def refuse(uri):
        raise ConnectionError("connection refused")

    with monkeypatch.context() as down:
        down.setattr(store, "_require_answer", refuse)
        assert lab.run("solver=greedy", f"tracking.artifacts={lab.folder}/shared") == 0
    assert lab.dcsp("log") == 0 and results_in("shared") == 1

    shutil.move("shared", "unmounted")
    (lab.folder / "other").mkdir()
    with chdir("other"):
        assert lab.run("solver=greedy") == 0
    assert "does not have the experiment's folder" in lab.out
    shutil.move("unmounted", "shared")
    assert lab.dcsp("log", "other") == 0 and results_in("shared") == 2


def test_without_a_folder_each_command_says_how_and_the_files_still_open(lab, client):
    for mode in ((), ("-m", "seed=1")):
        assert lab.run("solver=greedy", *mode) == 0
        assert (lab.out + lab.err).count("tracking.artifacts=/a/shared/folder") == 1
    assert results_in("mlruns") == 2
    fetched = store.client(DATABASE).download_artifacts(lab.runs()[0].info.run_id, "", ".")
    assert dcsp.load_result(fetched).status == "feasible"


def test_an_experiments_folder_cannot_be_changed(lab, client):
    assert lab.run("-m", "solver=greedy", f"tracking.artifacts={lab.folder}/shared") == 0
    assert results_in("shared") == 1 and "warning" not in lab.out + lab.err
    with pytest.raises(dcsp.InputError, match=r"keeps its files in .*shared, and MLflow cannot"):
        Tracker(DATABASE, lab.experiment, str(lab.folder / "another"))


def test_a_relative_folder_is_refused():
    with pytest.raises(dcsp.InputError, match="absolute path"):
        Tracking(DATABASE, "dcsp", artifacts="shared")


def test_a_servers_experiment_takes_no_runs_past_the_server(lab, client):
    client.create_experiment(lab.experiment, "mlflow-artifacts:/1")
    with pytest.raises(dcsp.InputError, match="http://host:port"):
        Tracker(DATABASE, lab.experiment)
