import os
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

import dcsp
from dcsp.components.backend.highs import Highs
from dcsp.components.formulation.f_tb import TimeBlocks
from dcsp.harness.config import catalog
from dcsp.plugins import Schedule
from dcsp.testing import check_component

OURS = [
    (slot, option)
    for slot in catalog.defaults()
    for option in catalog.options(slot)
    if slot not in catalog.OVERLAYS and option != "file"
]


@pytest.mark.parametrize(("slot", "option"), OURS)
def test_our_components_keep_their_contracts(slot, option):
    if option == "gurobi":
        pytest.importorskip("gurobipy")
    settings = {"iterations": 5} if option == "learned" else {}
    assert check_component(slot, option, **settings) is None


@dataclass
class Careless:
    """Breaks the contract of whichever slot it is put in."""

    symmetric = True
    theta = 1.0

    def direction(self, subgradient):
        return subgradient * np.random.default_rng().uniform(1, 2)

    def project(self, multipliers, space):
        return multipliers + 1

    def multipliers(self, context):
        return np.zeros(3)

    def schedule(self, y, context):
        return Schedule([0], [0], [0], [1])

    def improve(self, schedule, ergodic, context):
        return self.schedule(None, context)

    def solve(self, instance, run):
        run.bound(-1e9)
        run.prove_infeasible("a guess")


class Boastful(TimeBlocks):
    def solve(self, costs, context):
        found = super().solve(costs, context)
        return found._replace(bound=found.bound + 1)


class Dualless(Highs):
    def solve(self, model, options):
        return replace(super().solve(model, options), duals=None)


@pytest.mark.parametrize(
    ("slot", "component", "message"),
    [
        ("method", Careless(), "one seed must give one trace"),
        ("update", Careless(), "zero past each deadline"),
        ("init", Careless(), "must have the shape"),
        ("heuristic", Careless(), "breaks the rules"),
        ("local", Careless(), "breaks the rules"),
        ("solver", Careless(), "is infeasible"),
        ("formulation", Boastful(), "claims a bound"),
        ("backend", Dualless(), "duals"),
    ],
)
def test_the_kit_catches_a_breach(slot, component, message):
    with pytest.raises(AssertionError, match=message):
        check_component(slot, component)


def test_a_broken_plugin_is_named_and_breaks_nothing_else(lab, install, scripted, caplog):
    dead = install({"__init__.py": "raise RuntimeError('no licence')"})
    install(
        {
            "conf/solver/lost.yaml": "_target_: PACKAGE.missing.Lost\n",
            "conf/solver/garbled.yaml": "a: [\n",
            "conf/solver/greedy.yaml": "_target_: PACKAGE.missing.Greedy\n",
        }
    )
    assert lab.dcsp("components") == 0
    lines = {line.split()[0]: line for line in lab.out.splitlines()}
    assert "BROKEN" in lines["solver=lost"] and "BROKEN" in lines["solver=garbled"]
    assert scripted.name in lines["solver=scripted"] and "method=mds*" in lines
    assert dead.name in caplog.text and "rename solver=greedy" in caplog.text

    assert lab.run("solver=lost") == 2 and "solver=lost is broken" in lab.err
    assert lab.run("-m", "solver=lost,garbled,greedy") == 1
    assert "solver=garbled is broken" in lab.err and lab.states() == {"FINISHED": 1}


def lend_bytecode(venv):
    """Spare the venv compiling its libraries. Python ignores bytecode that is of another source."""
    ours = Path(sysconfig.get_path("purelib"))
    theirs = venv / ours.relative_to(sys.prefix)
    for file in ours.rglob("__pycache__/*.pyc"):
        target = theirs / file.relative_to(ours)
        if target.parents[1].is_dir():
            target.parent.mkdir(exist_ok=True)
            shutil.copyfile(file, target)


def test_the_wheel_sweeps_a_plugin_and_a_dropped_in_file_in_a_fresh_venv(lab):
    source, venv = lab.folder / "source", lab.folder / "venv"
    for name in ("dcsp", "components", "conf", "examples"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    shutil.copy(ROOT / "components/method/simple.py", source / "components/method/mine.py")
    (source / "conf/method/mine.yaml").write_text("_target_: dcsp.components.method.mine.Simple\n")

    def call(*command):
        subprocess.run(list(map(str, command)), check=True)

    uv, scripts = (sys.executable, "-m", "uv"), venv / ("Scripts" if os.name == "nt" else "bin")
    call(*uv, "build", "--quiet", "--wheel", "--python", sys.executable, "-o", "dist", source)
    call(*uv, "venv", "--quiet", "--python", sys.executable, venv)
    [wheel] = lab.folder.glob("dist/*.whl")
    call(*uv, "pip", "install", "--quiet", "--python", venv, wheel, source / "examples/dcsp-volume")
    shutil.rmtree(source)
    lend_bytecode(venv)

    # The store is the new venv's own: its MLflow may be of another version than ours.
    sweep = ("-m", "method=mds,volume,mine", "init=zero", "stop.iterations=15", "stop.gap=null")
    call(scripts / "dcsp", *lab.arguments(*sweep, "tracking.uri=sqlite:///fresh.db"))
    traces = [
        dcsp.load_result(path.parent).trace for path in lab.folder.glob("runs/**/result.json")
    ]
    assert len({tuple(row["dual_value"] for row in trace) for trace in traces}) == 3
    assert len(list(lab.folder.glob("artifacts/**/result.json"))) == 3
