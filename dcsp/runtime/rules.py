"""What a component says it can do. It is handed nothing more, or it might claim a false bound."""

from collections.abc import Collection
from typing import Any

from dcsp.errors import require
from dcsp.problem.instance import Instance
from dcsp.problem.rule_names import ENERGY_RULES

# In `supported_rules`: the component takes its rules from the instance's ledger. ENERGY_RULES must
# be named even so, since a component that does not know them could claim too high a bound.
EVERY_RULE = "*"


def declared(component: object, name: str, method: str) -> Any:
    """An attribute, or None. A subclass that rewrites the method must declare it again."""
    for owner in (component, *type(component).__mro__):
        own = getattr(owner, "__dict__", {})
        if name in own or method in own:
            return getattr(component, name) if name in own else None
    return None


def unsupported(instance: Instance, supported: Collection[str]) -> list[str]:
    """The instance's rules that are not among these."""
    to_be_named = instance.rules
    if EVERY_RULE in supported:
        to_be_named = tuple(rule for rule in instance.our_rules if rule in ENERGY_RULES)
    return [rule for rule in to_be_named if rule not in supported]


def require_rules(
    component: object, method: str, instance: Instance, label: str, remedy: str = "use solver=exact"
) -> None:
    """Refuse an instance that has a rule which the component does not model."""
    supported = declared(component, "supported_rules", method) or ()
    unknown = unsupported(instance, supported)
    require(
        not unknown,
        f"{label} ({type(component).__name__}) does not model the instance's "
        f"{'rules' if len(unknown) > 1 else 'rule'} {', '.join(unknown)}: {remedy}",
    )
