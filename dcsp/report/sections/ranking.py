"""The configurations by their gap, each against the one that leads and against the best of all."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcsp.harness.config import companions
from dcsp.report.exhibits import Table
from dcsp.report.inference import LEAST_CASES, Evidence, weigh
from dcsp.report.settings import counted
from dcsp.report.statistics import covering_blocks, percent, ratio_to_best
from dcsp.report.study import Study

_BEHIND = "Gap beyond the first's (percentage points)"
_LATER = "Θ beyond the first's"
_COLUMNS = {
    "gap": "Gap (%)",
    "upper": "Above the best schedule (%)",
    "lower": "Below the best bound (%)",
    "integral": "Θ as a multiple of the best",
}
_COMPANIONS = {"step": "Step rule", "theta": "First θ", "stop.stall": "Stall"}


class Ranking(NamedTuple):
    """Configurations that all ran these cases. `medians` has a row for each, best first.

    Attributes:
        counts: the cases on which each has each measure. The others count as the worst.
        behind, later: each against the first, in its gap and in its Θ.
    """

    cases: list[str]
    medians: pd.DataFrame
    counts: pd.DataFrame
    behind: dict[str, Evidence]
    later: dict[str, Evidence]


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
        return study.grid(measure).loc[gaps.index, gaps.columns]

    integrals = block("integral")
    grids = {
        "gap": gaps,
        "upper": block("above_best"),
        "lower": block("below_best"),
        "integral": ratio_to_best(integrals),
    }
    medians = pd.DataFrame({key: grid.median(axis=1) for key, grid in grids.items()})
    counts = pd.DataFrame({key: np.isfinite(grid).sum(axis=1) for key, grid in grids.items()})

    # A run stops at its target gap, so how far below that it lands is chance.
    gaps = gaps.clip(lower=target_gap(study))
    merit = medians.assign(gap=gaps.median(axis=1))
    order = list(merit.sort_values(["gap", "integral", "upper"], kind="stable").index)
    first, *others = order

    # The data chose the first, so the correction counts every pair that could have been shown.
    is_testable = gaps.shape[1] >= LEAST_CASES
    pairs = list(itertools.combinations(order, 2)) if is_testable else [(first, n) for n in others]
    behind = weigh({(one, other): gaps.loc[other] - gaps.loc[one] for one, other in pairs})
    later = weigh({pair: _share_later(*integrals.loc[list(pair)].to_numpy()) for pair in pairs})
    return Ranking(
        cases=list(gaps.columns),
        medians=medians.loc[order],
        counts=counts.loc[order],
        behind={name: behind[first, name] for name in others},
        later={name: later[first, name] for name in others},
    )


def _share_later(one: np.ndarray, other: np.ndarray) -> pd.Series:
    """Of both integrals' sum, so that swapping the two only changes its sign."""
    with np.errstate(invalid="ignore"):
        return pd.Series(percent(other - one, abs(one) + abs(other)))


def by_gap(study: Study) -> Iterator[Table]:
    for number, ranking in enumerate(study.once(rankings), 1):
        medians = ranking.medians
        columns: dict = {"Configuration": medians.index, **_what_ran(study, list(medians.index))}
        for measure, heading in _COLUMNS.items():
            columns[heading] = [_cell(ranking, name, measure) for name in medians.index]
        columns[_LATER, "p"] = [np.nan, *(each.cells["p"] for each in ranking.later.values())]
        cells = [evidence.cells for evidence in ranking.behind.values()]
        for name in ("Median", "From", "To", "p"):
            columns[_BEHIND, name] = [np.nan, *(each[name] for each in cells)]
        yield Table(
            "ranking" if number == 1 else f"ranking-{number}",
            "Configurations by gap" + (f", on other cases ({number})" if number > 1 else ""),
            f"Medians over the {counted(len(ranking.cases), 'case')} that all of these ran. The "
            "best schedule and bound are those of all runs in the store and of dcsp's records. "
            "Gaps within the one at which runs stop count as equal, and Θ then gives the order. "
            "From and To bound a 95% bootstrap interval. p is that of Wilcoxon's signed-rank "
            f"test, corrected for all pairs of rows. Both need {LEAST_CASES} cases on which the "
            "two have the value.",
            columns,
            {**dict.fromkeys([*_COLUMNS.values(), _BEHIND], ".3f"), "p": ".2g"},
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
