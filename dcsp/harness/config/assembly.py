"""From config to objects: the one place where components are instantiated."""

import dataclasses
import pkgutil
import re
from collections.abc import Iterable, Mapping
from typing import Any

from omegaconf import MISSING, DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from dcsp.errors import InputError, require
from dcsp.harness.config import catalog
from dcsp.harness.config.catalog import BrokenPlugin
from dcsp.harness.config.schema import construct
from dcsp.problem.instance import Instance

_SLOT = re.compile(r"\$\{(\w+)\}")


class Assembly:
    """Builds a slot's component, and those of the slots it names as `${slot}`, each once.

    `choices` gives each slot's option by name, or a ready-made object. A slot that `config`
    lacks is read from the catalog when it is first needed. `changes` replace settings, by slot.
    """

    def __init__(
        self,
        choices: Mapping[str, Any],
        config: DictConfig | None = None,
        changes: Mapping[str, dict[str, Any]] | None = None,
    ) -> None:
        self.choices, self.changes = choices, changes or {}
        self.config = OmegaConf.create() if config is None else config
        self.built: dict[str, Any] = {}
        self.settings: dict[str, dict[str, Any]] = {}

    def build(self, slot: str, **overrides: Any) -> Any:
        if slot not in self.built:
            choice = self.choices.get(slot)
            require(choice is not None, f"{slot}: choose one of {', '.join(catalog.options(slot))}")
            overrides = self.changes.get(slot, {}) | overrides
            self.built[slot] = self._make(slot, overrides) if isinstance(choice, str) else choice
        return self.built[slot]

    def instance(self, **overrides: Any) -> Instance:
        """The chosen instance under the chosen prices."""
        source, prices = self.build("instance", **overrides), self.build("price")
        loaded = source.load()
        instance = prices.apply(loaded)
        lost = ", ".join(rule for rule in loaded.rules if rule not in instance.rules)
        require(not lost, f"price={self.choices['price']} drops the instance's rules {lost}")
        return instance if instance.name else instance.replace(name=self.choices["instance"])

    def _make(self, slot: str, overrides: dict[str, Any]) -> Any:
        label = f"{slot}={self.choices[slot]}"
        if slot not in self.config:
            with open_dict(self.config):
                self.config[slot] = catalog.load(slot, self.choices[slot])
        require(OmegaConf.is_dict(self.config[slot]), f"{label}: its file must hold `key: value`")
        raw: Any = OmegaConf.to_container(self.config[slot])
        parts = {
            key: self.build(match[1])
            for key, value in raw.items()
            if (match := _SLOT.fullmatch(str(value))) and match[1] in self.choices
        }
        settings = resolve(self.config[slot], (key for key in raw if key not in parts)) | overrides
        cls = target_class(label, settings.pop("_target_", None))
        try:
            component: Any = construct(cls, slot, settings, **parts)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise BrokenPlugin(f"{label} is broken: {error!r}") from error
        names = (field.name for field in dataclasses.fields(component) if field.init)
        self.settings[slot] = {key: getattr(component, key) for key in names if key not in parts}
        return component


def target_class(label: str, target: object) -> type:
    """Import the class that an option's `_target_` names."""
    if not isinstance(target, str):
        raise BrokenPlugin(f"{label} is broken: its file needs `_target_: module.Class`")
    try:
        cls = pkgutil.resolve_name(":".join(target.rsplit(".", 1)))
    except (Exception, SystemExit) as error:
        raise BrokenPlugin(f"{label} is broken: {target} fails to import: {error!r}") from error
    if not (isinstance(cls, type) and dataclasses.is_dataclass(cls)):
        raise BrokenPlugin(f"{label} is broken: {target} must be a dataclass")
    return cls


def resolve(node: DictConfig, keys: Iterable[str]) -> dict[str, Any]:
    """Some keys of a config as plain values."""

    def plain(key: str) -> Any:
        value = MISSING if OmegaConf.is_missing(node, key) else node[key]
        return OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value

    try:
        return {key: plain(key) for key in keys}
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: {str(error).splitlines()[0]}") from None
