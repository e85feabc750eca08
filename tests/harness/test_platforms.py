"""What other systems and Pythons need, as far as it can be seen from any one of them."""

import argparse
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from dcsp.mip.backend import Options
from dcsp.mip.model import Builder


def test_every_help_text_is_a_string_as_python_3_14_demands(lab, monkeypatch):
    add = argparse.ArgumentParser.add_argument

    def strict(parser, *flags, **settings):
        assert isinstance(settings.get("help", ""), str)
        return add(parser, *flags, **settings)

    monkeypatch.setattr(argparse.ArgumentParser, "add_argument", strict)
    assert lab.dcsp("run", "--hydra-help") == 0
    assert "--multirun" in lab.out and "completion" not in lab.out


def test_cp_sats_library_is_loaded_before_pyarrow_as_apple_silicon_needs():
    order = (
        "import sys; sys.addaudithook(lambda event, args: event == 'import' and print(args[0])); "
        "import dcsp.components.solver.cpsat"
    )
    names = subprocess.check_output([sys.executable, "-c", order], text=True).split()
    assert names.index("ortools.sat.python.cp_model_helper") < names.index("pandas")


def test_a_hint_is_quoted_as_cmd_exe_reads_it(monkeypatch):
    from dcsp.harness.sweep import hints

    monkeypatch.setattr(hints, "os", SimpleNamespace(name="nt"))
    assert hints.command("dcsp", "log", r"runs\a b", r"c\d") == r'dcsp log "runs\a b" c\d'


def test_gurobi_takes_one_licence_for_solves_in_a_row(monkeypatch):
    gurobipy = pytest.importorskip("gurobipy")
    from dcsp.components.backend.gurobi import Gurobi

    opened, environment = [], gurobipy.Env
    monkeypatch.setattr(gurobipy, "Env", lambda **given: opened.append(1) or environment(**given))
    builder = Builder()
    builder.terms(builder.rows(lower=1), builder.variables(np.array([2.0, 3.0])))
    assert [Gurobi().solve(builder.build(), Options()).bound for _ in range(3)] == [2, 2, 2]
    assert len(opened) <= 1
