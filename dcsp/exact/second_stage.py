"""The models of the search for the fewest switches, at no more money."""

from dataclasses import replace

import numpy as np

from dcsp.flow.model import FlowModel
from dcsp.mip.model import Model


def same_money(flow: FlowModel, model: Model, values: np.ndarray) -> Model:
    """The solutions whose electricity and peak cost no more than those of `values`."""
    row = model.cost.copy()
    row[flow.switches] = 0
    rounding = 1e-14 * (abs(row) @ values)  # sums that are equal on paper differ in floating point
    return model.with_row(row, row @ values + rounding)


def same_load(flow: FlowModel, model: Model, values: np.ndarray) -> Model:
    """The solutions that draw as much in each period as `values` does."""
    lower, upper = model.lower.copy(), model.upper.copy()
    lower[flow.load] = upper[flow.load] = values[flow.load]
    return replace(model, lower=lower, upper=upper)
