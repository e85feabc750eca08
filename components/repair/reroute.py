"""Rerouting. The planner uses it without the harness, so it is in `flow`."""

from dataclasses import dataclass

from dcsp.flow.rerouting import Rerouting


@dataclass
class Reroute(Rerouting):
    """Each battery in turn takes its cheapest path, under penalties that rise until all fit."""
