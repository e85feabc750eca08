"""The rules that a stored instance names, looked up among the installed plugins."""

from dataclasses import replace

from dcsp.errors import InputError
from dcsp.harness.config import catalog
from dcsp.harness.config.catalog import BrokenPlugin
from dcsp.harness.config.schema import construct, target_class
from dcsp.problem.instance import Instance
from dcsp.problem.rules.base import Rule
from dcsp.problem.rules.given import Unavailable


def with_installed_rules(instance: Instance) -> Instance:
    """The instance, with each stored rule made by its plugin. One without stays as it is."""
    for stored in instance.rule:
        if not isinstance(stored, Unavailable) or (cls := _installed(stored.name)) is None:
            continue
        try:
            instance = instance.with_rules(construct(cls, "rule", stored.settings))
        except Exception as error:  # the figures and the schedule must open all the same
            cause = error if isinstance(error, InputError) else repr(error)
            reason = f"its installed plugin refuses the stored settings ({cause})"
            instance = instance.with_rules(replace(stored, reason=reason))
    return instance


def _installed(name: str) -> type[Rule] | None:
    """The class of an option of the `rule` slot that has this name."""
    for option in catalog.options("rule"):
        try:
            cls = target_class(f"rule={option}", catalog.load("rule", option).get("_target_"))
        except BrokenPlugin:
            continue
        if issubclass(cls, Rule) and cls.name == name:
            return cls
    return None
