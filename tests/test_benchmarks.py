"""The benchmarks' own code. Nothing here measures speed."""

import ast
import re
import sys
import tomllib
from graphlib import TopologicalSorter

import pytest
from packaging.requirements import Requirement
from support import ROOT

from benchmarks import claims, pages, tables, versus


def timing(seconds, cost=1.0, cut_short=False):
    return {"seconds": seconds, "cost": cost, "cut_short": cut_short}


def side(*seconds):
    """An installation whose calls take these times, the first being the warm-up."""
    times = iter(seconds)
    return lambda case: timing(next(times))


def test_the_modules_import_each_other_in_no_circle():
    needs = {}
    for path in (ROOT / "benchmarks").glob("*.py"):
        needs[path.stem] = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module == "benchmarks":
                needs[path.stem].update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module.startswith("benchmarks."):
                needs[path.stem].add(node.module.removeprefix("benchmarks."))
    TopologicalSorter(needs).prepare()  # raises on a circle


@pytest.mark.parametrize("page", pages.BLOCKS)
def test_each_table_in_the_docs_has_one_writer(page):
    marked = re.findall(r"<!-- (\w+) -->", (pages.DOCS / page).read_text("utf-8"))
    blocks = [
        name for name in marked if name not in ("end", "acn", "acn_policies", "tight")
    ]  # by scripts
    assert sorted(blocks) == sorted(writer.__name__ for writer in pages.BLOCKS[page])


def test_the_constraints_are_bare_versions_that_the_project_allows():
    lines = (ROOT / "benchmarks/constraints.txt").read_text("utf-8").splitlines()
    pins = [line for line in lines if not line.startswith("#")]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", pin) for pin in pins)
    versions = dict(pin.split("==") for pin in pins)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for requirement in map(Requirement, project["dependencies"]):
        assert requirement.specifier.contains(versions[requirement.name]), requirement


def test_the_relaxations_still_build_from_the_components():
    assert claims.relaxation_gaps() == pytest.approx({"f_r": 17.45, "f_tb": 0}, abs=0.005)


def test_real_days_are_summed_up_by_the_worst(monkeypatch):
    both = {"depot": "24 plain", "known_cost": 10, "close_gap": 0.01}
    days = [
        {**both, "cost": 9, "gap": 0.004, "seconds_to_close": 1.0},
        {**both, "cost": 11, "gap": 0.002, "seconds_to_close": 3.0},
    ]
    monkeypatch.setattr(tables, "measured", {"sessions": days}.get)
    assert tables.sessions().endswith("| 24 plain | 1 of 2 | 0.40% | 1.0% in 3.0 s |")


def test_the_installations_take_turns_at_going_first():
    order = []
    versus.take_turns("case", lambda _: order.append("h"), lambda _: order.append("o"), 3)
    assert "".join(order) == "ho" + "oh" + "ho" + "oh"


@pytest.mark.parametrize(
    ("seconds", "slower"),
    [((1, 1.2, 1.2, 0.1), ["case"]), ((99, 1.05, 1.05, 99), [])],
)
def test_only_the_median_after_the_warm_up_counts(seconds, slower):
    assert versus.compare(["case"], side(*seconds), side(1, 1, 1, 1), repeats=3) == slower


def test_unequal_work_is_pointed_out(capsys):
    versus.compare(["case"], lambda _: timing(1, 2, cut_short=True), side(1, 1), repeats=1)
    assert "a time limit was reached; costs 2 against 1" in capsys.readouterr().out


def test_an_installation_times_a_case_in_a_process_of_its_own():
    with versus.installation(sys.executable) as time_case:
        answer = time_case("plan_scooters")
    assert answer["cost"] == pytest.approx(2 * 2.02, abs=0.01) and not answer["cut_short"]


def test_an_unknown_case_is_refused(capsys):
    with pytest.raises(SystemExit, match="2"):
        versus.main([sys.executable, "nothing*"])
    assert "no such case: nothing*" in capsys.readouterr().err
