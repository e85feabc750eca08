"""`dcsp report` from the store to the files."""

import csv
import re

import pytest
from report_support import depot, outcome

from dcsp.cli.main import main


def report(store_uri, experiment, out):
    return main(
        ["report", "--tracking-uri", store_uri, "--experiment", experiment, "--out", str(out)]
    )


def test_a_rich_store_gives_every_exhibit_and_names_stay_text(store_uri, experiment, tmp_path):
    case = {"instance": r"=<b>&$\x$_%"}
    changes = [
        {},
        {"method": "<i>$^$"},
        {"update": "reg"},
        {"formulation": "f_r"},
        {"init": "zero"},
    ]
    for number, change in enumerate(changes):
        experiment.add(
            outcome(depot(), 90 + number, 105 if number != 3 else None), **case, **change
        )
    experiment.add(outcome(depot(), 100, 100, status="optimal"), solver="milp", **case)
    experiment.add(outcome(depot()), "FAILED")
    out = tmp_path / "report"
    assert report(store_uri, experiment.name, out) == 0

    figures = {file.stem.removeprefix("1-") for file in out.glob("figures/*.pdf")}
    assert figures == {
        *("heatmap-upper", "heatmap-lower", "heatmap-gap", "heatmap-integral", "tree", "effects"),
        *("distance", "convergence", "formulations", "integrals", "dual-values"),
        *("subproblem-times", "multipliers", "regression", "gantt"),
    }
    page = (out / "index.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/png') == page.count("src=") == len(figures)
    assert all((out / link).is_file() for link in re.findall(r'href="(\w+/[^"]+)"', page))
    assert "<b>" not in page and "<i>" not in page and "=&lt;b&gt;&amp;" in page
    assert "no schedule" in page and "Runs left out" in page
    with (out / "tables" / "1-model-sizes.csv").open(encoding="utf-8") as file:
        [row] = csv.DictReader(file)
    assert (row["Case"], row["Variables"]) == (r"'=<b>&$\x$_% base", "3")
    latex = (out / "tables" / "1-model-sizes.tex").read_text(encoding="utf-8")
    assert r"=\textless{}b\textgreater{}\&\$\textbackslash{}x\$\_\% base & 1 & 1 & 0 & 3 &" in latex
    assert latex.isascii()


@pytest.mark.parametrize("ports", [{"ports": [1, 1], "kind": [1]}, {"ports": 2, "plugged": [1]}])
def test_ports_that_are_not_all_alike(store_uri, experiment, tmp_path, ports):
    experiment.add(outcome(depot(**ports)))
    assert report(store_uri, experiment.name, tmp_path / "out") == 0
    assert (tmp_path / "out" / "index.html").exists()


@pytest.mark.parametrize("status", ["infeasible", "no_schedule"])
def test_runs_that_found_nothing_are_shown_as_such(store_uri, experiment, tmp_path, status):
    for method in ("mds", "simple"):
        experiment.add(outcome(depot(), None, None, status=status), method=method)
    assert report(store_uri, experiment.name, tmp_path / "out") == 0
    table = (tmp_path / "out" / "tables" / "1-solvers-1.csv").read_text(encoding="utf-8")
    assert status.replace("_", " ") in table
    assert not list(tmp_path.glob("out/figures/*gantt*"))


def test_a_server_error_ends_the_report_and_drops_no_run(
    store_uri, experiment, tmp_path, capsys, monkeypatch
):
    from mlflow import artifacts
    from mlflow.exceptions import MlflowException

    unlucky, _ = (experiment.add(outcome(depot()), seed=seed) for seed in (0, 1))
    download = artifacts.download_artifacts

    def flaky(source, **where):
        if unlucky in source:
            raise MlflowException("too many 503 error responses")
        return download(source, **where)

    monkeypatch.setattr(artifacts, "download_artifacts", flaky)
    assert report(store_uri, experiment.name, tmp_path / "out") == 2
    assert "503" in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_nothing_to_report_gets_one_message_and_leaves_nothing(
    store_uri, experiment, tmp_path, capsys
):
    experiment.add(outcome(depot()), "KILLED")
    out = tmp_path / "new" / "out"
    for uri, name, message in (
        (f"sqlite:///{tmp_path}/new/mlflow.db", "dcsp", "no runs are stored there"),
        (store_uri, "typo", f"has no 'typo'; it has Default, {experiment.name}"),
        (store_uri, experiment.name, "holds no finished run; 1 killed"),
    ):
        capsys.readouterr()
        assert report(uri, name, out) == 2
        [line] = capsys.readouterr().err.splitlines()
        assert message in line
        assert not out.parent.exists()
