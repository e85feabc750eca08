"""Arrays that are nearly all zeros, as nReg's subgradients are."""

from dataclasses import dataclass
from typing import Any

import numpy as np

_NEGLIGIBLE = 1e-4  # of the largest entry


@dataclass(frozen=True, eq=False)
class Sparse:
    """An array as its non-zero entries. It can be added, subtracted, scaled and given to `dot`.

    `np.asarray` makes it dense. `index` is ascending, and counts periods first, then batteries,
    then ports.
    """

    shape: tuple[int, int, int]
    index: np.ndarray
    values: np.ndarray
    __array_ufunc__ = None  # or a NumPy scalar on the left would make the product dense

    def __mul__(self, factor: float) -> "Sparse":
        return Sparse(self.shape, self.index, self.values * factor)

    __rmul__ = __mul__

    def __add__(self, other: "Sparse") -> "Sparse":
        """Negligible entries are dropped, or a running sum would soon be dense."""
        index = np.concatenate([self.index, other.index])
        order = index.argsort(kind="stable")
        index, values = index[order], np.concatenate([self.values, other.values])[order]
        twice = np.flatnonzero(index[1:] == index[:-1])
        values[twice] += values[twice + 1]
        values[twice + 1] = 0
        keep = abs(values) > _NEGLIGIBLE * abs(values).max(initial=0)
        return Sparse(self.shape, index[keep], values[keep])

    def __sub__(self, other: "Sparse") -> "Sparse":
        return self + other * -1.0

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        dense = by_period(np.zeros(self.shape))
        add_to(dense, self, 1.0)
        return dense


def dot(one: np.ndarray | Sparse, other: np.ndarray | Sparse) -> float:
    """The sum of two arrays' products, entry by entry. Either may be `Sparse`."""
    if not (isinstance(one, Sparse) and isinstance(other, Sparse)):
        return float(np.einsum("jkt,jkt" if np.ndim(one) == 3 else "i,i", one, other))
    if one is other or not other.index.size:
        return float(other.values @ other.values)
    at = np.searchsorted(other.index, one.index).clip(max=len(other.index) - 1)
    return float((one.values * (other.index[at] == one.index)) @ other.values[at])


def by_period(array: np.ndarray) -> np.ndarray:
    """The same array, stored in the order of `Sparse.index`. It is copied only if need be."""
    return np.ascontiguousarray(array.transpose(2, 0, 1), float).transpose(1, 2, 0)


def add_to(array: np.ndarray, term: np.ndarray | Sparse, factor: float) -> None:
    """array += factor × term, in place. The array is stored `by_period`."""
    if isinstance(term, Sparse):
        array.transpose(2, 0, 1).reshape(-1)[term.index] += factor * term.values
    else:
        array += factor * term
