"""Hydra on our config folders, apart from any Hydra app of the caller's."""

import copy
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl, get_overrides_dirname
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.utils import JobRuntime
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from dcsp.errors import InputError
from dcsp.harness.config import catalog

CONFIG = "config"
_MAX_KEPT = 1000  # configs, of about half a megabyte each


class Loader(ConfigLoaderImpl):
    """Composing takes longer than many a solve, so a sweep does it once per choice of options."""

    def __init__(self) -> None:
        search_path = create_config_search_path(None)
        for provider, folder in catalog.roots().items():
            search_path.append(provider, f"file://{folder}")
        path = search_path.get_path()
        path.sort(key=lambda source: source.provider == "schema")  # type: ignore[attr-defined]
        super().__init__(search_path)
        self._composed: dict[tuple[str, ...], DictConfig] = {}

    def load_sweep_config(self, master: DictConfig, overrides: list[str]) -> DictConfig:
        """As Hydra's, for one master: a copy of the options' config, with the values set."""
        if any(item.startswith("hydra.searchpath") for item in master.hydra.overrides.hydra):
            return super().load_sweep_config(master, overrides)  # it brings groups of its own
        parsed = OverridesParser.create().parse_overrides(overrides)
        values = [each for each in parsed if not self.repository.group_exists(each.key_or_group)]
        options = tuple(str(each.input_line) for each in parsed if each not in values)
        if (composed := self._composed.get(options)) is None:
            composed = super().load_sweep_config(master, list(options))
            if len(self._composed) < _MAX_KEPT:
                self._composed[options] = composed
        config = copy.deepcopy(composed)
        OmegaConf.copy_cache(master, config)  # so that `${now:…}` is the sweep's
        self._apply_overrides_to_config(values, config)
        hydra, task = config.hydra, [each for each in parsed if not each.is_hydra_override()]
        hydra.overrides.task = [each.input_line for each in task]
        hydra.overrides.hydra.extend([each.input_line for each in values if each not in task])
        naming: Any = hydra.job.config.override_dirname
        hydra.job.override_dirname = get_overrides_dirname(task, **naming)
        return config

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_composed": {}}  # a worker composes its own


@contextmanager
def opened(overrides: list[str]) -> Iterator[Hydra]:
    """Yield Hydra. A mistake that it finds in these overrides becomes an `InputError`."""
    base, job = version.VersionBase.instance(), JobRuntime()
    theirs = base.version_base, job.conf.get("name")
    version.setbase("1.3")
    hydra = Hydra("run", Loader())
    try:
        yield hydra
    except HydraException as error:
        raise InputError(_explain(hydra, error, overrides)) from error
    finally:
        base.version_base, job.conf["name"] = theirs


def checked(overrides: list[str]) -> list[str]:
    """Refuse an option that does not exist or cannot be read, more briefly than Hydra would.

    Hydra cannot choose no option, so `variation=null` is left out instead.
    """
    groups, kept = catalog.groups(), []
    for override in overrides:
        group, _, option = override.partition("=")
        if group in catalog.OVERLAYS and option.lower() in ("null", "none"):
            continue
        if group in groups and re.fullmatch(r"[\w.-]*", option):
            catalog.load(group, option)
        kept.append(override)
    return kept


def literal(value: Any) -> str:
    """A plain value as an override states it."""
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(literal, value)) + "]"
    if isinstance(value, str):  # in quotes, a backslash is special only before a quote
        return "'" + re.sub(r"(\\*)('|\Z)", lambda m: 2 * m[1] + (m[2] and "\\'"), value) + "'"
    return "null" if value is None else repr(value)


def _explain(hydra: Hydra, error: HydraException, overrides: list[str]) -> str:
    """Hydra's message, without the advice to add an unknown key and without its search path."""
    text = str(error) or str(error.__cause__)
    text = text.split("\nConfig search path")[0].split("\nSee https://")[0].strip()
    if unknown := re.match(r"Could not override '([^']+)'", text):
        section, _, name = unknown[1].rpartition(".")
        chosen = [item for item in overrides if re.fullmatch(rf"{re.escape(section)}=\w+", item)]
        config = hydra.compose_config(CONFIG, chosen, RunMode.RUN)
        node = OmegaConf.select(config, section) if section else config
        every = map(str, node) if OmegaConf.is_dict(node) else ()
        keys = (key for key in every if key not in ("_target_", "hydra"))
        return f"{unknown[1]}: no such key. {catalog.hint(name, keys)}"
    if override := getattr(error, "override", None):
        return f"{override}: {text}. Write key=value, and quote an odd value: key=\"'a=b'\""
    return text
