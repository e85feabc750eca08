"""Compiling is announced, and is on no clock. Time is only pretended to pass."""

import importlib
import re
import subprocess
import sys
import time

import pytest
from depot.small_days import first
from support import ROOT

import dcsp
from dcsp.components.solver.greedy import Greedy
from dcsp.depot.plan import kept_stays, minimal_change
from dcsp.depot.plan.search import Search
from dcsp.exact.solver import ExactSolver
from dcsp.problem.rules.fixed_stays import FixedStays

NOTE = "note: compiling"
LOOP = """
from dcsp.runtime.jit import compiled

@compiled()
def double(number):
    return 2 * number
"""
DAY = dcsp.Instance(prices=[2, 1], deadline=2, least=[1, 1], ports=1, switch_limit=1)


@pytest.fixture
def fresh_loop(tmp_path, monkeypatch):
    """Before its clock, a solver calls a loop that has no cache yet, as a new process would."""
    (tmp_path / "fresh_loop.py").write_text(LOOP)
    monkeypatch.syspath_prepend(tmp_path)

    def as_a_new_process(*_):
        monkeypatch.setattr("dcsp.runtime.compiling._said", False)
        sys.modules.pop("fresh_loop", None)
        importlib.import_module("fresh_loop").double(1)

    monkeypatch.setattr(Greedy, "before_clock", as_a_new_process)


@pytest.fixture
def slow_compiling(monkeypatch):
    """Return a function by which a solver's first `before_clock` for some instance takes 1000 s."""
    monotonic, skipped = time.monotonic, []
    monkeypatch.setattr(time, "monotonic", lambda: monotonic() + sum(skipped))

    def slow_down(solver, applies=lambda instance: True):
        before_clock = solver.before_clock

        def slow(self, instance):
            before_clock(self, instance)
            if applies(instance) and not skipped:
                skipped.append(1000)

        monkeypatch.setattr(solver, "before_clock", slow)
        return skipped

    return slow_down


def test_compiling_is_announced_and_loading_is_not(lab, fresh_loop):
    assert lab.run("-m", "solver=greedy") == 0
    assert lab.err.count(NOTE) == 1 and NOTE not in lab.out
    assert lab.run("solver=greedy") == 0
    assert NOTE not in lab.err


def test_a_call_from_python_stays_silent(fresh_loop, capsys):
    assert dcsp.solve(DAY, solver="greedy").status == "feasible"
    assert capsys.readouterr() == ("", "")


def test_a_runs_progress_line_does_not_count_compiling(lab, slow_compiling):
    slow_compiling(Greedy)
    assert lab.run("solver=greedy") == 0
    assert float(re.search(r"([\d.]+) s  iteration", lab.out)[1]) < 1000


def test_a_plans_progress_does_not_count_compiling(slow_compiling, monkeypatch):
    heard, solve = [], ExactSolver.solve

    def solve_once_heard(self, instance, run):
        while not any(news.task == "planning" for news in heard):
            time.sleep(0.01)
        solve(self, instance, run)

    slow_compiling(ExactSolver)
    monkeypatch.setattr(ExactSolver, "solve", solve_once_heard)
    Search(report=heard.append).cheapest(DAY, "planning")
    assert max(news.seconds for news in heard) < 1000


def test_the_quick_look_for_a_remedy_compiles_before_its_clock(slow_compiling):
    compiled = slow_compiling(ExactSolver)
    assert Search().possible(DAY) and compiled


def test_planning_again_keeps_its_time_for_keeping_stays(slow_compiling, monkeypatch, tmp_path):
    fleet = {"battery": ["a", "b", "c"], "due": "04:00", "hours": 1}
    first(tmp_path, fleet, [0.5, 0.1, 0.5, 0.5], charger="plain", switches=3)
    monkeypatch.setattr(minimal_change, "is_small", lambda instance: False)
    compiled = slow_compiling(
        ExactSolver, applies=lambda instance: FixedStays.name in instance.rules
    )
    after_compiling, keeping = [], kept_stays._Keeper.keeping

    def noting(keeper, kept):
        after_compiling.append(bool(compiled))
        return keeping(keeper, kept)

    monkeypatch.setattr(kept_stays._Keeper, "keeping", noting)
    # All three were to charge at once, and now only one can, so it takes several attempts.
    dcsp.plan(again=tmp_path, now="01:00", site_limit=1)
    assert any(after_compiling)


def test_make_run_leaves_nothing_for_the_readmes_plan_to_compile(tmp_path):
    [module] = re.findall(r"\nrun: .*\n\t\S+ -m (\S+)", (ROOT / "Makefile").read_text("utf-8"))
    plan = ["plan", "--depot=examples/vans/depot.toml", "--time-limit=0.5", f"--out={tmp_path}"]
    code = f"""
import runpy
from numba.core import event
from dcsp.cli.main import main

runpy.run_module({module!r}, run_name="__main__")
# Numba takes this lock to compile, and also to load from its cache.
with event.install_recorder("numba:compiler_lock") as recorder:
    main({plan!r})
print("events:", len(recorder.buffer))
"""
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert "12 batteries" in printed and printed.endswith("events: 0\n")
