"""Which runs count, which are compared, and what the tables then say."""

from dataclasses import replace

import pytest
from numpy import inf
from numpy.testing import assert_allclose
from pytest import approx
from report_support import Experiment, depot, outcome

from dcsp.report.sections import (
    bounds,
    effects,
    heatmaps,
    prices,
    profiles,
    sensitivity,
    warm_start,
)


def test_only_the_newest_finished_run_of_a_setting_counts(experiment):
    old = experiment.add(outcome(depot(), upper=101))
    new = experiment.add(outcome(depot(), upper=120))
    unfinished = [
        experiment.add(outcome(depot()), state) for state in ("FAILED", "KILLED", "RUNNING")
    ]
    future = experiment.add(outcome(depot()), tags={"dcsp.format": "99"})
    lost = experiment.add(outcome(depot()))
    (experiment.folder / "artifacts" / lost / "artifacts" / "result.json").write_text("{")
    experiment.client.delete_run(experiment.add(outcome(depot())))
    experiment.client.create_run(experiment.id, run_name="a sweep's parent")
    holdings = experiment.holdings()
    assert [record.id for record in holdings.records] == [new]
    reasons = {record.id: why.split()[0] for record, why in holdings.left_out}
    expected = ["replaced", "failed", "killed", "still", "stored", "with"]
    assert reasons == dict(zip([old, *unfinished, future, lost], expected, strict=True))


@pytest.mark.parametrize(
    "change",
    [
        {"stop__time_limit": 20},
        {"stop__gap": None},
        {"stop__iterations": 5},
        {"threads": 2},
        {"objective": "lexicographic"},
    ],
)
def test_other_limits_make_another_part(experiment, change):
    experiment.add(outcome(depot()))
    experiment.add(outcome(depot()), seed=1, **change)
    assert [len(study.runs) for study in experiment.studies()] == [1, 1]


def test_other_settings_and_instances_are_told_apart(experiment):
    experiment.add(outcome(depot()), method__zeta=1)
    experiment.add(outcome(depot()), method__zeta=2)
    experiment.add(outcome(depot()), method="volume")
    experiment.add(outcome(depot(201)), method="volume")
    [study] = experiment.studies()
    assert study.configurations == [
        "sovlr mds method.zeta=1",
        "sovlr mds method.zeta=2",
        "sovlr volume",
    ]
    assert set(study.cases) == {f"depot base #{depot(dear).fingerprint[:6]}" for dear in (200, 201)}


def test_an_edited_component_is_another_configuration(experiment):
    experiment.add(outcome(depot()), tags={"dcsp.source.method": "aaaa"})
    experiment.add(outcome(depot()), tags={"dcsp.source.method": "bbbb"}, seed=1)
    [study] = experiment.studies()
    assert study.configurations == ["sovlr method.code=aaaa", "sovlr method.code=bbbb"]


@pytest.mark.parametrize(
    ("tag", "label"), [("dcsp.code", "code={}"), ("dcsp.helpers.method", "method.code=ffff{}")]
)
def test_runs_from_other_code_are_not_pooled_as_seeds(experiment, tag, label):
    for seed, digest in enumerate(("aaaa", "bbbb")):
        experiment.add(
            outcome(depot()), tags={"dcsp.source.method": "ffff", tag: digest}, seed=seed
        )
    [study] = experiment.studies()
    assert study.configurations == [f"sovlr {label.format(each)}" for each in ("aaaa", "bbbb")]


def test_the_optimum_needs_a_proof_on_the_same_problem(experiment, tmp_path):
    other = Experiment(experiment.client, f"{experiment.name} proofs", tmp_path / "other")
    other.add(outcome(depot(), 100, 100, status="optimal"), solver="exact", stop__time_limit=99)
    other.add(outcome(depot(201), 100, 100, status="optimal"), objective="lexicographic")
    other.add(outcome(depot(201), 99.99, 100))
    experiment.add(outcome(depot(), 96, 101))
    experiment.add(outcome(depot(201)), instance="other")
    [study] = experiment.studies()
    other.client.delete_experiment(other.id)
    assert_allclose(study.runs[["bound_share", "schedule_share"]], [[4, 1], [float("nan")] * 2])


def test_heatmaps_normalise_by_the_best_of_all(experiment):
    experiment.add(outcome(depot(), 80, 100, integral=300), variation="v01", method="simple")
    for seed, upper in enumerate((104, 125, None)):
        experiment.add(outcome(depot(), 100, upper, integral=100), variation="v09", seed=seed)
    experiment.add(outcome(depot(), 100, 100, integral=1), solver="exact", stop__gap=None)
    [study] = experiment.studies()
    grids = {key: list(grid["depot base"]) for key, grid in heatmaps.normalised(study).items()}
    assert (grids["upper"], grids["lower"]) == ([0, 25, 0], [20, 0, 0])
    assert (grids["gap"], grids["integral"]) == ([20, 20, 0], [300, 100, 1])


def test_giving_up_early_does_not_lower_the_integral(experiment):
    experiment.add(outcome(depot(), None, 110, seconds=1, integral=70), solver="greedy")
    experiment.add(outcome(depot(), seconds=10.5, integral=200))
    [study] = experiment.studies()
    assert sorted(study.runs.integral) == [200, 70 + 9 * (110 - 50)]


def test_tables_of_bounds(experiment):
    experiment.add(outcome(depot(), 95, None), solver="milp")
    experiment.add(outcome(depot(), 90, 100))
    [study] = experiment.studies()
    [solvers], [final] = bounds.comparison(study), bounds.against_best_bound(study)
    assert solvers.columns["Upper bound", "milp"] == ["no schedule"]
    assert solvers.columns["Gap (%)", "sovlr"] == [approx(10)]
    assert final.columns["Gap to the best bound (%)", "sovlr"] == [approx(5)]
    assert final.columns["Best lower bound"] == [95]


def test_warm_starts_show_the_first_dual_value(experiment):
    experiment.add(outcome(depot(), 60), init="zero")
    experiment.add(outcome(depot(), 85), init="paper", init__slopes=[1])
    [table] = warm_start.first_dual_values(*experiment.studies())
    assert table.columns["First dual value", "sovlr init=zero"] == [60]
    assert table.columns["First dual value", "sovlr init=paper"] == [85]


def test_an_effect_comes_from_matched_pairs_only(experiment):
    for seed, upper in enumerate((99, 97, None)):
        experiment.add(outcome(depot(), 80, 100), local="nloc", seed=seed)
        experiment.add(outcome(depot(), 76, upper, integral=100), seed=seed)
    experiment.add(outcome(depot(), 50, 90), method="simple", update="reg")
    _, table = effects.component_effects(*experiment.studies())
    row = {key: next(iter(column)) for key, column in table.columns.items()}
    assert list(table.columns["Change"]) == ["local: loc vs nloc"]
    assert (row["Pairs"], row["Seeds"], row["Schedules", "lost"]) == (3, 3, 1)
    spread = [row["Upper bound: gain (%)", key] for key in ("worst seed", "median", "best seed")]
    assert spread == approx([1, 2, 3])
    assert row["Lower bound: gain (%)", "median"] == approx(-5)
    assert row["Integral Θ: gain (%)", "median"] == approx(50)


def test_profiles_use_the_cases_that_all_ran(experiment):
    for dear, integral in ((200, 100), (201, 400)):
        experiment.add(outcome(depot(dear), integral=200))
        experiment.add(outcome(depot(dear), integral=integral), method="simple")
    experiment.add(outcome(depot(202)))
    [chart] = profiles.performance_profiles(*experiment.studies())
    for line in chart.figure.axes[0].lines:
        assert line.get_xydata()[:2].tolist() == [[1, 0.5], [2, 1]]
    assert "2 of 3 cases" in chart.caption


def test_a_variation_keeps_its_name_under_another_formulation(experiment):
    experiment.add(outcome(depot()), variation="v09", update="reg")
    experiment.add(outcome(depot()), update="reg", formulation="f_r")
    experiment.add(outcome(depot()))
    [study] = experiment.studies()
    assert study.configurations == [
        "v09 reg formulation=f_r",
        "v09 reg formulation=f_tb",
        "sovlr orbit formulation=f_tb",
    ]


def test_sensitivity_and_price_plans_hold_everything_else_fixed(experiment):
    experiment.add(outcome(depot(), None, None, status="infeasible"))
    experiment.add(outcome(depot(ports=2), upper=105))
    experiment.add(outcome(depot(300, ports=2), upper=120), price="plan1")
    experiment.add(outcome(depot(ports=3, least=[2])), instance="other")
    [study] = experiment.studies()
    chart, table = sensitivity.ports_and_staff(study)
    assert (table.columns["N"], table.columns["Upper bound"]) == ([1, 2], ["infeasible", 105])
    assert list(study.runs.upper[:1]) == [inf] and chart.figure.axes[0].get_xlabel() == "Ports N"
    _, table, *charts = prices.price_plans(study)
    assert (table.columns["Electricity"], len(charts)) == ([105, 120], 2)


def test_giving_up_early_never_ranks_better_whichever_version_stored_the_run(experiment):
    def stored(result, until_then, **params):
        last = {"seconds": result.seconds, "primal_dual_integral": until_then}
        experiment.add(replace(result, trace=[result.trace[0] | last]), **params)

    stored(outcome(depot(), integral=200), 200)
    # Both have only a schedule after 1 s. The second's own figure runs on to the time limit.
    for solver, integral in (("greedy", 60), ("cpsat", 600)):
        stored(outcome(depot(), lower=None, seconds=1, integral=integral), 60, solver=solver)
    [study] = experiment.studies()
    assert study.grid("integral").iloc[:, 0].to_dict() == {
        "sovlr": 200,
        "cpsat": 600,
        "greedy": 600,
    }
