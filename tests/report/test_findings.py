"""What the report claims, and figures that must not mislead."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pytest import approx
from report_support import depot, outcome

from dcsp.plots.style import new_figure
from dcsp.report.exhibits import ReportChart, Table
from dcsp.report.export import write_chart, write_table
from dcsp.report.findings import findings
from dcsp.report.inference import weigh
from dcsp.report.sections import effects, multipliers, progress, ranking


def test_the_test_and_its_correction_against_values_worked_out_by_hand():
    differences = {"ahead": range(1, 9), "tied": [0] * 8, "few": [1, 2, 3, 4, 5, np.inf]}
    found = weigh({key: pd.Series(each, dtype=float) for key, each in differences.items()})
    ahead = found["ahead"]
    # Eight wins in eight have p = 2 / 2^8. The least of two tests is corrected by 2 (1 + 1/2).
    assert (ahead.median, ahead.p) == (4.5, approx(3 * 2 / 2**8))
    assert 1 <= ahead.low < 4.5 < ahead.high <= 8 and found["tied"].p == 1
    assert found["few"].cases == 5 and found["few"].cells["p"] == "too few cases"


def test_seeds_are_no_substitute_for_cases(experiment):
    for seed in range(6):
        experiment.add(outcome(depot(), 99, 100), variation="v09", update="reg", seed=seed)
        experiment.add(outcome(depot(), 90, 100), variation="v13", update="nreg", seed=seed)
    [study] = experiment.studies()
    first, *_, last = findings(study)
    assert first == (
        "On depot base, the least gap is 1.000% (v09 reg). The greatest gap is 10.000% (v13 nreg)."
    )
    assert last.startswith("None of this is tested: no comparison has more than 1 case")
    assert set(next(effects.tests(study)).columns["p"]) == {"too few cases"}


def test_runs_that_stop_at_the_target_gap_are_not_ranked_by_it(experiment):
    experiment.add(outcome(depot(), 99.99, 100, integral=300))
    experiment.add(outcome(depot(), 99.91, 100, integral=200), method="simple")
    [study] = experiment.studies()
    assert findings(study)[0].endswith("target gap of 0.1% is reached by sovlr simple; sovlr mds.")
    assert ranking.rank(study).gap_tests["sovlr mds"].median == 0


def test_a_difference_on_every_case_is_found(experiment):
    for case in range(8):
        experiment.add(outcome(depot(200 + case), 99, 100))
        experiment.add(outcome(depot(200 + case), 90 - case, 100), method="simple")
    [study] = experiment.studies()
    text = " ".join(findings(study))
    assert "sovlr mds has a significantly smaller gap than 1 of the 1" in text
    assert "mds vs simple: the first gives higher lower bounds" in text and "cheaper" not in text
    [table] = ranking.by_gap(study)
    *_, (_, median), _, _, (_, p) = (list(column) for column in table.columns.values())
    assert (median, p) == approx((12.5, 2 / 2**8))


def test_the_figure_of_the_integral_holds_all_of_it(experiment):
    result = outcome(depot(), integral=330)
    trace = [row | {"primal_dual_integral": 150 + 20 * row["iteration"]} for row in result.trace]
    experiment.add(replace(result, trace=trace))
    [study] = experiment.studies()
    [chart] = progress.integrals(study)
    ax, whole = chart.figure.axes[-1], study.runs.integral[0]
    assert ax.lines[0].get_ydata()[[0, -1]].tolist() == [0, whole] and ax.get_ylim()[1] >= whole


def test_multipliers_that_keep_to_a_given_line_get_no_r_squared(experiment):
    start, prices = np.array([1.0, 2.0, 3.0]), [10, 20, 30]
    moves = ([0, 0, 0], [0, 0.01, 0], [0, 1, 0], start)  # the last is another exact line
    table = [
        {"iteration": n, "deadline": 3, "period": t, "price": prices[t], "multiplier": value}
        for n, move in enumerate(moves)
        for t, value in enumerate((start + move).tolist())
    ]
    experiment.add(replace(outcome(depot()), tables={"multipliers": table}))
    [chart] = multipliers.against_price(*experiment.studies())
    notes = [ax.get_title().splitlines()[1] for ax in chart.figure.axes]
    assert [note.startswith("R² =") for note in notes] == [False, False, True, False]
    assert notes[2] == "R² = 0.75"


def test_no_ticks_collide(tmp_path):
    figure = new_figure(2, 2)
    ax = figure.add_subplot()
    ax.set_xticks(range(10_000, 20_001, 1000))
    write_chart(ReportChart("ticks", "", "", figure), tmp_path / "ticks")
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert len(boxes) > 1 and all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_no_zero_has_a_sign(tmp_path):
    write_table(Table("zero", "", "", {"gain": [-0.0]}), tmp_path / "zero")
    assert (tmp_path / "zero.csv").read_text().split() == ["gain", "0"]
