"""Which options each slot has: the files of conf/, and those of installed plugins."""

import difflib
import logging
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib import metadata, resources
from pathlib import Path

from omegaconf import DictConfig, OmegaConf

from dcsp.errors import InputError
from dcsp.harness.config.snapshot import Snapshot

OVERLAYS = ("variation", "experiment")  # groups that choose other groups' options
OF_THE_CASE = ("instance", "price", "rule", "scenario")  # slots that say what the problem is

log = logging.getLogger(__name__)


class BrokenPlugin(InputError):
    """An option whose file or class cannot be loaded."""


@cache
def roots() -> dict[str, Path]:
    """The config folders by provider, ours first. A broken plugin is named and left out."""
    found = {"dcsp": Path(str(resources.files("dcsp.conf")))}
    for entry in sorted(metadata.entry_points(group="dcsp.plugins"), key=lambda entry: entry.name):
        try:
            folder = Path(str(resources.files(entry.load()))) / "conf"
            if not folder.is_dir():
                raise FileNotFoundError(f"it has no folder {folder}")
        except (Exception, SystemExit) as error:
            log.warning("warning: the plugin %s is broken and left out: %r", entry.name, error)
            continue
        for path in sorted(folder.glob("*/*.yaml")):
            if any((root / path.relative_to(folder)).exists() for root in found.values()):
                taken = f"{path.parent.name}={path.stem}"
                log.warning("warning: the plugin %s must rename %s: it is taken", entry.name, taken)
        found[f"plugin {entry.name}"] = folder
    return found


def groups() -> list[str]:
    """The slots and overlays, in config.yaml's order, then any that plugins add."""
    folders = (path.parent.name for root in roots().values() for path in root.glob("*/*.yaml"))
    return list(dict.fromkeys([*defaults(), *sorted(set(folders) - {"hydra"})]))


def options(group: str) -> dict[str, Path]:
    """Each option's file. Of two with one name the first counts, as in Hydra."""
    found: dict[str, Path] = {}
    for root in roots().values():
        for path in sorted((root / group).glob("*.yaml")):
            found.setdefault(path.stem, path)
    return found


def load(group: str, option: str) -> DictConfig:
    """An option's file, with its interpolations unresolved."""
    files = options(group)
    if not files:
        raise InputError(f"{group}={option}: no such option. Install a plugin that has it")
    if option not in files:
        raise InputError(f"{group}={option}: no such option. {hint(option, files)}")
    try:
        return _parsed(files[option], files[option].read_bytes()).copy()
    except Exception as error:
        raise BrokenPlugin(f"{group}={option} is broken: {files[option]}: {error}") from error


def defaults() -> dict[str, str | None]:
    """Each group's default option."""
    return dict(_choices(roots()["dcsp"] / "config.yaml"))


def variation(name: str) -> dict[str, str | None]:
    """The options that one of the paper's variations stands for."""
    load("variation", name)
    return dict(_choices(options("variation")[name]))


def matching_variation(choices: dict[str, str]) -> str | None:
    """The variation that these options amount to, if any."""
    for name, path in options("variation").items():
        if _choices(path) and _choices(path).items() <= choices.items():
            return name
    return None


def hint(wrong: str, choices: Iterable[str]) -> str:
    """What the user may have meant."""
    choices = list(choices)
    close = difflib.get_close_matches(wrong, choices, 1)
    guess = f"Did you mean {close[0]}? " if close else ""
    return f"{guess}Choose from: {', '.join(choices)}" if choices else "There are none to set"


@lru_cache(maxsize=1000)
def _parsed(path: Path, text: bytes) -> Snapshot[DictConfig]:
    """Parsing takes longer than a small solve. `text` is there so that an edit is seen."""
    return Snapshot(DictConfig(OmegaConf.load(path)))


@cache
def _choices(path: Path) -> dict[str, str | None]:
    entries = DictConfig(OmegaConf.load(path)).get("defaults", [])
    pairs = (pair for entry in entries if entry != "_self_" for pair in entry.items())
    return {group.removeprefix("override /"): option for group, option in pairs}
