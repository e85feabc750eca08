"""Every solver is ranked against the best of all, on equal cases, and by true statements."""

from pytest import approx
from report_support import depot, outcome

import dcsp
from dcsp.report.findings import findings
from dcsp.report.sections import heatmaps, progress, ranking

EXACT = {"solver": "exact", "stop__gap": None}


def proof(instance, seconds=0.5):
    return outcome(instance, 100, 100, seconds=seconds, integral=900, status="optimal")


def test_exact_is_ranked_tested_and_drawn(experiment):
    for case in range(6):
        experiment.add(proof(depot(200 + case)), **EXACT)
        experiment.add(outcome(depot(200 + case), 90 - case, 110))
    [study] = experiment.studies()
    found = ranking.rank(study)
    assert list(found.medians.index) == ["exact", "sovlr"]
    assert found.gap_tests["sovlr"].p == approx(2 / 2**6)
    [chart] = progress.convergence(study)
    assert "exact" in [text.get_text() for text in chart.figure.legends[0].get_texts()]


def test_among_those_that_reach_the_target_the_quicker_wins(experiment):
    experiment.add(proof(depot()), **EXACT)
    experiment.add(outcome(depot(), 99.95, 100, integral=10))
    assert "exact wins by being quicker" in " ".join(findings(*experiment.studies()))


def test_the_best_of_all_may_have_run_under_other_limits(experiment):
    experiment.add(outcome(depot(), 99, 100), stop__time_limit=3600)
    experiment.add(outcome(depot(), 90, 110))
    experiment.add(outcome(depot(), 88, 120), method="simple")
    medians = ranking.rank(experiment.studies()[0]).medians
    assert list(medians.upper) == approx([10, 20])
    assert list(medians.lower) == approx([100 * 9 / 99, 100 * 11 / 99])


def test_a_solver_that_ran_fewer_cases_gets_a_ranking_of_its_own(experiment):
    for case in range(3):
        experiment.add(outcome(depot(200 + case)))
        experiment.add(outcome(depot(200 + case), 80), method="simple")
    experiment.add(outcome(depot(200), 95), solver="mine")
    most, fewer = ranking.rankings(*experiment.studies())
    assert (len(most.cases), len(fewer.cases), fewer.medians.index[0]) == (3, 1, "mine")


def test_no_gap_is_not_said_of_runs_that_have_one(experiment):
    for dear, upper in ((200, 110), (201, None)):
        experiment.add(outcome(depot(dear)))
        experiment.add(outcome(depot(dear), upper=upper), method="simple")
    text = " ".join(findings(*experiment.studies()))
    assert "No gap" not in text and "count as the worst: sovlr simple in 1 of 2" in text


def test_a_heatmaps_medians_are_over_the_same_cases(experiment):
    for dear, lower in ((200, 99), (201, 50), (202, 50)):
        experiment.add(outcome(depot(dear), lower, 100))
        easy_only = 100 if dear == 200 else None
        experiment.add(outcome(depot(dear), 90, easy_only), method="simple")
    tables = {each.name: each for each in heatmaps.heatmaps(*experiment.studies())}
    assert tables["heatmap-gap"].columns["Median"] == [approx(50), "NA"]


def test_a_bound_that_another_runs_schedule_beats_wins_nothing(experiment):
    experiment.add(outcome(depot(), 90, 100))
    experiment.add(outcome(depot(), 105, 105, status="optimal"), solver="mine")
    [study] = experiment.studies()
    first, *rest = findings(study)
    assert first.startswith("mine claims a bound that a checked schedule beats")
    assert ranking.rank(study).medians.index[0] == "sovlr" and "Proven" not in " ".join(rest)


def test_the_gap_is_split_at_the_ceiling_and_a_record_is_announced(experiment):
    experiment.add(outcome(dcsp.load_instance("b100"), 4300, 4470), update="reg")
    experiment.add(outcome(dcsp.load_instance("open01"), 2000, 2300), solver="mine", instance="o")
    text = " ".join(findings(*experiment.studies()))
    # The optimum is 4456.80, and Reg's dual function cannot pass 4328.07.
    assert "is 0.296% above the best known, and a better ascent can win 0.630%" in text
    assert "ceiling of reg lies 2.888% below" in text
    assert "A new record, which beats the best known schedule: mine on o base" in text


def test_a_bound_above_its_ceiling_is_called_into_doubt(experiment):
    experiment.add(outcome(dcsp.load_instance("b100"), 4400, 4470), update="reg")
    assert "claims a bound above the ceiling of reg" in findings(*experiment.studies())[0]


def test_a_schedule_without_a_bound_is_measured_too(experiment):
    experiment.add(proof(depot()), **EXACT)
    experiment.add(outcome(depot(), 90, 100))
    experiment.add(outcome(depot(), None, 105), solver="greedy")
    assert "worst schedule is that of greedy: 5.000%" in " ".join(findings(*experiment.studies()))


def test_to_find_nothing_is_a_loss_in_the_tests(experiment):
    for case in range(7):
        experiment.add(outcome(depot(200 + case)))
        experiment.add(outcome(depot(200 + case), upper=None), method="simple")
    assert "significantly smaller gap than 1 of the 1" in " ".join(findings(*experiment.studies()))


def test_under_best_effort_the_shortfall_comes_first():
    from dcsp.report.yardstick import Yardstick

    def run(shortfall, objective, lower_bound, shortfall_bound=4):
        return {"status": "feasible", **locals()}

    best, cheap, liar = run(5, 100, 90), run(10, 80, 70, shortfall_bound=3), run(10, 95, 89)
    yardstick = Yardstick([best, cheap, liar], known=None)
    assert [yardstick.above_best(each) for each in (best, cheap)] == [0, 100]
    assert [yardstick.below_best(each) for each in (best, cheap)] == [0, 25]
    assert [yardstick.refutes(each) for each in (best, cheap, liar)] == [False, False, True]
