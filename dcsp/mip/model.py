"""A sparse mixed-integer linear model, and a way to build one from arrays."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse


@dataclass(frozen=True, eq=False)
class Model:
    """Minimise cost · v, with row_lower ≤ matrix v ≤ row_upper and lower ≤ v ≤ upper."""

    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    matrix: sparse.csc_array
    row_lower: np.ndarray
    row_upper: np.ndarray

    def relaxed(self) -> "Model":
        """The linear relaxation."""
        return replace(self, integer=np.zeros_like(self.integer))

    def restricted(self, keep: np.ndarray) -> "Model":
        """The model on the kept variables, the rest being zero. Its bound is no bound on ours."""
        names = ("cost", "lower", "upper", "integer")
        kept = {name: getattr(self, name)[keep] for name in names}
        return replace(self, matrix=self.matrix[:, keep], **kept)

    def shifted(self, origin: np.ndarray) -> "Model":
        """The model in v - origin, whose objective is less by cost · origin."""
        activity = self.matrix @ origin
        rows = {"row_lower": self.row_lower - activity, "row_upper": self.row_upper - activity}
        return replace(self, lower=self.lower - origin, upper=self.upper - origin, **rows)

    def with_row(self, coefficients: np.ndarray, upper: float) -> "Model":
        """The model with one more row, coefficients · v ≤ upper, in a size that solvers like."""
        scale = 1e3 / (abs(coefficients).max() or 1)
        matrix = sparse.vstack([self.matrix, sparse.csc_array(scale * coefficients[None])], "csc")
        rows = {
            "row_lower": np.r_[self.row_lower, -np.inf],
            "row_upper": np.r_[self.row_upper, scale * upper],
        }
        return replace(self, matrix=matrix, **rows)

    def admits(self, values: np.ndarray) -> bool:
        """Whether the values meet every range and row, with no tolerance."""
        activity = self.matrix @ values
        ranges = (self.lower <= values) & (values <= self.upper)
        rows = (self.row_lower <= activity) & (activity <= self.row_upper)
        return bool(ranges.all() and rows.all())

    def reduced_costs(self, duals: np.ndarray) -> np.ndarray:
        return self.cost - self.matrix.T @ duals


class Builder:
    """Collects blocks of variables, rows and coefficients. Arguments broadcast as in NumPy."""

    def __init__(self) -> None:
        self._variables: list[list[np.ndarray]] = []
        self._rows: list[list[np.ndarray]] = []
        self._terms: list[list[np.ndarray]] = []

    @classmethod
    def continuing(cls, model: Model) -> "Builder":
        """One that holds the model's variables and rows already, under the same indices."""
        builder = cls()
        _append(builder._variables, model.cost, model.lower, model.upper, model.integer)
        builder.rows(lower=model.row_lower, upper=model.row_upper)
        terms = model.matrix.tocoo()
        builder.terms(terms.row, terms.col, terms.data)
        return builder

    def variables(
        self, cost: ArrayLike, upper: ArrayLike = 1, *, lower: ArrayLike = 0, integer: bool = True
    ) -> np.ndarray:
        """Add variables, and return their indices in the arguments' shape."""
        return _append(self._variables, cost, lower, upper, integer)

    def rows(self, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> np.ndarray:
        """Add rows, and return their indices in the arguments' shape."""
        return _append(self._rows, lower, upper)

    def terms(self, rows: ArrayLike, variables: ArrayLike, coefficient: ArrayLike = 1) -> None:
        """Add coefficient × variable to each row. An index of -1 stands for no term."""
        row, variable, value = np.broadcast_arrays(rows, variables, coefficient)
        real = (row >= 0) & (variable >= 0)
        self._terms.append(
            [row[real].astype(np.int32), variable[real].astype(np.int32), value[real]]
        )

    def build(self) -> Model:
        cost, lower, upper, integer = _join(self._variables)
        row_lower, row_upper = _join(self._rows)
        row, variable, value = _join(self._terms)
        shape = (len(row_lower), len(cost))
        matrix = sparse.csc_array((value.astype(float), (row, variable)), shape=shape)
        return Model(cost, lower, upper, integer.astype(bool), matrix, row_lower, row_upper)


def _append(blocks: list[list[np.ndarray]], *fields: ArrayLike) -> np.ndarray:
    whole = np.broadcast(*fields)
    first = sum(len(block[0]) for block in blocks)
    blocks.append([np.full(whole.shape, field, float).ravel() for field in fields])
    return first + np.arange(whole.size).reshape(whole.shape)


def _join(blocks: list[list[np.ndarray]]) -> list[np.ndarray]:
    return [np.concatenate(field) for field in zip(*blocks, strict=True)]
