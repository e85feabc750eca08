"""Sweeps across processes: killed, on a cluster's launcher, and with a server that is down."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest
from support import ROOT

from dcsp.harness.tracking.tracker import alive

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs process groups")


@contextmanager
def started(*command):
    process = subprocess.Popen([sys.executable, *map(str, command)], start_new_session=True)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def wait_for(condition):
    until = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < until
        time.sleep(0.1)


def test_a_killed_sweep_resumes_to_one_finished_run_per_setting(lab, scripted):
    sweep = ("-m", "solver=scripted", "solver.act=finish,wait", "seed=0,1", "threads=1")
    sweep += ("stop.time_limit=600",)
    pool = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
    waiting = [lab.folder / f"waiting{seed}" for seed in (0, 1)]
    with started(ROOT / "run.py", *lab.arguments(*sweep, *pool)[1:]) as process:
        wait_for(lambda: all(path.exists() and path.read_text() for path in waiting))
        process.kill()  # the sweep's process alone: its workers must follow by themselves
        wait_for(lambda: not any(alive(int(path.read_text())) for path in waiting))
    assert lab.states() == {"FINISHED": 2, "RUNNING": 2}

    (lab.folder / "go").touch()
    assert lab.run(*sweep) == 0
    assert lab.states() == {"FINISHED": 4, "KILLED": 2}
    finished = [run for run in lab.runs() if run.info.status == "FINISHED"]
    assert len({run.data.tags["dcsp.key"] for run in finished}) == 4


def test_sigterm_to_a_pool_of_workers_keeps_each_schedule(lab, scripted):
    sweep = ("-m", "solver=scripted", "solver.act=wait", "seed=0,1,2", "stop.time_limit=600")
    pool = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
    with started(ROOT / "run.py", *lab.arguments(*sweep, *pool)[1:]) as process:
        wait_for(lambda: len(list(lab.folder.glob("waiting*"))) == 2)
        process.terminate()
        assert process.wait(180) == 130
    assert lab.states() == {"KILLED": 2}
    assert all(run.data.metrics["objective"] > 0 for run in lab.runs())


def test_results_wait_for_the_server_and_submitit_jobs_log_to_it(
    lab, scripted, monkeypatch, closed_port
):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{closed_port}")
    sweep = ("-m", "solver=scripted", "threads=1")

    assert lab.run(*sweep) == 0 and "dcsp log" in lab.out
    assert lab.run(*sweep) == 0 and "1 skipped" in lab.out
    assert lab.dcsp("log") == 1 and not lab.runs()

    def listening():
        with socket.socket() as client:
            return not client.connect_ex(("127.0.0.1", closed_port))

    ui = ("-c", "from dcsp.cli.main import main; main()", "ui", "--no-browser")
    with started(*ui, "--port", closed_port, "--tracking-uri", lab.uri):
        wait_for(listening)
        assert lab.dcsp("log") == 0 and "runs logged: 1" in lab.out
        assert lab.dcsp("log") == 0 and "runs logged: 0" in lab.out
        assert lab.run(*sweep, "solver.act=finish,warn", "hydra/launcher=submitit_local") == 1
    assert "killed" in lab.out and f"http://127.0.0.1:{closed_port}/#/experiments/" in lab.out
    assert lab.states() == {"FINISHED": 1, "KILLED": 1}
    assert all(run.data.metrics["objective"] > 0 for run in lab.runs())
