"""Our update: the projection onto the dual function's symmetries."""

from dataclasses import dataclass

import numpy as np

from dcsp.plugins import Space


@dataclass
class Orbit:
    """One multiplier per class of like batteries and period, which loses nothing."""

    theta: float = 1.4
    symmetric = True
    usual_stall = 300
    supported_rules = ("arrival",)

    def project(self, multipliers: np.ndarray, space: Space) -> np.ndarray:
        if space.symmetric:  # like batteries and ports share their entries already
            return multipliers
        classes = Space(space.instance, symmetric=True)
        class_means = classes.average(multipliers)
        return classes.expand(class_means).copy()  # `expand` gives a read-only view
