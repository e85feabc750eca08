"""Which configuration won, and by how much."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dcsp.harness.tracking.summary import SAME_GAP, leaders
from dcsp.report.naming import some_of
from dcsp.report.sections.ranking import Ranking, rankings, target_gap
from dcsp.report.settings import counted
from dcsp.report.study import Study

_NAMED = 3  # configurations that get a sentence each
_ALIKE = 100 * SAME_GAP  # percent


def what_won(study: Study) -> Iterator[str]:
    every = study.once(rankings)
    for ranking in every[:1]:
        yield from _gaps(ranking, target_gap(study))
        yield from _winner(ranking, target_gap(study))
        yield from _without_a_gap(study, ranking)
        yield from _distances(ranking)
    for ranking in every[1:]:
        first, *others = ranking.medians.index
        yield f"{_where(ranking)}, {first} ranks before {some_of(others)}."
    ranked = {name for ranking in every for name in ranking.medians.index}
    yield from _alone(study.solvable[~study.solvable.configuration.isin(ranked)])
    yield from _proofs(study)


def _where(ranking: Ranking) -> str:
    case, *more = ranking.cases
    return f"At the median of {len(ranking.cases)} cases" if more else f"On {case}"


def _gaps(ranking: Ranking, target: float) -> Iterator[str]:
    gaps = ranking.medians.gap[np.isfinite(ranking.medians.gap)]
    if gaps.empty:
        return
    least = leaders(dict(gaps / 100), target / 100)
    most = gaps[gaps > gaps.max() - _ALIKE]
    text = f"the least gap is {gaps.min():z.3f}% ({some_of(least)})"
    if gaps.min() <= target:
        text = f"the target gap of {target:g}% is reached by {some_of(least)}"
    if len(least) < len(gaps):
        text += f". The greatest gap is {gaps.max():z.3f}% ({some_of(most.index)})"
    yield f"{_where(ranking)}, {text}."


def _winner(ranking: Ranking, target: float) -> Iterator[str]:
    first, second = (ranking.medians.iloc[place] for place in (0, 1))
    if not np.isfinite([first.gap, second.gap]).all():
        return
    if second.gap > max(first.gap + _ALIKE, target):
        lead = second.gap - first.gap
        yield f"{first.name} wins, {lead:.3f} points of gap ahead of {second.name}."
    elif first.reached < second.reached < np.inf:
        yield (
            f"{first.name} wins by being quicker: it reaches that gap in {first.reached:.3g} s, "
            f"and {second.name} in {second.reached:.3g} s."
        )
    elif first.integral < second.integral < np.inf:
        yield (
            f"{first.name} wins by being good sooner: {second.name} ties on the gap, with "
            f"{second.integral / first.integral:.2f} times its primal-dual integral Θ."
        )


def _without_a_gap(study: Study, ranking: Ranking) -> Iterator[str]:
    runs = study.solvable
    runs = runs[runs.configuration.isin(ranking.medians.index) & runs.case.isin(ranking.cases)]
    lacking = np.isinf(runs.gap).groupby(runs.configuration, sort=False).agg(["sum", "size"])
    always = lacking.index[lacking["sum"] == lacking["size"]]
    if len(always):
        yield f"No gap in any run, for want of a schedule or a bound: {some_of(always)}."
    at_times = lacking[lacking["sum"] > 0].drop(always)
    if len(at_times):
        counts = [f"{name} in {some} of {every}" for name, some, every in at_times.itertuples()]
        yield f"Runs that lack a schedule or a bound count as the worst: {some_of(counts)}."


def _distances(ranking: Ranking) -> Iterator[str]:
    """Each measure, among the configurations that have it."""
    upper, lower, integrals = (
        ranking.medians[measure][np.isfinite(ranking.medians[measure])]
        for measure in ("upper", "lower", "integral")
    )
    at_the_median = " at the median" if len(ranking.cases) > 1 else ""
    for what, distances in (("schedule", upper), ("lower bound", lower)):
        if len(distances) > 1 and distances.max() > _ALIKE:
            yield (
                f"The worst {what} is that of {distances.idxmax()}: {distances.max():.3f}% from "
                f"the best of all{at_the_median}."
            )
        elif len(distances) == len(ranking.medians):
            yield f"Every {what} is as good as the best of all{at_the_median}."
    if len(integrals) > 1:
        yield (
            f"The primal-dual integral Θ is least for {integrals.idxmin()}. That of "
            f"{integrals.idxmax()} is {integrals.max() / integrals.min():.2f} times as large. In "
            "short runs, Θ is mostly the wait for the first bounds."
        )


def _alone(runs: pd.DataFrame) -> Iterator[str]:
    """For runs that have no rival."""
    unproven = runs[runs.status != "optimal"]
    for name, gaps in list(unproven.groupby("configuration").gap)[:_NAMED]:
        found = gaps[np.isfinite(gaps)]
        text = f"{name} ends without a schedule or a bound"
        if len(found):
            text = f"{name} ends with a gap of {found.median():z.3f}%"
        if len(found) > 1:
            text += f", at the median of {len(found)} runs without a proof"
        if 0 < len(found) < len(gaps):
            text += f", and without one in {counted(len(gaps) - len(found), 'other run')}"
        yield f"{text}."


def _proofs(study: Study) -> Iterator[str]:
    proofs = study.runs[study.runs.status == "optimal"]
    if len(proofs):
        yield (
            f"Proven optimal: {proofs.case.nunique()} of {counted(len(study.cases), 'case')}, by "
            f"{some_of(proofs.configuration.unique())}, in at most {proofs.seconds.max():.2f} s."
        )
    if study.infeasible:
        yield f"Proven infeasible: {some_of([c for c in study.cases if c in study.infeasible])}."
