"""An exported model has the optimum that dcsp proves, in a solver that reads the file itself."""

import highspy
import pytest
from support import ROOT

import dcsp

SAMPLE = ROOT / "tests/fixtures/run_v1/instance.json"


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize(("solver", "variable"), [("sovlr", "x_3_2_0"), ("exact", "load_3")])
def test_the_file_has_the_proven_optimum(lab, suffix, solver, variable):
    case = (f"solver={solver}", "instance=file", f"instance.path='{SAMPLE}'")
    assert lab.dcsp("export", *case, "--out", f"model.{suffix}") == 0
    assert [path.name for path in lab.folder.iterdir()] == [f"model.{suffix}"]
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(f"model.{suffix}")
    highs.run()
    assert variable in highs.getLp().col_names_ and highs.getLp().integrality_
    optimum = dcsp.solve(dcsp.load_instance(SAMPLE)).objective
    assert highs.getObjectiveValue() == pytest.approx(optimum, rel=1e-12)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--out", "a.txt"], ".mps or .lp"),
        (["--out", "a.lp", "solver=exact", "objective=lexicographic"], "two solves"),
        (["--out", "a.lp", "instance=random", "instance.batteries=5000"], "add solver=exact"),
        (["--out", "a.lp", "experiment=quick"], "one run is wanted"),
    ],
)
def test_what_cannot_be_exported_is_named(lab, words, message):
    assert lab.dcsp("export", *words) == 2
    assert message in lab.err and not list(lab.folder.iterdir())
