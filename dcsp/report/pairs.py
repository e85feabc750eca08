"""Pairs of runs that differ in one choice, and in whatever that choice brings along."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from dcsp.harness.config.companions import companions, in_words
from dcsp.report.naming import natural
from dcsp.report.records import StoredRun
from dcsp.report.settings import SLOTS, as_chosen, slot_of, without
from dcsp.report.statistics import percent
from dcsp.report.study import Study

MEASURES = ("upper", "lower", "integral")
_CONTROLS = (
    *("simple", "nreg", "reg", "var_fix", "nloc"),
    *("f_r", "zero", "paper", "highs", "layering"),
)
_ALL_PAIRS = 3  # with more options than this, each meets the first only


def paired(study: Study) -> pd.DataFrame:
    """A row per pair of runs, `old` and `new`, with the gain in each measure.

    `choice` says what was changed, `brought` names what came with it, and `change` says both.
    `options` is the choice without the settings that two different options had.
    """
    found = [pairs for slot in SLOTS for pairs in _in_slot(study.solvable, slot)]
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame()


def changed_keys(old: StoredRun, new: StoredRun, slot: str) -> list[str]:
    """The slot itself, or under one option, those of its settings that differ."""
    if old.ran.get(slot) != new.ran.get(slot):
        return [slot]
    own = (key for key in old.ran if slot_of(key) == slot)
    return [key for key in own if old.ran[key] != new.ran.get(key)]


def _in_slot(runs: pd.DataFrame, slot: str) -> Iterator[pd.DataFrame]:
    marked = runs.assign(
        option=_options(runs, slot),
        rest=[str(without(each, slot)) for each in runs.settings],
        rest_as_chosen=[str(without(as_chosen(each), slot)) for each in runs.settings],
    )
    options = sorted(set(marked.option) - {""}, key=_control_first)
    for old, new in itertools.combinations(options, 2):
        if len(options) > _ALL_PAIRS and slot != "solver" and not _is_control(old, new, options):
            continue
        if _has_closer_rival(old, new, options) or _has_closer_rival(new, old, options):
            continue
        sides = [marked[marked.option == option] for option in (old, new)]
        # Two runs share their step rule, or else each has the one that `auto` gives it.
        matches = [
            pd.merge(*sides, on=["case", "seed", rest], suffixes=("", "_new"))
            for rest in ("rest", "rest_as_chosen")
        ]
        both = pd.concat(matches, ignore_index=True).drop_duplicates(["record", "record_new"])
        if len(both):
            yield _gains(both).assign(**_what_changed(both, slot, f"{slot}: {new} vs {old}"))


def _what_changed(both: pd.DataFrame, slot: str, choice: str) -> dict[str, object]:
    brought = [
        tuple(companions([old.ran, new.ran], changed=changed_keys(old, new, slot)))
        for old, new in zip(both.record, both.record_new, strict=True)
    ]
    changes = [f"{choice}, with {in_words(names)}" if names else choice for names in brought]
    old, new = both.record.iloc[0], both.record_new.iloc[0]
    are_two = old.ran.get(slot) != new.ran.get(slot)
    options = f"{slot}: {new.ran.get(slot)} vs {old.ran.get(slot)}" if are_two else choice
    return {
        "slot": slot,
        "options": options,
        "choice": choice,
        "brought": brought,
        "change": changes,
    }


def _gains(both: pd.DataFrame) -> pd.DataFrame:
    gains = pd.DataFrame(
        {"case": both.case, "seed": both.seed, "old": both.record, "new": both.record_new}
    )
    for measure in MEASURES:
        sign = 1 if measure == "lower" else -1
        old, new = both[measure], both[f"{measure}_new"]
        gain = sign * percent(new - old, old)
        gains[measure] = gain.where(np.isfinite(gain))
        balanced = sign * percent(new - old, abs(old) + abs(new))  # the same size either way round
        gains[f"{measure}_balanced"] = balanced.where(np.isfinite(gain))
    had, has = np.isfinite(both.upper), np.isfinite(both.upper_new)
    ratio = both.iterations_new / both.iterations.clip(lower=1)
    return gains.assign(won=has & ~had, lost=had & ~has, iterations_ratio=ratio)


def _options(runs: pd.DataFrame, slot: str) -> list[str]:
    """Each run's option in the slot, with those of its settings that vary."""
    parts = [{k: v for k, v in settings if slot_of(k) == slot} for settings in runs.settings]
    names = {}
    distinct = {str(part): part for part in parts}
    for own in distinct.values():
        kin = [other for other in parts if other.get(slot) == own.get(slot)]
        # A setting that only the other relaxation uses is no difference.
        varied = [key for key in own if any(other.get(key, own[key]) != own[key] for other in kin)]
        words = [own.get(slot, ""), *(f"{key.partition('.')[2]}={own[key]}" for key in varied)]
        names[str(own)] = " ".join(words)
    return [names[str(part)] for part in parts]


def _is_control(old: str, new: str, options: list[str]) -> bool:
    """Whether `old` is the control that `new` is paired with, in a slot of many options.

    The first is every other's control. Run with other settings, it is that of other options only.
    """
    control = options[0]
    if old == control:
        return True
    return _name(old) == _name(control) and _name(new) != _name(control)


def _has_closer_rival(one: str, other: str, options: list[str]) -> bool:
    """Whether the other's option also ran with this one's settings, as `reg theta=1.7` may."""
    _, *settings = one.split()
    closer = " ".join([_name(other), *settings])
    return bool(settings) and closer in options and closer not in (one, other)


def _name(option: str) -> str:
    return option.split()[0]


def _control_first(option: str) -> tuple[int, list]:
    name = _name(option)
    return _CONTROLS.index(name) if name in _CONTROLS else len(_CONTROLS), natural(option)
