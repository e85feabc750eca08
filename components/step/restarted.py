"""Polyak's step with restarts. `exact` ascends with it too, so it is in `sovlr`."""

from dataclasses import dataclass

from dcsp.sovlr.restarts import RestartedPolyak


@dataclass
class Restarted(RestartedPolyak):
    """Shrink θ whenever the bound stands still; then start again, with more patience."""
