"""The yardstick."""

from dataclasses import dataclass

from dcsp.simulation.hindsight.foresight import Foresight


@dataclass
class Hindsight(Foresight):
    """Knows everything: the best that could have been done, or near it where ports are scarce."""
