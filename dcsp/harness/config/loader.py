"""Hydra on our config folders, apart from any Hydra app of the caller's."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hydra import version
from hydra.core.utils import JobRuntime
from hydra.errors import HydraException
from omegaconf import OmegaConf

from dcsp.errors import InputError
from dcsp.harness.config import catalog
from dcsp.harness.config.hydra_internals import HydraApp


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
        if group in (*catalog.OVERLAYS, "rule") and option.lower() in ("null", "none", "[]"):
            continue
        if group == "rule" and re.fullmatch(r"\[[\w\s,-]+\]", option):
            kept += [_beside_others(name) for name in dict.fromkeys(re.findall(r"[\w-]+", option))]
            continue
        if group in groups and re.fullmatch(r"[\w.-]*", option):
            catalog.load(group, option)
        kept.append(override)
    return kept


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
    """Those of a solver's slot that have this key."""
    if slot not in ("relaxation", "repair", "polish"):
        return []
    return [option for option in catalog.options(slot) if key in catalog.load(slot, option)]


def _explain(hydra: HydraApp, error: HydraException, overrides: list[str]) -> str:
    """Hydra's message, without the advice to add an unknown key and without its search path."""
    text = str(error) or str(error.__cause__)
    text = text.split("\nConfig search path")[0].split("\nSee https://")[0].strip()
    if unknown := re.match(r"Could not override '([^']+)'", text):
        section, _, name = unknown[1].rpartition(".")
        choice = rf"{re.escape(section)}=\w+|\+rule@.*"
        chosen = [item for item in overrides if re.fullmatch(choice, item)]
        config = hydra.compose(chosen)
        node = OmegaConf.select(config, section) if section else config
        if section == "rule" and node is None:
            return (
                f"{unknown[1]}: no rule is chosen. Add rule=NAME; `dcsp components` lists them. "
                "As rule=none has no settings, run it in a command of its own"
            )
        if owners := _options_with(section, name):
            return (
                f"{unknown[1]}: a key of {section}={' or '.join(owners)} only. Choose that, and "
                f"run any other {section} in a command of its own"
            )
        every = map(str, node) if OmegaConf.is_dict(node) else ()
        keys = (key for key in every if key not in ("_target_", "hydra"))
        return f"{unknown[1]}: no such key. {catalog.hint(name, keys)}"
    if override := getattr(error, "override", None):
        return f"{override}: {text}. Write key=value, and quote an odd value: key=\"'a=b'\""
    return text
