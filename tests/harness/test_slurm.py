"""Sweeps on a fake Slurm. benchmarks/cluster.py tries a real one."""

import json
import os
import shlex
import signal
import sys
import threading
import time
from collections import Counter
from contextlib import chdir, contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from hydra.core.singleton import Singleton
from omegaconf import OmegaConf
from support import ROOT

from dcsp.harness.tracking.summary import Summary

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and a shell")

SWEEP = ("-m", "solver=greedy", "hydra/launcher=submitit_slurm")
SETTINGS = {
    "last_id": 100,
    "jobs": {},
    "stated_array": 1001,
    "largest_array": 1001,
    "most_jobs": 10_000,
    "refusal": "",
    "ctrl_c_in_sbatch": False,
    "squeue_fails": False,
    "hidden_once": False,
}


class Killed(BaseException):
    """Ends a command as SIGKILL would: without a chance to cancel anything."""


class Slurm:
    """Whenever a command pauses, the next of `steps` happens; after the last, all jobs run."""

    def __init__(self, file):
        self._file = file
        self._pauses = 0
        self.steps = []
        self.most_queued = 0
        file.write_text(json.dumps(SETTINGS))

    @property
    def jobs(self):
        return json.loads(self._file.read_text())["jobs"]

    def states(self):
        return Counter(job["state"] for job in self.jobs.values())

    def set(self, **settings):
        self._file.write_text(json.dumps(json.loads(self._file.read_text()) | settings))

    def end(self, job_id, state):
        self.set(jobs=self.jobs | {job_id: self.jobs[job_id] | {"state": state}})

    def pause(self):
        self._pauses += 1
        if self._pauses > 20:
            pytest.fail("the command waits for ever")
        self.most_queued = max(self.most_queued, self.states()["PENDING"])
        step = self.steps.pop(0) if self.steps else self.run_all
        step()

    def run_all(self):
        for job_id, job in self.jobs.items():
            if job["state"] == "PENDING":
                self.run(job_id)

    def run(self, job_id):
        """In this process, since a new one would take seconds to import MLflow."""
        from submitit.core.submission import process_job

        script = Path(self.jobs[job_id]["script"]).read_text()
        folder = shlex.split(script.strip().splitlines()[-1])[-1]
        with _as_a_job(job_id), chdir(folder.partition("/runs/")[0]):
            process_job(folder)
        self.end(job_id, "COMPLETED")


@contextmanager
def _as_a_job(job_id):
    array, _, task = job_id.partition("_")
    numbers = (signal.SIGTERM, signal.SIGCONT, signal.SIGUSR2)
    handlers = {number: signal.getsignal(number) for number in numbers}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Singleton, "_instances", dict(Singleton._instances))
        patch.setenv("SUBMITIT_EXECUTOR", "slurm")
        patch.setenv("SUBMITIT_FOLDER", "")
        patch.setenv("SLURM_JOB_ID", array)
        if task:
            patch.setenv("SLURM_ARRAY_JOB_ID", array)
            patch.setenv("SLURM_ARRAY_TASK_ID", task)
        try:
            yield
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)


@pytest.fixture
def slurm(lab, monkeypatch):
    programs = lab.folder / "bin"
    programs.mkdir()
    fake = shlex.join([sys.executable, "-IS", str(ROOT / "tests/fake_slurm.py")])
    for name in ("sbatch", "squeue", "scancel", "scontrol"):
        (programs / name).write_text(f'#!/bin/sh\nexec {fake} {name} "$@"\n')
    for name in ("srun", "sacct"):  # submitit looks for them
        (programs / name).write_text("#!/bin/sh\n")
    for program in programs.iterdir():
        program.chmod(0o755)
    monkeypatch.setenv("PATH", str(programs), prepend=os.pathsep)
    monkeypatch.setenv("FAKE_SLURM", str(lab.folder / "slurm.json"))
    cluster, sleep = Slurm(lab.folder / "slurm.json"), time.sleep

    def pause(seconds):
        is_polling = seconds >= 0.5 and threading.current_thread() is threading.main_thread()
        return cluster.pause() if is_polling else sleep(seconds)

    monkeypatch.setattr(time, "sleep", pause)
    return cluster


def kill():
    raise Killed


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def echo(sweep_overrides, **_):
    """Stands in for Hydra's launcher. It reports its run, and what SIGTERM would have done."""
    from dcsp.harness.sweep.job import JobReport

    tags = {"run": sweep_overrides[0], "sigterm": signal.getsignal(signal.SIGTERM)}
    return SimpleNamespace(return_value=JobReport(Summary("FINISHED", tags), logged=True))


@pytest.fixture
def sweep(lab, slurm, monkeypatch):
    """A command without Hydra, which takes most of a second. Each letter is a run."""
    from hydra_plugins.hydra_submitit_launcher.config import SlurmQueueConf

    from dcsp.harness.sweep.cluster import ClusterSweep
    from dcsp.harness.sweep.submitit_internals import Submitter

    monkeypatch.setattr(Singleton, "get_state", dict)
    launcher = SlurmQueueConf(name="run")
    config = OmegaConf.create({"hydra": {"launcher": launcher, "sweep": {"dir": "runs/sweep"}}})

    def sweep(runs, parallelism=256):
        submitter = Submitter(config, echo, [[run] for run in runs])
        return [report.summary for report in ClusterSweep(submitter, list(runs), parallelism).run()]

    return sweep


@contextmanager
def killed_once_submitted(slurm):
    slurm.steps = [kill]
    with pytest.raises(Killed):
        yield


def solved(summaries):
    return "".join(summary.tags.get("run", "-") for summary in summaries)


def test_the_docs_sweep_is_cut_into_arrays_and_ctrl_c_cancels_them(lab, slurm):
    from benchmarks import cluster

    words = shlex.split(cluster.documented().sweep.replace("\\\n", "").splitlines()[-1])
    slurm.set(stated_array=4, largest_array=4)
    slurm.steps = [ctrl_c]
    assert lab.run(*words[2:]) == 130
    assert (
        slurm.states() == {"CANCELLED": cluster.RUNS} and "Cancelled Slurm job 101 102" in lab.err
    )


def test_sigterm_cancels_the_jobs_which_have_the_launchers_settings(lab, slurm):
    settings = ("partition=short", "comment=mine", "mem_gb=3", "setup=['module load python']")
    slurm.steps = [lambda: signal.raise_signal(signal.SIGTERM)]
    assert lab.run(*SWEEP, *(f"hydra.launcher.{setting}" for setting in settings)) == 130
    assert slurm.states() == {"CANCELLED": 1}
    lines = Path(slurm.jobs["101"]["script"]).read_text().splitlines()
    flags = {f"#SBATCH --{flag}" for flag in ("partition=short", "comment=mine", "mem=3GB")}
    assert {*flags, "#SBATCH --time=60", "module load python"} <= set(lines)


def test_a_second_command_waits_for_queued_runs_and_shows_them(lab, slurm, monkeypatch):
    (lab.folder / "elsewhere").mkdir()
    with chdir("elsewhere"), killed_once_submitted(slurm):
        lab.run(*SWEEP, "seed=0")
    monkeypatch.setenv("SQUEUE_PARTITION", "another")  # which would hide the job
    assert lab.run(*SWEEP, "seed=0,1") == 0
    assert list(slurm.jobs) == ["101", "102"] and "2 finished, 0 skipped" in lab.out
    rows = [line.split() for line in lab.out.splitlines() if line.startswith("seed=")]
    assert [row[0] for row in rows] == ["seed=0", "seed=1"]
    assert all(float(row[2]) > 0 for row in rows)
    assert sorted(run.data.params["seed"] for run in lab.runs()) == ["0", "1"]


def test_nothing_is_submitted_while_the_queue_is_unknown(lab, slurm):
    slurm.set(squeue_fails=True)
    assert lab.run(*SWEEP) == 1
    assert not slurm.jobs and "Unable to contact slurm controller" in lab.err


def test_the_timeout_leaves_room_for_compiling_and_an_early_signal(lab, slurm):
    assert lab.run(*SWEEP, "stop.time_limit=90", "hydra.launcher.timeout_min=5") == 2
    assert "Raise it to 6" in lab.err and not slurm.jobs


def test_ctrl_c_while_submitting_cancels_a_job_whose_id_was_never_told(sweep, slurm):
    slurm.set(ctrl_c_in_sbatch=True)
    with pytest.raises(KeyboardInterrupt):
        sweep("ab")
    assert slurm.states() == {"CANCELLED": 2}


def test_ctrl_c_cancels_also_while_squeue_fails(sweep, slurm):
    slurm.steps = [lambda: slurm.set(squeue_fails=True), ctrl_c]
    with pytest.raises(KeyboardInterrupt):
        sweep("a")
    assert slurm.states() == {"CANCELLED": 1}


def test_ctrl_c_spares_the_jobs_of_another_command(sweep, slurm, capsys):
    with killed_once_submitted(slurm):
        sweep("a")
    slurm.steps = [ctrl_c]
    with pytest.raises(KeyboardInterrupt):
        sweep("ab")
    assert [job["state"] for job in slurm.jobs.values()] == ["PENDING", "CANCELLED"]
    assert "Slurm job 101 goes on" in capsys.readouterr().err


def test_of_two_commands_that_submit_at_once_the_later_withdraws(sweep, slurm):
    with killed_once_submitted(slurm):
        sweep("ab")
    slurm.set(hidden_once=True)
    assert solved(sweep("bc")) == "bc"
    assert slurm.states() == {"COMPLETED": 3, "CANCELLED": 1}
    assert slurm.jobs["102_0"]["state"] == "CANCELLED"


def test_a_run_that_another_command_cancels_is_submitted_after_all(sweep, slurm):
    with killed_once_submitted(slurm):
        sweep("a")
    slurm.steps = [lambda: slurm.end("101", "CANCELLED")]
    assert solved(sweep("a")) == "a" and slurm.states() == {"CANCELLED": 1, "COMPLETED": 1}


def test_a_job_that_ends_without_a_result_fails_alone(sweep, slurm, capsys):
    slurm.steps = [lambda: slurm.end("101_0", "OUT_OF_MEMORY")]
    assert [summary.state for summary in sweep("ab")] == ["KILLED", "FINISHED"]
    assert "job 101_0 ended without a result (OUT_OF_MEMORY)" in capsys.readouterr().err


def test_an_answer_may_arrive_after_its_job_has_ended(sweep, slurm):
    slurm.steps = [lambda: slurm.end("101", "COMPLETED"), lambda: slurm.run("101")]
    assert solved(sweep("a")) == "a"


def test_a_sweep_outlasts_a_failing_squeue_and_submits_nothing_meanwhile(sweep, slurm, capsys):
    def recover():
        assert slurm.states() == {"COMPLETED": 1}
        slurm.set(squeue_fails=False)

    slurm.set(most_jobs=1)
    slurm.steps = [lambda: slurm.set(squeue_fails=True), slurm.run_all, recover]
    assert solved(sweep("ab")) == "ab"
    assert capsys.readouterr().err.count("squeue failed") == 1


@pytest.mark.parametrize(
    ("limits", "parallelism", "at_once"),
    [
        ({"largest_array": 2}, 256, 5),
        ({"stated_array": 2, "largest_array": 2}, 3, 3),
        ({"most_jobs": 3}, 256, 3),
    ],
)
def test_all_is_submitted_as_the_limits_allow(sweep, slurm, limits, parallelism, at_once):
    slurm.set(**limits)
    assert solved(sweep("abcde", parallelism)) == "abcde"
    assert slurm.most_queued == at_once and slurm.states() == {"COMPLETED": 5}


def test_any_other_refusal_is_raised_in_slurms_words(sweep, slurm):
    slurm.set(refusal="invalid partition specified: gpu")
    with pytest.raises(RuntimeError, match="sbatch: error: invalid partition specified: gpu"):
        sweep("ab")


def test_a_job_that_is_cancelled_while_it_starts_does_not_go_on(sweep):
    [summary] = sweep("a")
    assert summary.tags["sigterm"] == signal.SIG_DFL
