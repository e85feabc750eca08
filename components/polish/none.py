"""No local search."""

from dataclasses import dataclass

import numpy as np

from dcsp.plugins import Clock, Guide, Routing


@dataclass
class NoPolish:
    """Leave the best schedule as it is."""

    def polish(self, routes: np.ndarray, guide: Guide, routing: Routing, clock: Clock) -> None:
        return None
