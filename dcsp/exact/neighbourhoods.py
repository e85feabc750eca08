"""Small parts of the flow model in which a fractional flow can usually be made whole."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dcsp.mip.model import Model

_REACH = 2  # batteries by which an arc may move, past rounding


def neighbourhoods(
    model: Model, point: np.ndarray, origin: np.ndarray, totals: np.ndarray
) -> Iterator[Model]:
    """First the arcs that the point uses, then every arc between the states that it visits.

    The model and the point count from `origin`.
    """
    used = (point + origin > 1e-6) | totals
    incidence = abs(model.matrix)
    between = incidence.T @ (incidence @ used == 0) == 0
    for arcs in (used, between):
        lower = np.maximum(model.lower, np.floor(point + 1e-6) - _REACH)
        upper = np.minimum(model.upper, np.ceil(point - 1e-6) + _REACH * arcs)
        if (lower <= upper).all():
            yield replace(model, lower=lower, upper=upper)
