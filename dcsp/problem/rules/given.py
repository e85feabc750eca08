"""The rules that are given to an instance as objects: their checks, and their stored form."""

import copy
import dataclasses
import math
import re
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from dcsp.errors import InputError, require
from dcsp.problem import battery
from dcsp.problem.moves import Moves
from dcsp.problem.rules.base import Derived, Rule, use_table
from dcsp.problem.rules.terms import Terms

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance


@dataclasses.dataclass(frozen=True, eq=False)
class Unavailable(Rule):
    """A rule that is known only by what a file says. Nothing can be solved or checked under it."""

    stored_name: str
    settings: dict[str, Any]
    reason: str = "its plugin is not installed"

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.stored_name)

    def usage(self, moves: Moves) -> NoReturn:
        self.refuse()

    def terms(self, instance: "Instance") -> NoReturn:
        self.refuse()

    def refuse(self) -> NoReturn:
        raise InputError(
            f"the instance has the rule {self.name}, but {self.reason}. Install the plugin that "
            "it was made with, or from Python give the rule with instance.replace(rule=…)"
        )


def read_rules(given: Rule | Iterable[Rule] | None, taken: Collection[str]) -> tuple[Rule, ...]:
    """Copies of the rules, ordered by name. None of them may have a name that is `taken`."""
    if given is None:
        return ()
    rules = list(given) if isinstance(given, list | tuple) else [given]
    by_name: dict[str, Rule] = {}
    for rule in rules:
        if isinstance(rule, type):
            raise InputError(f"rule: give an object, such as {rule.__name__}(…), not its class")
        if not isinstance(rule, Rule):
            raise InputError(
                "rule: give an object of a dataclass that derives from dcsp.plugins.Rule, "
                f"or a list of them, not {rule!r}"
            )
        require(dataclasses.is_dataclass(rule), f"rule: make {type(rule).__name__} a @dataclass")
        name = rule.name
        is_word = isinstance(name, str) and re.fullmatch(r"\w+", name)
        require(is_word, f"rule: its name must be one word, not {name!r}")
        require(name not in taken, f"rule: dcsp has a rule called {name}; give yours another name")
        require(
            name not in by_name,
            f"rule: {name} is given twice. For the second, derive a class of another name",
        )
        settings_of(rule)  # so that a run does not fail only when it is stored
        by_name[name] = copy.deepcopy(rule)  # an instance never changes, nor does its fingerprint
    return tuple(by_name[name] for name in sorted(by_name))


def require_available(rules: Iterable[Rule]) -> None:
    """Refuse to go on under a rule that is known only by its name."""
    for rule in rules:
        if isinstance(rule, Unavailable):
            rule.refuse()


def require_sound(rule: Rule, instance: "Instance") -> None:
    """Try the rule on every move of the instance, so that a mistake shows before solving."""
    if isinstance(rule, Unavailable):
        return
    label = f"rule {rule.name}"
    try:
        terms = rule.terms(instance)
        require(isinstance(terms, Terms), f"{label}: terms must return a Terms, not {terms!r}")
        limits, prices = terms.limits, terms.prices
        use_table(rule, battery.possible_moves(instance), terms.shape)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{label} fails on {instance!r}: {error!r}{_hint(error)}") from error
    require(
        (limits >= 0).all(),
        f"{label}: each {rule.limit_name} must be 0 or more, not {limits.min(initial=0):g}",
    )
    require(
        ((prices >= 0) & (prices < np.inf)).all(),
        f"{label}: each price must be finite, and 0 or more",
    )


def _hint(error: Exception) -> str:
    """Advice to append to the message, for two usual slips in a first rule."""
    if isinstance(error, AttributeError) and isinstance(error.obj, Moves):
        public = [name for name in dir(error.obj) if not name.startswith("_")]
        arrays = [name for name in public if isinstance(getattr(error.obj, name), np.ndarray)]
        return f". Moves have {', '.join(arrays)}"
    if "truth value of an array" in str(error):
        return ". `moves` holds arrays: in place of `if`, multiply by the condition"
    return ""


def settings_of(rule: Rule) -> dict[str, Any]:
    """A rule's fields as JSON holds them, in one spelling whatever their types were."""
    if isinstance(rule, Unavailable):
        return rule.settings
    if isinstance(rule, Derived):  # it lives inside one search, and is never stored
        return {"derived_from": settings_of(rule.rule)}
    fields = (field.name for field in dataclasses.fields(rule) if field.init)  # type: ignore[arg-type]
    return {key: _plain(getattr(rule, key), f"rule {rule.name}: {key}") for key in fields}


def _plain(value: Any, label: str) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item, label) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item, label) for key, item in value.items()}
    if isinstance(value, float):
        if not math.isfinite(value):
            return str(value)  # JSON has no infinity
        return int(value) if value.is_integer() else value
    require(
        value is None or isinstance(value, int | str),
        f"{label} must be numbers, text, or lists of them, so that a run can store it; "
        f"not a {type(value).__name__}",
    )
    return value
