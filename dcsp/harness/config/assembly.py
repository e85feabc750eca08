"""From config to objects: the one place where components are instantiated."""

import dataclasses
import re
from collections.abc import Iterable, Mapping
from typing import Any

from omegaconf import MISSING, DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from dcsp.errors import InputError, require
from dcsp.harness.config import catalog
from dcsp.harness.config.catalog import BrokenPlugin
from dcsp.harness.config.rules import with_installed_rules
from dcsp.harness.config.schema import construct, target_class
from dcsp.problem.instance import Instance
from dcsp.problem.rules.base import Rule
from dcsp.problem.rules.given import settings_of
from dcsp.simulation.scenario import Scenario
from dcsp.simulation.situation import Policy

_SLOT = re.compile(r"\$\{(\w+)\}")
_ABSENT = object()


class Assembly:
    """Builds a slot's component, and those of the slots it names as `${slot}`, each once.

    `choices` gives each slot's option by name, or a ready-made object. A slot that `config`
    lacks is read from the catalog when it is first needed. `changes` replace settings, by slot.
    Without a `config`, `seed` is what options get for `${seed}`.
    """

    def __init__(
        self,
        choices: Mapping[str, Any],
        config: DictConfig | None = None,
        changes: Mapping[str, dict[str, Any]] | None = None,
        seed: int = 0,
    ) -> None:
        self.choices, self.changes = choices, changes or {}
        self.config = OmegaConf.create({"seed": seed}) if config is None else config
        self.built: dict[str, Any] = {}
        self.settings: dict[str, dict[str, Any]] = {}
        self._instance: Instance | None = None

    def build(self, slot: str, **overrides: Any) -> Any:
        if slot not in self.built:
            choice = self.choices.get(slot)
            if choice is None:
                raise InputError(f"{slot}: choose one of {', '.join(catalog.options(slot))}")
            overrides = self.changes.get(slot, {}) | overrides
            if (slot, choice) == ("relaxation", "auto") and self._instance is not None:
                choice = Assembly(self.choices).build(slot).option_for(self._instance)
                overrides = self._choose(slot, choice) | overrides
            if isinstance(choice, str):
                choice = self._make(slot, choice, key=slot, overrides=overrides)
            self.built[slot] = choice
        return self.built[slot]

    def solver(self, instance: Instance) -> Any:
        """The chosen solver, with each `auto` replaced by the option that it stands for.

        That option is what gets logged. The instance decides the relaxation, and so which slots
        the solver gets. Their components then decide the step rule.
        """
        self._instance = instance
        solver = self.build("solver")
        step_is_open = "step" in self.built and self.choices["step"] == "auto"
        if step_is_open and hasattr(solver, "usual_step_on"):
            del self.built["step"]
            solver.step = self.build("step", **self._choose("step", solver.usual_step_on(instance)))
        return solver

    def _choose(self, slot: str, option: str) -> dict[str, Any]:
        """Put an option in the place of `auto`, and return its settings."""
        self.choices = {**self.choices, slot: option}
        settings: Any = OmegaConf.to_container(catalog.load(slot, option))
        return settings

    def instance(self, **overrides: Any) -> Instance:
        """The chosen instance, under the chosen prices and with the chosen rules."""
        source, prices = self.build("instance", **overrides), self.build("price")
        loaded = source.load()
        instance = prices.apply(loaded)
        lost = ", ".join(rule for rule in loaded.rules if rule not in instance.rules)
        require(not lost, f"price={self.choices['price']} drops the instance's rules {lost}")
        if chosen := self.rules():
            names = {rule.name for rule in chosen}
            kept = [rule for rule in instance.rule if rule.name not in names]
            instance = instance.replace(rule=[*kept, *chosen])
        instance = with_installed_rules(instance)
        return instance if instance.name else instance.replace(name=self.choices["instance"])

    def scenario(self, **overrides: Any) -> Scenario:
        scenario = self.build("scenario", **overrides).load()
        if not isinstance(scenario, Scenario):
            option = self.choices["scenario"]
            raise BrokenPlugin(f"scenario={option} is broken: `load` must return a Scenario")
        return scenario

    def policy(self, **overrides: Any) -> Policy:
        policy = self.build("policy", **overrides)
        if not callable(getattr(policy, "decide", None)):
            raise BrokenPlugin(f"policy={self.choices['policy']} is broken: it has no `decide`")
        return policy

    def rules(self) -> list[Rule]:
        """Those of the `rule` slot. One has its settings under `rule`, and several under their own.

        Hydra knows `rule=[a,b]` as the choices `rule@rule.a` and `rule@rule.b`.
        """
        several = [option for slot, option in self.choices.items() if slot.startswith("rule@")]
        if several:
            options = {f"rule.{option}": option for option in sorted(several)}
            self.choices = {**self.choices, "rule": f"[{','.join(options.values())}]"}
        elif self.choices.get("rule"):
            options = {"rule": self.choices["rule"]}
        else:
            return []
        rules = []
        for key, option in options.items():
            rule = self._make("rule", option, key, self.changes.get(key, {}))
            if not isinstance(rule, Rule):
                raise BrokenPlugin(
                    f"rule={option} is broken: it must derive from dcsp.plugins.Rule"
                )
            self.settings[key] = settings_of(rule)
            rules.append(rule)
        self.built["rule"] = rules
        return rules

    def _make(self, slot: str, option: str, key: str, overrides: dict[str, Any]) -> Any:
        """`key` is where the option's settings stand in the config."""
        label = f"{slot}={option}"
        if OmegaConf.select(self.config, key, default=_ABSENT) is _ABSENT:
            OmegaConf.update(self.config, key, catalog.load(slot, option), force_add=True)
        node = OmegaConf.select(self.config, key)
        require(OmegaConf.is_dict(node), f"{label}: its file must hold `key: value`")
        raw: Any = OmegaConf.to_container(node)
        parts = self._parts(raw)
        settings = resolve(node, (name for name in raw if name not in parts)) | overrides
        cls = target_class(label, settings.pop("_target_", None))
        try:
            component: Any = construct(cls, key, settings, **parts)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise BrokenPlugin(f"{label} is broken: {error!r}") from error
        names = (field.name for field in dataclasses.fields(component) if field.init)
        self.settings[key] = {name: getattr(component, name) for name in names if name not in parts}
        return component

    def _parts(self, raw: dict[str, Any]) -> dict[str, Any]:
        """The components that an option names. Those that its relaxation does not use are None."""
        slots = {
            name: match[1]
            for name, value in raw.items()
            if (match := _SLOT.fullmatch(str(value))) and match[1] in self.choices
        }
        unused: tuple[str, ...] = ()
        if "relaxation" in slots.values():
            unused = getattr(self.build("relaxation"), "unused_slots", ())
        return {name: None if slot in unused else self.build(slot) for name, slot in slots.items()}


def resolve(node: DictConfig, keys: Iterable[str]) -> dict[str, Any]:
    """Some keys of a config as plain values."""

    def plain(key: str) -> Any:
        value = MISSING if OmegaConf.is_missing(node, key) else node[key]
        return OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value

    try:
        return {key: plain(key) for key in keys}
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: {str(error).splitlines()[0]}") from None
