"""What any row multipliers prove about a model, however roughly a solver computed them."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from dcsp.mip.backend import Backend, Options, solve_model
from dcsp.mip.model import Model


class DualBound:
    """The Lagrangian bound of a model whose variables are all bounded and integer."""

    def __init__(self, model: Model, duals: np.ndarray) -> None:
        sides = np.where(duals > 0, model.row_lower, model.row_upper)
        usable = np.isfinite(sides)
        self._model = model
        self._reduced = model.reduced_costs(duals * usable)
        cheapest = np.where(self._reduced > 0, model.lower, model.upper)
        self.value = float(duals[usable] @ sides[usable] + self._reduced @ cheapest)

    def fixed(self, cutoff: float) -> Model:
        """Reduced-cost fixing: tighter ranges, which keep every solution of `cutoff` or less."""
        model, reduced = self._model, self._reduced
        with np.errstate(divide="ignore", over="ignore"):
            reach = np.floor(max(cutoff - self.value, 1e-9) / abs(reduced) + 1e-6)
        lower = np.where(reduced < 0, np.maximum(model.lower, model.upper - reach), model.lower)
        upper = np.where(reduced > 0, np.minimum(model.upper, model.lower + reach), model.upper)
        return replace(model, lower=lower, upper=upper)


def refuted(backend: Backend, model: Model, options: Options) -> bool:
    """Whether some sum of the rows cannot be met even by fractions (a Farkas certificate)."""
    rows = len(model.row_lower)
    free = replace(model, cost=np.zeros(len(model.cost)))
    elastic = replace(
        model,
        cost=np.r_[free.cost, np.ones(2 * rows)],
        lower=np.r_[model.lower, np.zeros(2 * rows)],
        upper=np.r_[model.upper, np.full(2 * rows, np.inf)],
        integer=np.zeros(len(model.cost) + 2 * rows, bool),
        matrix=sparse.hstack(
            [model.matrix, sparse.eye_array(rows), -sparse.eye_array(rows)], "csc"
        ),
    )
    duals = solve_model(backend, elastic, options).duals
    return duals is not None and DualBound(free, duals).value > 1e-4
