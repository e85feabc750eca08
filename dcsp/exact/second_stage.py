"""The models of the second solve: the fewest switches, at no more electricity."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from dcsp.flow.model import FlowModel
from dcsp.mip.model import Model


def same_electricity(
    fleet: FlowModel, model: Model, values: np.ndarray, prices: np.ndarray
) -> Model:
    """Count switches, over the solutions whose electricity costs no more than that of `values`."""
    row = np.zeros(len(values))
    row[fleet.load] = 1e3 * prices / (abs(prices).max() or 1)
    rounding = 1e-14 * (abs(row) @ values)  # sums that are equal on paper differ in floating point
    return replace(
        _counting_switches(fleet, model),
        matrix=sparse.vstack([model.matrix, sparse.csc_array(row[None])], "csc"),
        row_lower=np.r_[model.row_lower, -np.inf],
        row_upper=np.r_[model.row_upper, row @ values + rounding],
    )


def same_load(fleet: FlowModel, model: Model, values: np.ndarray) -> Model:
    """Count switches, over the solutions that charge as many in each period as `values` does."""
    lower, upper = model.lower.copy(), model.upper.copy()
    lower[fleet.load] = upper[fleet.load] = values[fleet.load]
    return replace(_counting_switches(fleet, model), lower=lower, upper=upper)


def _counting_switches(fleet: FlowModel, model: Model) -> Model:
    cost = np.zeros(len(model.cost))
    cost[fleet.switches] = 1
    return replace(model, cost=cost)
