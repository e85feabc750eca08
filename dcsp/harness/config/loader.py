"""Hydra on our config folders, apart from any Hydra app of the caller's."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from hydra import version
from hydra.core.utils import JobRuntime
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf

from dcsp.errors import InputError
from dcsp.harness.config import catalog
from dcsp.harness.config.hydra_internals import HydraApp

_NAMED_OWNERS = 3
_ADD_A_RULE = "Add rule=NAME; `dcsp components` lists the rules"


@contextmanager
def opened(overrides: list[str]) -> Iterator[HydraApp]:
    """Yield Hydra. A mistake that it finds in these overrides becomes an `InputError`."""
    base, job = version.VersionBase.instance(), JobRuntime()
    theirs = base.version_base, job.conf.get("name")
    version.setbase("1.3")
    hydra = HydraApp()
    try:
        yield hydra
    except HydraException as error:
        raise InputError(_explain(hydra, error, overrides)) from error
    finally:
        base.version_base, job.conf["name"] = theirs


def checked(overrides: list[str]) -> list[str]:
    """Refuse an option that does not exist or cannot be read, more briefly than Hydra would.

    Hydra cannot choose no option, so `variation=null` is left out instead. Nor can it choose
    several side by side, so each of `rule=[a,b]` gets a place of its own in the config.
    """
    groups, kept = catalog.groups(), []
    for override in overrides:
        group, _, option = override.partition("=")
        if group in (*catalog.OVERLAYS, "rule", "scenario") and option.lower() in (
            "null",
            "none",
            "[]",
        ):
            continue
        if group == "rule" and re.fullmatch(r"\[[\w\s,-]+\]", option):
            kept += [_beside_others(name) for name in dict.fromkeys(re.findall(r"[\w-]+", option))]
            continue
        if group in groups and re.fullmatch(r"[\w.-]*", option):
            catalog.load(group, option)
        kept.append(override)
    return kept


def is_setting(override: str) -> bool:
    """Whether it sets a key of some slot's option, as `step.hold=0.3` does."""
    slot, _, name = _key_of(override).partition(".")
    return bool(name) and slot in catalog.defaults()


def composed_with_what_fits(
    compose: Callable[[list[str]], DictConfig], overrides: list[str]
) -> tuple[DictConfig, dict[str, HydraException]]:
    """Leave out each setting that the chosen option lacks, which another in a sweep may have.

    Returns the config, and Hydra's complaint about each override that was left out.
    """
    left_out: dict[str, HydraException] = {}
    while True:
        kept = [override for override in overrides if override not in left_out]
        try:
            return compose(kept), left_out
        except HydraException as error:
            key = _unknown_key(error)
            unfit = [each for each in kept if _key_of(each) == key and is_setting(each)]
            if not unfit:
                raise
            left_out |= dict.fromkeys(unfit, error)


def _key_of(override: str) -> str:
    return override.partition("=")[0]


def _unknown_key(error: HydraException) -> str | None:
    unknown = re.match(r"Could not override '([^']+)'", str(error))
    return unknown[1] if unknown else None


def _beside_others(rule: str) -> str:
    catalog.load("rule", rule)
    return f"+rule@rule.{rule}={rule}"


def literal(value: Any) -> str:
    """A plain value as an override states it."""
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(literal, value)) + "]"
    if isinstance(value, str):  # in quotes, a backslash is special only before a quote
        return "'" + re.sub(r"(\\*)('|\Z)", lambda m: 2 * m[1] + (m[2] and "\\'"), value) + "'"
    return "null" if value is None else repr(value)


def _options_with(slot: str, key: str) -> list[str]:
    """The first few options of a slot that have this key."""
    owners = []
    for option in catalog.options(slot):
        with suppress(catalog.BrokenPlugin):
            if key in catalog.load(slot, option):
                owners.append(option)
    return [*owners[:_NAMED_OWNERS], "others"] if len(owners) > _NAMED_OWNERS else owners


def _swept_keys(slot: str, overrides: list[str]) -> list[Any]:
    """The keys of the options that these overrides list for a slot, as in `step=polyak,level`."""
    lists = (each.partition("=")[2] for each in overrides if _key_of(each) == slot)
    named = {option for options in lists for option in options.split(",")}
    options = (option for option in catalog.options(slot) if option in named)
    return [key for option in options for key in catalog.load(slot, option)]


def _explain(hydra: HydraApp, error: HydraException, overrides: list[str]) -> str:
    """Hydra's message, without the advice to add an unknown key and without its search path."""
    text = str(error) or str(error.__cause__)
    text = text.split("\nConfig search path")[0].split("\nSee https://")[0].strip()
    if unknown := _unknown_key(error):
        section, _, name = unknown.rpartition(".")
        choice = rf"{re.escape(section)}=\w+|\+rule@.*"
        chosen = [item for item in overrides if re.fullmatch(choice, item)]
        config = hydra.compose(chosen)
        node = OmegaConf.select(config, section) if section else config
        if section == "rule" and node is None:
            return f"{unknown}: no chosen rule has it. {_ADD_A_RULE}"
        if section in catalog.defaults() and (owners := _options_with(section, name)):
            return (
                f"{unknown}: a key of {section}={' or '.join(owners)} only. Choose such an "
                "option, alone or in a sweep beside others"
            )
        every = [*(node if OmegaConf.is_dict(node) else ()), *_swept_keys(section, overrides)]
        keys = dict.fromkeys(str(key) for key in every if key not in ("_target_", "hydra"))
        return f"{unknown}: no such key. {catalog.hint(name, keys)}"
    if override := getattr(error, "override", None):
        return f"{override}: {text}. Write key=value, and quote an odd value: key=\"'a=b'\""
    return text
