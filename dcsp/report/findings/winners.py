"""What a part of the report found, in a few sentences."""

from collections.abc import Iterator, Sequence

import numpy as np

from dcsp.report.inference import LEAST_CASES, LEVEL
from dcsp.report.sections.effects import evidence
from dcsp.report.sections.ranking import Ranking, rank, target_gap
from dcsp.report.settings import counted
from dcsp.report.study import Study

_NAMED = 3  # configurations in one sentence
_EFFECTS = 6
_ALIKE = 0.0005  # percent: equal as the tables print it
_BETTER = {"upper": "cheaper schedules", "lower": "higher lower bounds", "integral": "a smaller Θ"}


def findings(study: Study) -> list[str]:
    ranking = study.once(rank)
    standings = _standings(ranking, target_gap(study)) if ranking else _alone(study)
    return [*standings, *_tests(study, ranking), *_proofs(study), *_code(study)]


def _standings(ranking: Ranking, target: float) -> Iterator[str]:
    medians, [case, *more] = ranking.medians, ranking.cases
    where = f"At the median of {len(ranking.cases)} cases" if more else f"On {case}"
    gaps = medians.gap[np.isfinite(medians.gap)]
    if len(gaps):
        floor = max(gaps.min() + _ALIKE, target)
        least, most = gaps[gaps <= floor], gaps[gaps > gaps.max() - _ALIKE]
        text = f"{where}, the least gap is {gaps.min():z.3f}% ({_names(least.index)})"
        if gaps.min() <= target:
            text = f"{where}, the target gap of {target:g}% is reached by {_names(least.index)}"
        if len(least) < len(gaps):
            text += f". The greatest gap is {gaps.max():z.3f}% ({_names(most.index)})"
        yield f"{text}."
    if len(gaps) < len(medians):
        lacking = _names(medians.index.difference(gaps.index))
        yield f"No gap, for want of a schedule or a bound: {lacking}."
    if len(gaps) > 1:
        spread = medians.loc[gaps.index].max()
        upper, lower = (
            f"up to {spread[key]:.3f}% from the best" if spread[key] > _ALIKE else "all as good"
            for key in ("upper", "lower")
        )
        yield f"Of the {len(gaps)} with a gap, schedules are {upper}, and lower bounds {lower}."
        integrals = medians.integral[gaps.index]
        yield (
            f"The primal-dual integral Θ is least for {integrals.idxmin()}, and "
            f"{integrals.max() / integrals.min():.2f} times that for {integrals.idxmax()}."
        )


def _tests(study: Study, ranking: Ranking | None) -> Iterator[str]:
    effects, behind = study.once(evidence), ranking.behind if ranking else {}
    every = [*effects.values(), *behind.values()]
    if every and all(np.isnan(each.p) for each in every):
        yield (
            f"None of this is tested: no comparison has more than "
            f"{counted(max(each.cases for each in every), 'case')}, and a paired test needs "
            f"{LEAST_CASES}. Sweep more, as with instance='glob(b*)'."
        )
        return
    if ranking and (tested := [each for each in behind.values() if not np.isnan(each.p)]):
        beaten = sum(each.p < LEVEL and each.median > 0 for each in tested)
        yield (
            f"{ranking.medians.index[0]} has a significantly smaller gap than {beaten} of the "
            f"{len(tested)} that it could be tested against (corrected p < {LEVEL})."
        )
    clear = [(key, each) for key, each in effects.items() if each.p < LEVEL and each.median]
    clear.sort(key=lambda pair: pair[1].p)
    for (change, measure), each in clear[:_EFFECTS]:
        yield (
            f"{change}: the {'first' if each.median > 0 else 'second'} gives {_BETTER[measure]}. "
            f"The gain is {each.median:+.3g}% over {each.cases} cases (95% interval "
            f"{each.low:+z.3g}% to {each.high:+z.3g}%, corrected p = {each.p:.2g})."
        )
    if len(clear) > _EFFECTS:
        yield f"The table of tests has {counted(len(clear) - _EFFECTS, 'more significant effect')}."
    elif not clear and any(not np.isnan(each.p) for each in effects.values()):
        yield "No component's own effect is significant, once corrected for the number of tests."


def _alone(study: Study) -> Iterator[str]:
    """For runs that have no rival."""
    runs = study.solvable[study.solvable.status != "optimal"]
    for name, gaps in list(runs.groupby("configuration").gap)[:_NAMED]:
        gap = f"a gap of {gaps.median():z.3f}%" if np.isfinite(gaps.median()) else "no gap"
        which = f", at the median of {len(gaps)} runs without a proof" if len(gaps) > 1 else ""
        yield f"{name} ends with {gap}{which}."


def _proofs(study: Study) -> Iterator[str]:
    proofs = study.runs[study.runs.status == "optimal"]
    if len(proofs):
        yield (
            f"Proven optimal: {proofs.case.nunique()} of {counted(len(study.cases), 'case')}, by "
            f"{_names(proofs.configuration.unique())}, in at most {proofs.seconds.max():.2f} s."
        )
    if study.infeasible:
        yield f"Proven infeasible: {_names([c for c in study.cases if c in study.infeasible])}."


def _code(study: Study) -> Iterator[str]:
    if (count := len({dict(each)["code"] for each in study.runs.settings})) > 1:
        yield (
            f"These runs come from {count} versions of the library's code, which are not pooled or "
            "paired. To compare like with like, sweep again with rerun=true."
        )


def _names(names: Sequence[str]) -> str:
    more = len(names) - _NAMED
    return "; ".join(list(names)[:_NAMED]) + (f"; and {more} more" if more > 0 else "")
