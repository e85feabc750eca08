import os
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest
from omegaconf import OmegaConf

import dcsp
from dcsp.harness.sweep import launch, signals
from dcsp.runtime.stop import Stop
from dcsp.storage.instances import write_instance


def test_a_sweep_resumes_until_a_setting_or_the_source_changes(lab, scripted):
    sweep = ("-m", "solver=scripted", "seed=0,1")
    assert lab.run(*sweep) == 0 and "2 runs in this sweep" in lab.out
    assert len({run.info.run_name for run in lab.runs()}) == 2
    assert len({run.data.tags["dcsp.sweep"] for run in lab.runs()}) == 1

    assert len(list(Path(lab.out.split("\nfiles")[1].split()[0]).iterdir())) == 2

    assert lab.run(*sweep, "seed=0,1,2") == 0 and "1 finished, 2 skipped" in lab.out
    assert lab.run(*sweep, "seed=0", "rerun=true") == 0 and "1 finished, 0 skipped" in lab.out
    with (scripted / "scripted.py").open("a") as source:
        source.write("# edited\n")
    assert lab.run(*sweep, "seed=0") == 0 and "1 finished, 0 skipped" in lab.out
    assert lab.states() == {"FINISHED": 5}


def test_a_sweep_ends_with_a_table_in_the_users_words(lab):
    def table():
        [block] = (part for part in lab.out.split("\n\n") if part.startswith("run "))
        return [line.split() for line in block.splitlines()[1:]]

    sweep = ("-m", "method=mds,simple", "init=zero", "stop.iterations=2")
    assert lab.run(*sweep, "update=nreg") == 0
    first = table()
    assert [line[:2] for line in first] == [["mds", "v13"], ["simple", "v05"]]
    result = dcsp.load_result(lab.runs()[0].data.tags["dcsp.folder"])
    bounds = [f"{result.lower_bound:.2f}", f"{result.objective:.2f}"]
    assert first[0][4:8] == [*bounds, f"{result.gap:.3%}", f"{result.primal_dual_integral:.1f}"]

    assert lab.run(*sweep, "update=reg,nreg") == 0
    reg, nreg, *_ = table()
    assert reg[:3] == ["mds", "reg", "v09"] and "earlier" not in reg
    assert nreg == ["mds", "nreg", *first[0][1:4], "pricing", *first[0][4:], "earlier", "run"]


def test_an_infeasible_run_shows_no_bound_from_before_its_proof(lab):
    day = dcsp.Instance(
        prices=[1, 2], deadline=2, least=[1, 1, 1], ports=3, switch_limit=3, draw=2, site_limit=3
    )
    write_instance(day, lab.folder / "day.json")
    for remark in ("infeasible", "infeasible, earlier run"):
        assert lab.run("-m", "solver=exact", "instance=file", "instance.path=day.json") == 0
        row = [line for line in lab.out.splitlines() if line.endswith(remark)][-1]
        assert row.split()[1:5] == ["-"] * 4


def test_a_changed_instance_file_is_a_new_run(lab):
    for ports in (10, 10, 11):
        write_instance(dcsp.load_instance("standin20", ports=ports), "day.json")
        assert lab.run("-m", "solver=greedy", "instance=file", "instance.path=day.json") == 0
    assert [run.data.params["ports"] for run in lab.runs()] == ["10", "11"]


def test_slots_that_a_solver_ignores_make_no_new_run(lab):
    assert lab.run("-m", "solver=greedy", "method=mds,simple") == 0
    assert lab.states() == {"FINISHED": 1}


def test_no_variation_is_one_of_the_choices(lab):
    assert lab.run("-m", "variation=null,v10", "init=zero", "stop.iterations=1") == 0
    assert [run.data.params["update"] for run in lab.runs()] == ["orbit", "reg"]


def test_a_failing_run_is_recorded_and_the_rest_go_on(lab, scripted):
    assert lab.run("-m", "solver=scripted", "solver.act=raise,finish") == 1
    failed, finished = lab.runs()
    assert (failed.info.status, finished.info.status) == ("FAILED", "FINISHED")
    assert "as scripted" in failed.data.tags["dcsp.error"] and "1 failed" in lab.out
    assert "ZeroDivisionError" in next(lab.folder.rglob("error.txt")).read_text()


def test_ctrl_c_ends_the_whole_sweep(lab, scripted):
    assert lab.run("-m", "solver=scripted", "solver.act=interrupt,finish") == 130
    assert lab.states() == {"KILLED": 1}


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_on_slurm_submitit_gets_its_warning_once_the_run_is_saved(monkeypatch):
    monkeypatch.setenv("SUBMITIT_EXECUTOR", "slurm")
    with signals.handled_by(lambda *_: heard.append(1)):
        heard = []
        with signals.guarded() as interruption:
            signal.raise_signal(signal.SIGUSR2)
            assert interruption.requested and not heard
        interruption.hand_on()
    assert len(heard) == 1


@pytest.mark.parametrize("axis", ["method=mds,simpel", "seed=0,-1", "method=glob(x*)"])
def test_a_mistake_anywhere_in_a_sweep_stops_it_before_any_run(lab, axis):
    assert lab.run("-m", axis) == 2
    assert axis.partition("=")[0] in lab.err and not lab.runs()


@pytest.mark.parametrize(
    ("launcher", "runs", "threads", "expected"),
    [
        ({"_target_": "BasicLauncher"}, 20, None, (1, 8)),
        ({"_target_": "JoblibLauncher", "n_jobs": -1}, 20, None, (8, 1)),
        ({"_target_": "JoblibLauncher", "n_jobs": -1}, 2, None, (2, 4)),
        ({"_target_": "JoblibLauncher", "n_jobs": -1}, 20, 4, (2, 4)),
        ({"_target_": "JoblibLauncher", "n_jobs": 3}, 20, None, (3, 2)),
        ({"_target_": "LocalLauncher", "cpus_per_task": 2}, 20, None, (4, 2)),
        ({"_target_": "SlurmLauncher", "cpus_per_task": 16}, 20, None, (20, 16)),
    ],
)
def test_jobs_share_the_cores(monkeypatch, launcher, runs, threads, expected):
    monkeypatch.setattr(launch, "cores", lambda: 8)
    spec = SimpleNamespace(settings=SimpleNamespace(threads=threads), stop=Stop())
    config = OmegaConf.create({"hydra": {"launcher": launcher}})
    assert launch.share(config, [spec] * runs) == expected


@pytest.mark.parametrize(("kind", "seconds", "needed"), [("slurm", 3500, 63), ("local", 3580, 62)])
def test_a_cluster_timeout_must_leave_room_for_its_warning(lab, monkeypatch, kind, seconds, needed):
    monkeypatch.setattr(launch, "Plugins", None)  # nothing may be submitted
    assert lab.run("-m", f"hydra/launcher=submitit_{kind}", f"stop.time_limit={seconds}") == 2
    assert "timeout_min=60" in lab.err and f"Raise it to {needed}" in lab.err
