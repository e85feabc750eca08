"""What the runs of scenarios found."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from dcsp.errors import labelled
from dcsp.harness.commands import MORE_CASES
from dcsp.harness.config.companions import listed
from dcsp.harness.tracking.summary import leaders
from dcsp.report.findings.certainty import of_the_code
from dcsp.report.inference import LEAST_CASES, LEVEL
from dcsp.report.sections.policies import figures, is_tested
from dcsp.report.sections.ranking import rank
from dcsp.report.sections.sizing import curves, size_in_words
from dcsp.report.settings import counted
from dcsp.report.study import Study

_NOTES = 8
_ENOUGH = 0.01  # of the objective: a size that comes so near the best will do


def broken_rules(study: Study) -> Iterator[str]:
    for name, count in Counter(run.params["policy"] for run in study.failed).items():
        yield (
            f"policy={name} failed in {counted(count, 'run')}. A ranking with it leaves those "
            "cases out for everyone, which flatters it."
        )
    totals = study.once(figures).groupby("configuration", sort=False)[["refused", "overtime"]].sum()
    for name, refused, overtime in totals.itertuples():
        if refused:
            yield (
                f"{name} broke a rule {counted(int(refused), 'time')}, which the simulator "
                "refused. Each run's `refusals.csv` says how."
            )
        if overtime:
            yield (
                f"{name} left staff more ports to empty than their limit allows: {overtime:,.0f} "
                "in all. That overtime is not in its objective."
            )


def what_won(study: Study) -> Iterator[str]:
    runs = study.once(figures)
    ranking = rank(study)
    if ranking is None:
        for name, gap in list(runs.groupby("configuration", sort=False).gap.median().items())[:3]:
            yield f"{name} has no rival here. Its gap to the bound with hindsight is {gap:.2f}%."
        return
    case, *more = ranking.cases
    where = f"At the median of {len(ranking.cases)} cases" if more else f"On {case}"
    gaps = "; ".join(f"{name} {gap:z.2f}%" for name, gap in ranking.medians.gap.items())
    yield f"{where}, the gaps to the bound with hindsight are: {gaps}."
    online = ranking.medians.gap[_without_hindsight(study, list(ranking.medians.index))]
    if len(online) < 2:
        return
    best, *as_good = leaders(dict(online / 100), target=0)
    if as_good:
        yield f"Of those that do not know the future, {listed([best, *as_good])} tie for the best."
    else:
        yield f"Of those that do not know the future, {best} does best."
        yield from _saving(study, runs[runs.case.isin(ranking.cases)], best)


def _without_hindsight(study: Study, names: list[str]) -> list[str]:
    return [name for name in names if study.params[name]["policy"] != "hindsight"]


def _saving(study: Study, runs: pd.DataFrame, best: str) -> Iterator[str]:
    """Of a scenario's sizes, only the largest counts: in the sizing preset, the depot as it is."""
    names = runs.configuration.unique()
    usual = next((name for name in names if study.params[name]["policy"] == "on_arrival"), best)
    if usual == best:
        return
    largest = {run.origin: case for run, case in zip(runs.record, runs.case, strict=True)}
    runs = runs[runs.case.isin(largest.values())]
    by_case = runs.groupby(["configuration", "case"])[["bill", "shortfall_kwh"]].median()
    change = (by_case.loc[best] - by_case.loc[usual]).median()
    where = "at the median" if len(largest) > 1 else f"on {runs.case.iloc[0]}"
    currency = runs.record.iloc[0].figures["currency"]
    money = f"{abs(change.bill):,.2f} {currency}".rstrip()
    yield (
        f"Against {usual}, its bill is {money} {'lower' if change.bill <= 0 else 'higher'}, and "
        f"its shortfall {abs(change.shortfall_kwh):,.1f} kWh "
        f"{'larger' if change.shortfall_kwh > 0 else 'smaller'}, {where}."
    )


def what_size_will_do(study: Study) -> Iterator[str]:
    for curve in study.once(curves):
        by_policy = curve.medians.objective.unstack()
        names = _without_hindsight(study, list(by_policy)) or list(by_policy)
        best = by_policy[names].min().idxmin()
        costs = by_policy[best].dropna()
        enough = costs.index[costs <= costs.min() + _ENOUGH * abs(costs.min())][0]
        text = (
            f"{curve.scenario}, with {curve.held}: {size_in_words(curve.size, enough)} is the "
            f"least tried with which {best} comes within {_ENOUGH:.0%} of its best. It leaves "
            f"{curve.medians.shortfall_kwh[enough, best]:,.0f} kWh short, of "
            f"{curve.medians.need_kwh[enough, best]:,.0f}."
        )
        yield text + (" Nothing larger was tried." if enough == costs.index[-1] else "")


def what_was_assumed(study: Study) -> Iterator[str]:
    """The runs' notes, warnings first."""
    notes = dict.fromkeys(
        labelled(note) for run in study.runs.record for note in run.figures["notes"]
    )
    in_order = sorted(notes, key=lambda note: note[0] != "warning")
    yield from (f"{label.capitalize()}: {text}." for label, text in in_order[:_NOTES])
    if len(notes) > _NOTES:
        yield f"The runs' `result.json` files have {counted(len(notes) - _NOTES, 'more note')}."


def how_sure(study: Study) -> Iterator[str]:
    yield from of_the_code(study)
    if (ranking := rank(study)) is None:
        return
    if not is_tested(ranking):
        yield (
            f"None of this is tested: a paired test needs {LEAST_CASES} scenarios that differ in "
            "more than their sizes. It may be chance. Sweep more, as with "
            f"`{MORE_CASES['policy']}`, or over months."
        )
        return
    names = _without_hindsight(study, list(ranking.medians.index))
    for other in names[1:]:
        first = names[0]
        test = ranking.pair_tests[first, other]
        verdict = f"Whether {first} beats {other} is open"
        if test.p < LEVEL and test.median:
            verdict = f"{first} beats {other}" if test.median > 0 else f"{other} beats {first}"
        yield (
            f"{verdict}: the gap of {first} is {test.median:z.2f} points smaller at the median of "
            f"{test.cases} cases (95% interval {test.low:z.2f} to {test.high:z.2f}, corrected "
            f"p = {test.p:.2g})."
        )
