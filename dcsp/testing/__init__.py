"""A contract test for any component. See docs/plugins.md."""

from dcsp.testing.contracts import check_component

__all__ = ["check_component"]
