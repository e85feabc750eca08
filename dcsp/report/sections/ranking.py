"""The configurations by their gap, each against the one that leads and against the best of all."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dcsp.harness.config import companions
from dcsp.report.exhibits import Table
from dcsp.report.inference import LEAST_CASES, Evidence, weigh
from dcsp.report.settings import counted
from dcsp.report.statistics import covering_blocks, percent, ratio_to_best, seconds_to_gap
from dcsp.report.study import Study

_BEHIND = "Gap beyond the first's (percentage points)"
_NO_GAP = 100.0  # percent
_LATER = "p, for a difference from the first"
_SPEEDS = {"reached": "Time", "integral": "Θ"}
_COLUMNS = {
    "gap": "Gap (%)",
    "upper": "Above the best schedule (%)",
    "lower": "Below the best bound (%)",
    "reached": "Time to the target gap (s)",
    "integral": "Θ as a multiple of the best",
}
_COMPANIONS = {"step": "Step rule", "theta": "First θ", "stop.stall": "Stall"}
_ON_SOLVERS = (
    "The best schedule and bound are the best of all, dcsp's records included; where the best "
    "falls less short, the distance is in shortfall. Gaps within the target, at which runs stop, "
    "count as equal. The time to reach it then gives the order, and after that Θ."
)
_ON_POLICIES = (
    "The gap is to the bound with hindsight, as a share of the objective. The best schedule is "
    "the best of any policy: with `hindsight` among them, the distance from it is the regret, "
    "unless another has gained by overtime."
)

Pair = tuple[str, str]


class Ranking(NamedTuple):
    """Configurations that all ran these cases. `medians` has a row for each, best first.

    Attributes:
        counts: the cases on which each has each measure. The others count as the worst.
        gap_tests: each against the first, in its gap.
        pair_tests: the same for every pair that can be tested, the better one first.
        speed_tests: the same by measure, in its time to the target gap and in its Θ.
    """

    cases: list[str]
    medians: pd.DataFrame
    counts: pd.DataFrame
    gap_tests: dict[str, Evidence]
    pair_tests: dict[Pair, Evidence]
    speed_tests: dict[str, dict[str, Evidence]]


def rankings(study: Study) -> list[Ranking]:
    """The largest first. Every configuration that met another on some case is in one of them."""
    if study.solvable.empty:
        return []
    return [_ranked(study, gaps) for gaps in covering_blocks(study.grid("gap"))]


def rank(study: Study) -> Ranking | None:
    """The largest ranking."""
    return next(iter(study.once(rankings)), None)


def target_gap(study: Study) -> float:
    """The gap at which the study's runs stop, in percent."""
    return 100 * (study.limits.gap or 0)


def _ranked(study: Study, gaps: pd.DataFrame) -> Ranking:
    def block(measure: str) -> pd.DataFrame:
        return study.grid(measure, timed).loc[gaps.index, gaps.columns]

    target = target_gap(study)
    timed = study.solvable.assign(
        reached=[_reached(run, target) for run in study.solvable.itertuples()]
    )
    grids = {
        "gap": gaps,
        "upper": block("above_best"),
        "lower": block("below_best"),
        "reached": block("reached"),
        "integral": ratio_to_best(block("integral")),
    }
    medians = pd.DataFrame({key: grid.median(axis=1) for key, grid in grids.items()})
    counts = pd.DataFrame({key: np.isfinite(grid).sum(axis=1) for key, grid in grids.items()})

    # A run stops at its target gap, so how far below that it lands is chance.
    merit = medians.assign(gap=medians.gap.clip(lower=target))
    order = list(merit.sort_values(["gap", *_SPEEDS, "upper"], kind="stable").index)
    first, *others = order

    # The data chose the first, so the correction counts every pair that could have been shown.
    is_testable = gaps.shape[1] >= LEAST_CASES
    pairs = list(itertools.combinations(order, 2)) if is_testable else [(first, n) for n in others]
    origins = {case: str(study.examples[case].origin) for case in gaps.columns}
    gap_tests = _test_gaps(gaps.clip(lower=target), pairs, origins)
    speed_tests = {measure: _test_speeds(block(measure), pairs) for measure in _SPEEDS}
    return Ranking(
        cases=list(gaps.columns),
        medians=medians.loc[order],
        counts=counts.loc[order],
        gap_tests={name: gap_tests[first, name] for name in others},
        pair_tests=gap_tests,
        speed_tests={
            key: {name: speed_tests[key][first, name] for name in others} for key in _SPEEDS
        },
    )


def _reached(run: Any, target: float) -> float:
    """The seconds to the target gap, or without one, to a proof. `exact` goes on past it."""
    if run.gap > target and run.status != "optimal":
        return np.inf
    if run.shortfall > 0 or run.record.limits.are_played:  # its trace has no such gap
        return run.seconds
    return min(run.seconds, seconds_to_gap(run.record.trace, target / 100))


def _test_gaps(
    gaps: pd.DataFrame, pairs: list[Pair], origins: dict[str, str]
) -> dict[Pair, Evidence]:
    """A case counts unless both lack a gap, or failing would cost nothing.

    Cases of one origin count once, by their median.
    """
    is_missing = np.isinf(gaps)
    worst = max(_NO_GAP, gaps.mask(is_missing, 0).max(axis=None))
    filled = gaps.mask(is_missing, worst)
    differences = {}
    for one, other in pairs:
        both_lack = is_missing.loc[one] & is_missing.loc[other]
        by_case = (filled.loc[other] - filled.loc[one]).mask(both_lack)
        differences[one, other] = by_case.groupby(origins, sort=False).median()
    return weigh(differences)


def _test_speeds(grid: pd.DataFrame, pairs: list[Pair]) -> dict[Pair, Evidence]:
    """Each difference is a share of both values' sum, so that a swap only changes its sign."""
    differences = {}
    for pair in pairs:
        one, other = (grid.loc[name] for name in pair)
        lead = other - one  # infinite where only one of the two has a value
        differences[pair] = percent(lead, one + other).mask(np.isinf(lead), 100 * np.sign(lead))
    return weigh(differences)


def by_gap(study: Study) -> Iterator[Table]:
    for number, ranking in enumerate(study.once(rankings), 1):
        medians = ranking.medians
        columns: dict = {"Configuration": medians.index, **_what_ran(study, list(medians.index))}
        are_played = study.limits.are_played  # a policy has no bounds to close in time
        for measure in ("gap", "upper") if are_played else _COLUMNS:
            columns[_COLUMNS[measure]] = [_cell(ranking, name, measure) for name in medians.index]
        for measure, heading in () if are_played else _SPEEDS.items():
            tests = ranking.speed_tests[measure].values()
            columns[_LATER, heading] = [np.nan, *(each.cells["p"] for each in tests)]
        cells = [evidence.cells for evidence in ranking.gap_tests.values()]
        for name in ("Median", "From", "To", "p"):
            columns[_BEHIND, name] = [np.nan, *(each[name] for each in cells)]
        yield Table(
            "ranking" if number == 1 else f"ranking-{number}",
            "Configurations by gap" + (f", on other cases ({number})" if number > 1 else ""),
            f"Medians over the {counted(len(ranking.cases), 'case')} that all of these ran. "
            f"{_ON_POLICIES if are_played else _ON_SOLVERS} "
            "From and To bound a 95% bootstrap interval. p is that of Wilcoxon's signed-rank "
            f"test, corrected for all pairs of rows. Both need {LEAST_CASES} cases on which one of "
            f"the two has the value. To lack it is the greatest loss, as a gap of {_NO_GAP:g}%.",
            columns,
            {**dict.fromkeys([*_COLUMNS.values(), _BEHIND], ".3f"), "p": ".2g", _LATER: ".2g"},
            folded=len(medians) > 25,
        )


def _cell(ranking: Ranking, name: str, measure: str) -> float | str:
    """The median, or on how many cases the value is missing if those make the median."""
    value = ranking.medians.at[name, measure]
    if np.isfinite(value):
        return value
    missing = len(ranking.cases) - ranking.counts.at[name, measure]
    return "none" if missing == len(ranking.cases) else f"none on {missing} of {len(ranking.cases)}"


def _what_ran(study: Study, names: list[str]) -> dict[str, list[str]]:
    """A column for each companion that is not the same in all of these configurations."""
    ran = [study.params[name] for name in names]
    return {
        _COMPANIONS.get(key, f"Aid: {key}"): [companions.value_of(each, key) or "" for each in ran]
        for key in companions.NAMES
        if len(companions.values(ran, key)) > 1
    }
