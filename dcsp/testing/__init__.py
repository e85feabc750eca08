"""A contract test for any component. See docs/plugins.md."""

from dcsp.testing.contracts import check_component
from dcsp.testing.policies import check_policy
from dcsp.testing.rules import check_rule

__all__ = ["check_component", "check_policy", "check_rule"]
