"""A repair by a small MIP."""

from dataclasses import dataclass

import numpy as np

from dcsp.errors import require_fraction, require_positive
from dcsp.flow.routing import Guide, Routing
from dcsp.mip.backend import Options
from dcsp.runtime.clock import Clock


@dataclass
class Recombination:
    """A small MIP recombines the relaxation's paths with those of the best schedule.

    Batteries may cross from one path to another wherever the two meet. The search stops within the
    relative `gap`, and each MIP on the way gets so many `nodes`.
    """

    gap: float = 1e-4
    nodes: int = 50

    def __post_init__(self) -> None:
        require_fraction("repair.gap", self.gap)
        require_positive("repair.nodes", self.nodes)

    def repair(self, guide: Guide, routing: Routing, clock: Clock) -> np.ndarray | None:
        known = guide.support if routing.best is None else np.vstack([guide.support, routing.best])
        return routing.recombined(known, Options(clock, gap=self.gap, nodes=self.nodes))
