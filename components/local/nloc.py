"""The paper's nLoc."""

from dataclasses import dataclass

import numpy as np

from dcsp.plugins import Context, Schedule


@dataclass
class NoLocalSearch:
    """Leave the best schedule as it is."""

    supported_rules = ("arrival",)

    def improve(self, schedule: Schedule, ergodic: np.ndarray, context: Context) -> Schedule:
        return schedule
