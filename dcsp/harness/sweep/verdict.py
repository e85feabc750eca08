"""A sweep's last words: what differed among its runs, which did best, and how sure that is."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from dcsp.harness.commands import swept_with
from dcsp.harness.config import companions
from dcsp.harness.config.companions import Params, listed
from dcsp.harness.config.spec import Spec
from dcsp.harness.sweep.table import Runs, closing_table, labels, standing_of
from dcsp.harness.tracking.summary import overall_gap

_WIDTH = 100  # characters
_ALIKE = 5e-6  # gaps that the table prints the same
_NAMED = 4  # leaders


def closing_words(runs: Runs, varied: Sequence[str], typed: str) -> str:
    """The table, and what it means. `typed` is the sweep's command."""
    choices = list(filter(companions.is_a_choice, varied))
    confounded = _confounded([spec for spec, _ in runs], varied, choices)
    brought = [name for names, _ in confounded.values() for name in names]
    paragraphs = [
        closing_table(runs, varied, brought),
        *_on_money(runs),
        *_on_differences(confounded, typed),
        *_on_the_best(runs, choices),
    ]
    return "\n\n".join(paragraphs)


def _confounded(
    specs: list[Spec], varied: Sequence[str], choices: list[str]
) -> dict[str, tuple[list[str], list[Params]]]:
    """For each choice that brings others along: their names, and the runs in which they differ."""
    found: dict[str, tuple[list[str], list[Params]]] = {}
    for key in choices:
        rivals = defaultdict(list)
        for spec in specs:
            rest = tuple(spec.typed.get(other) for other in varied if other != key)
            rivals[rest].append(spec.text_params)
        for group in rivals.values():
            if names := companions.companions(group, changed=[key]):
                known, params = found.get(key, ([], []))
                found[key] = (companions.in_order([*known, *names]), [*params, *group])
    return found


def _on_money(runs: Runs) -> Iterator[str]:
    if any(summary.figures.get("shortfall") for _, summary in runs):
        yield "Bounds, gap and integral are of money alone, at each run's own shortfall."


def _on_differences(
    confounded: dict[str, tuple[list[str], list[Params]]], typed: str
) -> Iterator[str]:
    if not confounded:
        return
    sentences = [
        f"Changing {key} also changed {companions.in_words(names)}."
        for key, (names, _) in confounded.items()
    ]
    overrides = companions.separating(
        runs=[run for _, params in confounded.values() for run in params],
        names=[name for names, _ in confounded.values() for name in names],
    )
    words = _wrapped(*sentences, "To tell these effects apart:")
    yield f"{words}\n  {swept_with(typed, overrides)}"


def _on_the_best(runs: Runs, choices: list[str]) -> Iterator[str]:
    """By the gap alone. The report also weighs how soon it came, and tests the differences."""
    cases = _gaps(runs, choices)
    every = dict.fromkeys(name for case in cases for name in case)
    rivals = [name for name in every if all(name in case for case in cases)]
    gaps = {name: median(case[name] for case in cases) for name in rivals}
    if len(gaps) < 2 or min(gaps.values()) == math.inf:
        return
    scope = f"At the median of {len(cases)} cases" if len(cases) > 1 else "On this case"
    if len(rivals) < len(every):
        scope += ", among those that ran them all"
    caution = "The report says how sure that is."
    if len(cases) == 1:
        caution = "One case is no test: sweep more, as with 'instance=glob(b*)'."
    target = max(spec.stop.gap or 0.0 for spec, _ in runs)
    yield _wrapped(f"{scope}, {_standings(gaps, target)}", caution)


def _gaps(runs: Runs, choices: list[str]) -> list[dict[str, float]]:
    """For each case on which rivals met: each one's median gap over its seeds."""
    by_case: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for (spec, summary), name in zip(runs, labels(runs, choices), strict=True):
        standing = standing_of(spec, summary)
        is_refuted = standing and standing.is_refuted
        gap = math.inf if is_refuted else overall_gap(summary.figures)
        by_case[spec.instance.fingerprint][name].append(gap)
    medians = [{name: median(gaps) for name, gaps in case.items()} for case in by_case.values()]
    return [case for case in medians if len(case) > 1 and min(case.values()) < math.inf]


def _standings(gaps: dict[str, float], target: float) -> str:
    """A run stops at its target gap, so how far below that it lands is chance."""
    least = min(gaps.values())
    leaders = [name for name, gap in gaps.items() if gap <= max(least + _ALIKE, target)]
    text = f"the least gap is {least:z.3%}, of {_some(leaders)}."
    if target and least <= target:
        text = f"the target gap of {100 * target:g}% is reached by {_some(leaders)}."
    behind = {name: gap for name, gap in gaps.items() if name not in leaders and gap < math.inf}
    if behind:
        runner_up = min(behind, key=lambda name: behind[name])
        text += f" Next is '{runner_up}', with {behind[runner_up]:.3%}."
    return text


def _some(names: list[str]) -> str:
    more = [f"{len(names) - _NAMED} more"] if len(names) > _NAMED else []
    return listed([*(f"'{name}'" for name in names[:_NAMED]), *more])


def _wrapped(*sentences: str) -> str:
    return textwrap.fill(" ".join(sentences), _WIDTH, break_on_hyphens=False)
