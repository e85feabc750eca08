"""The original formulation F_r, kept literal as a control."""

from dataclasses import dataclass

import numpy as np

from dcsp.baselines.literal import switching_model
from dcsp.errors import require_fraction
from dcsp.sovlr.slots import Context, Switching


@dataclass
class Original:
    """F_r (5c, 8d): a variable per battery, port and period. Slow, as a control."""

    gap: float = 1e-4
    dense = True

    def __post_init__(self) -> None:
        require_fraction("formulation.gap", self.gap)

    def solve(self, costs: np.ndarray, context: Context) -> Switching:
        instance, space = context.instance, context.space
        literal = switching_model(instance, space.expand(costs))
        solution = context.solve(literal.model, gap=self.gap)
        values = np.zeros_like(literal.model.cost) if solution.values is None else solution.values
        # If the backend was cut short, free switches give a bound all the same.
        unswitched = space.expand(costs * space.live).min(axis=0, initial=0).sum()
        return Switching(
            max(solution.bound, float(unswitched)),
            space.average(literal.occupancy(values)),
            values[literal.y] > 0.5,
        )
