"""A sweep's last words: what differed among its runs, which did best, and how sure that is."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from dcsp.harness.commands import MORE_CASES, swept_with
from dcsp.harness.config import companions
from dcsp.harness.config.companions import Params, listed
from dcsp.harness.config.spec import Spec
from dcsp.harness.sweep.table import Runs, closing_table, falls_short, labels
from dcsp.harness.tracking.summary import leaders, overall_gap

# Runs that differ in these are no rivals.
_LIMITS = ("stop.time_limit", "stop.gap", "stop.iterations", "threads", "objective")
_WIDTH = 100  # characters
_NAMED = 4  # runs in one sentence

Gaps = dict[str, float]  # by rival


class _Brought(NamedTuple):
    """The companions that a varied key brought along, in a group of runs that differ in it."""

    key: str
    names: list[str]
    runs: Sequence[Params]


def closing_words(runs: Runs, varied: Sequence[str], typed: str) -> str:
    """The table, and what it means. `typed` is the sweep's command."""
    choices = list(filter(companions.is_a_choice, varied))
    brought = list(_brought_along([spec for spec, _ in runs], varied, choices))
    paragraphs = [closing_table(runs, varied, _names(brought))]
    if falls_short(runs):
        paragraphs.append(
            "Bounds, gap and integral are of money alone, at each run's own shortfall."
        )
    if brought:
        paragraphs.append(_on_differences(brought, typed))
    if not set(varied) & set(_LIMITS):
        paragraphs += _on_the_best(runs, choices)
    return "\n\n".join(paragraphs)


def _brought_along(
    specs: list[Spec], varied: Sequence[str], choices: list[str]
) -> Iterator[_Brought]:
    for key in choices:
        groups = defaultdict(list)
        for spec in specs:
            rest = tuple(spec.typed.get(other) for other in varied if other != key)
            groups[rest].append(spec.text_params)
        for group in groups.values():
            if names := companions.companions(group, changed=[key]):
                yield _Brought(key, names, group)


def _names(brought: list[_Brought]) -> list[str]:
    return companions.in_order(name for each in brought for name in each.names)


def _on_differences(brought: list[_Brought], typed: str) -> str:
    sentences = []
    for key in dict.fromkeys(each.key for each in brought):
        names = _names([each for each in brought if each.key == key])
        sentences.append(f"Changing {key} also changed {companions.in_words(names)}.")
    runs = [run for each in brought for run in each.runs]
    overrides = companions.separating(runs, _names(brought))
    lines = [_wrapped(*sentences, "To tell these effects apart:")]
    lines.append(f"  {swept_with(typed, overrides)}")
    if caveat := companions.on_aids(_names(brought), overrides):
        lines.append(_wrapped(caveat))
    return "\n".join(lines)


def _on_the_best(runs: Runs, choices: list[str]) -> Iterator[str]:
    """By the gap alone. The report also weighs how soon it came, and tests the differences."""
    cases = _gaps_by_case(runs, choices)
    every = dict.fromkeys(name for case in cases for name in case)
    rivals = [name for name in every if all(name in case for case in cases)]
    gaps = {name: median(case[name] for case in cases) for name in rivals}
    if len(gaps) < 2 or min(gaps.values()) == math.inf:
        return

    scope = f"At the median of {len(cases)} cases" if len(cases) > 1 else "On one case"
    if len(rivals) < len(every):
        scope += ", among those that ran them all"
    if falls_short(runs):
        scope += ", and by the larger of each run's two gaps"
    target = max(spec.stop.gap or 0.0 for spec, _ in runs)
    sentences = [f"{scope}, {_on_the_leaders(gaps, target)}"]

    if lacking := [name for name in rivals if any(case[name] == math.inf for case in cases)]:
        sentences.append(f"A run without a gap counts as the worst, as for {_some(lacking)}.")
    if any(standing and standing.alarm for standing in (spec.standing(run) for spec, run in runs)):
        sentences.append("Mind the table's remarks on wrong bounds.")
    if len(cases) > 1:
        sentences.append("The report says how sure that is.")
    else:
        more = MORE_CASES[runs[0][0].main_slot]
        sentences.append(f"One case is no test: sweep more, as with {more}.")
    yield _wrapped(*sentences)


def _gaps_by_case(runs: Runs, choices: list[str]) -> list[Gaps]:
    """For each solvable case on which rivals met: each one's median gap over its seeds."""
    by_case: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    infeasible = set()
    for (spec, summary), name in zip(runs, labels(runs, choices), strict=True):
        standing = spec.standing(summary)
        gap = overall_gap(summary.figures)
        if standing and standing.is_refuted:
            gap = math.inf
        elif summary.tags.get("dcsp.status") == "infeasible":
            infeasible.add(spec.fingerprint)
        by_case[spec.fingerprint][name].append(gap)
    return [
        {name: median(gaps) for name, gaps in rivals.items()}
        for case, rivals in by_case.items()
        if len(rivals) > 1 and case not in infeasible
    ]


def _on_the_leaders(gaps: Gaps, target: float) -> str:
    least = min(gaps.values())
    first = sorted(leaders(gaps, target), key=lambda name: gaps[name])
    text = f"the least gap is {least:z.3%}, of {_some(first)}."
    if target and least <= target:
        text = f"the target gap of {100 * target:g}% is reached by {_some(first)}."
    behind = {name: gap for name, gap in gaps.items() if name not in first and gap < math.inf}
    if behind:
        runner_up = min(behind, key=lambda name: behind[name])
        text += f" Next is '{runner_up}', with {behind[runner_up]:.3%}."
    return text


def _some(names: list[str]) -> str:
    more = [f"{len(names) - _NAMED} more"] if len(names) > _NAMED else []
    return listed([*(f"'{name}'" for name in names[:_NAMED]), *more])


def _wrapped(*sentences: str) -> str:
    return textwrap.fill(" ".join(sentences), _WIDTH, break_on_hyphens=False)
