"""What the configurations differ in: what was chosen, and what came with it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import pandas as pd

from dcsp.harness.commands import swept_with
from dcsp.harness.config import companions
from dcsp.harness.config.companions import listed
from dcsp.report.naming import natural
from dcsp.report.pairs import changed_keys, paired
from dcsp.report.records import StoredRun
from dcsp.report.settings import as_chosen, counted, slot_of
from dcsp.report.study import Study

_CHOICES = 6  # that get a sentence each
_COMMANDS = 2
_UNEQUAL_WORK = 3  # times as many iterations, from which a gain may be of speed alone
_VALUES = 5  # of one key


def what_differed(study: Study) -> Iterator[str]:
    if chosen := _chosen(study):
        yield f"The configurations differ in {listed(chosen)}."
    pairs = study.once(paired)
    if pairs.empty or not (is_confounded := pairs.brought.map(bool)).any():
        return
    confounded = pairs[is_confounded]
    alone = dict(list(pairs[~is_confounded].groupby("options")))
    groups = list(confounded.groupby("choice", sort=False))
    for choice, group in groups[:_CHOICES]:
        yield _came_with(str(choice), group, alone.get(group.options.iloc[0]))
    if len(groups) > _CHOICES:
        yield f"The table of effects names {counted(len(groups) - _CHOICES, 'more such choice')}."
    unsettled = confounded[~confounded.options.isin(alone.keys())]
    if len(unsettled):
        # Go on from the pairs that an earlier sweep has already rid of the most companions.
        count = unsettled.brought.map(len)
        is_cleanest = count == count.groupby(unsettled.options).transform("min")
        yield from dict.fromkeys(_separating(unsettled[is_cleanest]))


def _chosen(study: Study) -> list[str]:
    """Each slot whose option differs, and each setting that differs under one option."""
    every = [dict(as_chosen(settings)) for settings in dict.fromkeys(study.runs.settings)]
    # By key and scope. A slot's options are compared across all configurations, a setting only
    # under one option, and a component's source only within one version of the library.
    values: dict[tuple[str, str], set[str]] = defaultdict(set)
    for settings in every:
        for key, value in settings.items():
            slot = slot_of(key)
            scope = "" if key == slot else settings.get(slot, "")
            if key.endswith(".code"):
                scope += settings["code"]
            values[key, scope].add(value)
    if len(values["step", ""]) > 1:  # then name the rules, and not `auto`
        values["step", ""] = set(companions.values(study.params.values(), "step"))
    differing: dict[str, set[str]] = defaultdict(set)
    for (key, _), found in values.items():
        if len(found) > 1 and key not in ("code", "stop.stall"):
            differing[key] |= found
    return [f"{key} ({_some_values(found)})" for key, found in differing.items()]


def _some_values(values: set[str]) -> str:
    ordered = sorted(values, key=natural)
    return ", ".join([*ordered[:_VALUES], *(["…"] if len(ordered) > _VALUES else [])])


def _came_with(choice: str, pairs: pd.DataFrame, alone: pd.DataFrame | None) -> str:
    """`alone` holds any pairs of the same two options in which nothing else changes."""
    changes = []
    for name in companions.in_order(name for names in pairs.brought for name in names):
        differing = pairs[[name in names for names in pairs.brought]]
        new, old = (_either(side, name) for side in (differing.new, differing.old))
        changes.append(f"{companions.label(name)} ({new} vs {old})")
    if alone is None:
        return f"{choice} also changes {listed(changes)}. Its effect is that of all these together."
    return (
        f"{choice} also changes {listed(changes)} in some pairs of runs. There the first "
        f"option's {_gains(pairs)}. Where it is the only change, its {_gains(alone)}."
    )


def _gains(pairs: pd.DataFrame) -> str:
    """The first option against the second, at the median of the pairs."""
    text = f"bound is {_compared(pairs.lower)} and its schedule {_compared(pairs.upper)}"
    more_work = pairs.iterations_ratio.median()
    if not 1 / _UNEQUAL_WORK < more_work < _UNEQUAL_WORK:
        text += f", after {more_work:.2g} times as many iterations"
    return text


def _compared(gains: pd.Series) -> str:
    if pd.isna(gain := gains.median()):
        return "not comparable"
    if not round(gain, 3):
        return "as good"
    return f"{abs(gain):.3f}% {'better' if gain > 0 else 'worse'}"


def _either(runs: Iterable[StoredRun], name: str) -> str:
    return " or ".join(sorted(companions.values((run.ran for run in runs), name), key=natural))


def _separating(pairs: pd.DataFrame) -> Iterator[str]:
    """A command for each that made such pairs, the one that made the most first."""
    both = zip(pairs.old, pairs.new, strict=True)
    later = [max(pair, key=lambda run: run.started) for pair in both]
    typed = [run.tags.get("dcsp.command", "dcsp run") for run in later]
    groups = pairs.assign(typed=typed).groupby("typed", sort=False)
    for command, group in sorted(groups, key=lambda each: -len(each[1]))[:_COMMANDS]:
        names = [name for names in group.brought for name in names]
        runs = [run.ran for run in (*group.old, *group.new)]
        overrides = _rivals_of_other_commands(group) | companions.separating(runs, names)
        yield f"To tell these effects apart: `{swept_with(str(command), overrides)}`"
        if caveat := companions.on_aids(names, overrides):
            yield caveat


def _rivals_of_other_commands(pairs: pd.DataFrame) -> dict[str, str]:
    """Where two commands made a pair, the overrides by which one command makes both runs."""
    swept: dict[str, dict[str, None]] = defaultdict(dict)
    for old, new, slot in zip(pairs.old, pairs.new, pairs.slot, strict=True):
        commands = {run.tags.get("dcsp.command") for run in (old, new)}
        if len(commands) > 1 or None in commands:
            for key in changed_keys(old, new, slot):
                values = (run.ran.get(key, "None").replace("None", "null") for run in (old, new))
                swept[key] |= dict.fromkeys(values)
    return {key: ",".join(values) for key, values in swept.items()}
