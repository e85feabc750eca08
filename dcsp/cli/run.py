"""`dcsp run`: solve an instance, or sweep."""

from dcsp.harness.app import run_app as main

__all__ = ["main"]
