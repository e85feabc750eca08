"""The runs against the best that is known: wrong bounds, new records, and what is left to win."""

from collections.abc import Iterator

import pandas as pd

from dcsp.report.naming import some_of
from dcsp.report.panels import spaced
from dcsp.report.sections.left_to_win import PARTS, standings
from dcsp.report.sections.ranking import rank
from dcsp.report.settings import counted
from dcsp.report.study import Study

_NAMED = 4  # configurations that get a sentence each, from the best to the worst


def refuted_bounds(study: Study) -> Iterator[str]:
    refuted = study.runs[study.runs.is_refuted]
    for name, runs in refuted.groupby("configuration", sort=False):
        cases = some_of(runs.case.unique())
        yield (
            f"{name} claims a bound that a checked schedule beats, on {cases}. Those runs count as "
            "having no bound. Trust none of its bounds until you know why."
        )


def wrong_bounds(study: Study) -> Iterator[str]:
    yield from refuted_bounds(study)
    if (found := study.once(standings)).empty:
        return
    for name, runs in found[found.passes_ceiling].groupby("configuration", sort=False):
        yield (
            f"{name} claims a bound above the ceiling of {runs.ceiling.iloc[0]}, on "
            f"{some_of(runs.case.unique())}. No multipliers give that, so it is wrong unless a "
            "component proves more than that relaxation does. It is ranked as if it were right."
        )


def what_is_left(study: Study) -> Iterator[str]:
    if (found := study.once(standings)).empty:
        return
    for news, runs in found[found.is_record].groupby("news"):
        winners = dict.fromkeys(runs.configuration + " on " + runs.case)
        yield f"A new record, which {news}: {some_of(list(winners))}."

    names = list(found.configuration.unique())
    if ranking := rank(study):  # so that all are on the same cases, and the best come first
        names = list(ranking.medians.index)
        found = found[found.case.isin(ranking.cases)]
    found = found.dropna(subset=list(PARTS))
    every_case = found.case.nunique()
    by_name = [found[found.configuration == name] for name in names]
    complete = [runs for runs in by_name if len(runs) and runs.case.nunique() == every_case]
    yield from map(_parts, spaced(complete, _NAMED))


def _parts(runs: pd.DataFrame) -> str:
    by_case = runs.groupby("case")[list(PARTS)].median()
    median = by_case.median()
    where = f", at the median of {counted(len(by_case), 'case')}" if len(by_case) > 1 else ""
    text = (
        f"{runs.configuration.iloc[0]}{where}: its schedule is {median.above_best:z.3f}% above the "
        f"best known, and a better ascent can win {median.below_ceiling:z.3f}%."
    )
    if round(median.ceiling_gap, 3):
        text += (
            f" The ceiling of {runs.ceiling.iloc[0]} lies {median.ceiling_gap:.3f}% below that "
            "best schedule, which no ascent can win."
        )
    return text
