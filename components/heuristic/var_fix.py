"""Variable fixing in the original model, kept literal as a control."""

from dataclasses import dataclass, replace

import numpy as np

from dcsp.plugins import Context, Schedule, full_model, require_fraction


@dataclass
class VarFix:
    """Model (2) with y fixed: a variable per battery, port and period. Slow, as a control."""

    gap: float = 1e-3
    dense = True
    supported_rules = ("arrival",)

    def __post_init__(self) -> None:
        require_fraction("heuristic.gap", self.gap)

    def schedule(self, y: np.ndarray, context: Context) -> Schedule | None:
        literal = full_model(context.instance)
        lower = literal.model.lower.copy()
        upper = literal.model.upper.copy()
        lower[literal.y] = y
        upper[literal.y] = y
        with_y_fixed = replace(literal.model, lower=lower, upper=upper)
        solution = context.solve(with_y_fixed, gap=self.gap)
        return None if solution.values is None else literal.schedule(solution.values)
