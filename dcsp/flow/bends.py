"""A cost with a bend, as a model has it."""

import numpy as np

from dcsp.flow.peak import ROUNDING, common_step
from dcsp.mip.model import Builder
from dcsp.problem.rules.terms import Bends


class BendSteps:
    """The use beyond each bend as a whole number of steps, for the flow model.

    Attributes:
        step: a step's size.
        at, longest: per bend, in steps: where it is, and how far beyond it the use can go.
        overstated: how much more than the true use those steps can cost.
    """

    def __init__(self, bends: Bends, draws: np.ndarray, largest: float) -> None:
        self.bends = bends
        self.step, is_exact = common_step(np.concatenate([draws, bends.at]), largest)
        self.at = bends.at / self.step + np.sign(bends.rise) * ROUNDING
        self.longest = np.ceil((bends.most - bends.at) / self.step)
        self.overstated = 0.0 if is_exact else float(abs(bends.rise).sum()) * self.step

    def beyond(self, used: np.ndarray) -> np.ndarray:
        """Rounded to the side that costs more."""
        steps = (used[self.bends.resources] - self.bends.at) / self.step
        up, down = np.ceil(steps - ROUNDING / 2), np.floor(steps + ROUNDING / 2)
        return np.where(self.bends.rise > 0, up, down).clip(min=0)


def add_concave(
    builder: Builder, beyond: np.ndarray, at: np.ndarray, longest: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Use `beyond` such a bend earns money, so a whole variable says whether there is any.

    Returns those variables, and the rows from which the caller must take each resource's use.
    """
    is_past = builder.variables(np.zeros(len(beyond)))
    only_if_past = builder.rows(upper=np.zeros(len(beyond)))
    builder.terms(only_if_past, beyond)
    builder.terms(only_if_past, is_past, -longest)
    within_use = builder.rows(upper=np.zeros(len(beyond)))
    builder.terms(within_use, beyond)
    builder.terms(within_use, is_past, at)
    return is_past, within_use
