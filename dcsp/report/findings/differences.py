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
_VALUES = 5  # of one key


def what_differed(study: Study) -> Iterator[str]:
    if chosen := _chosen(study):
        yield f"The configurations differ in {listed(chosen)}."
    pairs = study.once(paired)
    if pairs.empty or not (is_confounded := pairs.brought.map(bool)).any():
        return
    confounded = pairs[is_confounded]
    also_alone = set(pairs.choice[~is_confounded])
    groups = list(confounded.groupby("choice", sort=False))
    for choice, group in groups[:_CHOICES]:
        yield _came_with(str(choice), group, is_also_alone=choice in also_alone)
    if len(groups) > _CHOICES:
        yield f"The table of effects names {counted(len(groups) - _CHOICES, 'more such choice')}."
    if not set(confounded.choice) <= also_alone:
        for command in _separating(confounded)[:_COMMANDS]:
            yield f"To tell these effects apart: `{command}`"


def _chosen(study: Study) -> list[str]:
    """Each slot whose option differs, and each setting that differs under one option."""
    every = [dict(as_chosen(settings)) for settings in dict.fromkeys(study.runs.settings)]
    values: dict[tuple[str, str], set[str]] = defaultdict(set)
    for settings in every:
        for key, value in settings.items():
            slot = slot_of(key)
            values[key, "" if key == slot else settings.get(slot, "")].add(value)
    if len(values["step", ""]) > 1:  # then name the rules, and not `auto`
        values["step", ""] = set(companions.values(study.params.values(), "step"))
    return [
        f"{key} ({_some_values(found)})"
        for (key, _), found in values.items()
        if len(found) > 1 and key not in ("code", "stop.stall")
    ]


def _some_values(values: set[str]) -> str:
    ordered = sorted(values, key=natural)
    return ", ".join([*ordered[:_VALUES], *(["…"] if len(ordered) > _VALUES else [])])


def _came_with(choice: str, pairs: pd.DataFrame, *, is_also_alone: bool) -> str:
    changes = []
    for name in companions.in_order(name for names in pairs.brought for name in names):
        differing = pairs[[name in names for names in pairs.brought]]
        new, old = (_either(side, name) for side in (differing.new, differing.old))
        changes.append(f"{companions.label(name)} ({new} vs {old})")
    if is_also_alone:
        return (
            f"{choice} also changes {listed(changes)} in some pairs of runs. The table of effects "
            "keeps those apart from the pairs in which it is the only change."
        )
    return f"{choice} also changes {listed(changes)}. Its effect is that of all these together."


def _either(runs: Iterable[StoredRun], name: str) -> str:
    return " or ".join(sorted(companions.values((run.ran for run in runs), name), key=natural))


def _separating(pairs: pd.DataFrame) -> list[str]:
    """A command for each that made such pairs, the one that made the most first."""
    later = [
        max(pair, key=lambda run: run.started) for pair in zip(pairs.old, pairs.new, strict=True)
    ]
    typed = [run.tags.get("dcsp.command", "dcsp run") for run in later]
    groups = sorted(pairs.groupby(typed, sort=False), key=lambda group: -len(group[1]))
    commands = []
    for command, group in groups:
        overrides = _rivals_of_other_commands(group) | companions.separating(
            runs=[run.ran for run in (*group.old, *group.new)],
            names=[name for names in group.brought for name in names],
        )
        commands.append(swept_with(str(command), overrides))
    return list(dict.fromkeys(commands))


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
