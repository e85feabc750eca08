"""What the tests say, or why there are none."""

from collections.abc import Iterable, Iterator

import numpy as np

from dcsp.harness.commands import MORE_CASES
from dcsp.report.inference import LEAST_CASES, LEVEL, Evidence
from dcsp.report.naming import some_of
from dcsp.report.sections.effects import evidence
from dcsp.report.sections.ranking import Ranking, rank
from dcsp.report.settings import counted
from dcsp.report.study import Study

_EFFECTS = 6
_BETTER = {"upper": "cheaper schedules", "lower": "higher lower bounds", "integral": "a smaller Θ"}


def how_sure(study: Study) -> Iterator[str]:
    effects, ranking = study.once(evidence), rank(study)
    every = list(effects.values())
    if ranking:
        every += [each for tests in _against_first(ranking).values() for each in tests.values()]
    if every and not _tested(every):
        yield _untested(most_cases=max(each.cases for each in every))
    elif ranking:
        yield from _of_the_ranking(ranking)
        yield from _of_effects(effects)
    yield from of_the_code(study)


def _tested(every: Iterable[Evidence]) -> list[Evidence]:
    return [each for each in every if not np.isnan(each.p)]


def _untested(most_cases: int) -> str:
    why = f"no comparison has more than {counted(most_cases, 'case')}"
    if not most_cases:
        why = "no compared run has a gap"
    return (
        f"None of this is tested: {why}, and a paired test needs {LEAST_CASES}. It may be chance, "
        f"or hold for these cases alone. Sweep more, as with `{MORE_CASES['solver']}`."
    )


def _against_first(ranking: Ranking) -> dict[str, dict[str, Evidence]]:
    return {
        "smaller gap": ranking.gap_tests,
        "shorter time to the target gap": ranking.speed_tests["reached"],
        "smaller Θ": ranking.speed_tests["integral"],
    }


def _of_the_ranking(ranking: Ranking) -> Iterator[str]:
    first, second, *_ = ranking.medians.index
    tests = _against_first(ranking)
    if not any(_is_ahead(against_first[second]) for against_first in tests.values()):
        yield f"The lead of {first} over {second} may be chance: no test finds it significant."
    for merit, against_first in tests.items():
        tested = _tested(against_first.values())
        if beaten := sum(map(_is_ahead, tested)):
            yield (
                f"{first} has a significantly {merit} than {beaten} of the {len(tested)} that it "
                f"could be tested against (corrected p < {LEVEL})."
            )
        if ahead := [name for name, test in against_first.items() if _is_behind(test)]:
            yield f"But these have a significantly {merit} than {first}: {some_of(ahead)}."


def _is_behind(test: Evidence) -> bool:
    return test.p < LEVEL and test.median < 0


def _is_ahead(test: Evidence) -> bool:
    return test.p < LEVEL and test.median > 0


def _of_effects(effects: dict[tuple[str, str], Evidence]) -> Iterator[str]:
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
    elif not clear and _tested(effects.values()):
        yield "No component's own effect is significant, once corrected for the number of tests."


def of_the_code(study: Study) -> Iterator[str]:
    if (count := len({dict(each)["code"] for each in study.runs.settings})) > 1:
        yield (
            f"These runs come from {count} versions of the library's code, which are not pooled or "
            "paired. To compare like with like, sweep again with `rerun=true`."
        )
