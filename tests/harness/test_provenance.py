"""Which command and code made a run, and solving it again."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest
from support import ROOT

import dcsp
from dcsp.storage.instances import write_instance

HELPED = {
    "conf/solver/helped.yaml": "_target_: PACKAGE.helped.Helped\n",
    "helper.py": "",
    "helped.py": "from dcsp.components.solver.greedy import Greedy\n"
    "from . import helper\n"
    "class Helped(Greedy): pass\n",
}


def test_a_run_records_its_command_commit_and_code(lab):
    assert lab.run("solver=greedy", "instance.gamma=${seed}", "seed=3") == 0
    tags = lab.runs()[0].data.tags
    assert tags["dcsp.command"].startswith("dcsp run instance=standin20 ")
    assert "instance.gamma=${seed}" in tags["dcsp.command"] and len(tags["dcsp.code"]) == 16
    if (ROOT / ".git").exists():
        head = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True).strip()
        assert tags["dcsp.commit"].removesuffix("-dirty") == head


def test_the_digest_follows_what_solves_and_not_what_reports(tmp_path, monkeypatch):
    from dcsp.harness import provenance

    monkeypatch.setattr(provenance, "_LIBRARY", shutil.copytree(ROOT / "dcsp", tmp_path / "dcsp"))
    digests = [provenance._library_digest()]
    for name in ("report/page.py", "runtime/run.py"):
        with (tmp_path / "dcsp" / name).open("a") as source:
            source.write("# edited\n")
        digests.append(provenance._library_digest())
    assert digests[0] == digests[1] != digests[2]


def test_a_sweep_says_when_it_skips_what_other_code_made(lab, install):
    package = install(HELPED)
    assert lab.run("-m", "solver=helped") == 0 and lab.run("-m", "solver=helped") == 0
    assert "1 skipped" in lab.out and "other code" not in lab.out
    (package / "helper.py").write_text("TUNED = 2\n")
    assert lab.run("-m", "solver=helped") == 0
    assert "other code made 1 of" in lab.out and "earlier run, other code" in lab.out


def test_rerun_repeats_a_run_from_its_folder_or_its_id(lab):
    assert lab.run("variation=v10", "init=zero", "solver.beta=0.4", "stop.iterations=2") == 0
    [first] = lab.runs()
    for run in (first.data.tags["dcsp.folder"], first.info.run_id):
        assert lab.dcsp("rerun", run) == 0
        assert "The bounds agree." in lab.out and "changed" not in lab.out
    assert [run.data.params for run in lab.runs()] == [first.data.params] * 3
    assert list(dcsp.load_runs(lab.experiment).run_id) == [first.info.run_id]


@pytest.mark.parametrize(
    ("shift", "code", "verdict"), [(-1, 0, "both can be right"), (1, 1, "contradict")]
)
def test_rerun_says_when_the_bounds_differ(lab, shift, code, verdict):
    write_instance(dcsp.load_instance("standin20"), "day.json")
    assert (
        lab.run("solver=exact", "instance=file", "instance.path=day.json", "hydra.run.dir=a") == 0
    )
    Path("day.json").unlink()  # the stored copy serves
    figures = json.loads(Path("a/result.json").read_text())
    figures["lower_bound"] += shift
    Path("a/result.json").write_text(json.dumps(figures))
    assert lab.dcsp("rerun", "a") == code and verdict in lab.out


def test_rerun_takes_a_run_of_the_first_version(lab, old_store):
    [exact] = (run for run in lab.runs() if run.data.params["solver"] == "exact")
    assert lab.dcsp("rerun", exact.info.run_id) == 0
    assert "changed      code" in lab.out and "contradict" not in lab.out


@pytest.mark.parametrize(
    ("run", "message"), [("nowhere", "is no folder"), ("0" * 32, "has no run"), (".", "run.json")]
)
def test_rerun_names_what_is_wrong_with_its_argument(lab, run, message):
    assert lab.dcsp("rerun", run) == 2 and message in lab.err
