"""The configurations by their gap, each against the one that leads."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcsp.report.exhibits import Table
from dcsp.report.inference import LEAST_CASES, Evidence, weigh
from dcsp.report.sections.cells import worded
from dcsp.report.settings import counted
from dcsp.report.statistics import behind_best, complete_block, ratio_to_best
from dcsp.report.study import Study

_BEHIND = "Gap beyond the first's (percentage points)"
_COLUMNS = {
    "gap": "Gap (%)",
    "upper": "Above the best schedule (%)",
    "lower": "Below the best bound (%)",
    "integral": "Θ as a multiple of the best",
}


class Ranking(NamedTuple):
    """`medians` has a row per configuration, best first; `behind` compares each with the first."""

    cases: list[str]
    medians: pd.DataFrame
    behind: dict[str, Evidence]


def rank(study: Study) -> Ranking | None:
    """Over the cases that all ran. `exact` is the yardstick, and takes no part."""
    runs = study.solvable[study.solvable.solver != "exact"]
    if runs.empty or (gaps := complete_block(study.grid("gap", runs))).empty:
        return None

    def block(measure: str) -> pd.DataFrame:
        return study.grid(measure, runs).loc[gaps.index, gaps.columns]

    grids = {
        "gap": gaps,
        "upper": behind_best(block("upper")),
        "lower": behind_best(-block("lower")),
        "integral": ratio_to_best(block("integral")),
    }
    medians = pd.DataFrame({key: grid.median(axis=1) for key, grid in grids.items()})
    # A run stops at its target gap, so how far below that it lands is chance.
    gaps = gaps.clip(lower=target_gap(study))
    order = medians.assign(gap=gaps.median(axis=1)).sort_values(["gap", "integral"], kind="stable")
    medians = medians.loc[order.index]
    first, *others = medians.index
    # The data chose the first, so the correction counts every pair that could have been shown.
    testable = gaps.shape[1] >= LEAST_CASES
    pairs = itertools.combinations(medians.index, 2) if testable else ((first, n) for n in others)
    evidence = weigh({(one, other): gaps.loc[other] - gaps.loc[one] for one, other in pairs})
    return Ranking(list(gaps.columns), medians, {name: evidence[first, name] for name in others})


def target_gap(study: Study) -> float:
    """The gap at which the study's runs stop, in percent."""
    return 100 * (study.limits.gap or 0)


def by_gap(study: Study) -> Iterator[Table]:
    if not (ranking := study.once(rank)):
        return
    columns: dict = {"Configuration": ranking.medians.index}
    for measure, heading in _COLUMNS.items():
        columns[heading] = [worded(study, measure, each, "") for each in ranking.medians[measure]]
    cells = [evidence.cells for evidence in ranking.behind.values()]
    for name in ("Median", "From", "To", "p"):
        columns[_BEHIND, name] = [np.nan, *(each[name] for each in cells)]
    yield Table(
        "ranking",
        "Configurations by gap",
        f"Medians over the {counted(len(ranking.cases), 'case')} that all of these ran. Gaps "
        "within the one at which runs stop count as equal, and Θ then gives the order. From and "
        "To bound a 95% bootstrap interval. p is that of Wilcoxon's signed-rank test, corrected "
        f"for all pairs of rows. Both need {LEAST_CASES} cases on which the two have a gap.",
        columns,
        {**dict.fromkeys([*_COLUMNS.values(), _BEHIND], ".3f"), "p": ".2g"},
        folded=len(ranking.medians) > 25,
    )
