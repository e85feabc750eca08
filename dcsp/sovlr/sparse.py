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
        values = np.concatenate([self.values, other.values])
        order = index.argsort(kind="stable")
        index = index[order]
        values = values[order]

        # An entry that both arrays have now stands twice in a row: gather it in the first place.
        repeated = np.flatnonzero(index[1:] == index[:-1])
        values[repeated] += values[repeated + 1]
        values[repeated + 1] = 0

        magnitudes = abs(values)
        keep = magnitudes > _NEGLIGIBLE * magnitudes.max(initial=0)
        return Sparse(self.shape, index[keep], values[keep])

    def __sub__(self, other: "Sparse") -> "Sparse":
        return self + other * -1.0

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        dense = by_period(np.zeros(self.shape))
        add_to(dense, self, 1.0)
        return dense


def dot(one: np.ndarray | Sparse, other: np.ndarray | Sparse) -> float:
    """The sum of two arrays' products, entry by entry. Either may be `Sparse`."""
    if isinstance(one, Sparse) and isinstance(other, Sparse):
        return _sparse_dot(one, other)
    subscripts = "jkt,jkt" if np.ndim(one) == 3 else "i,i"
    return float(np.einsum(subscripts, one, other))


def _sparse_dot(one: Sparse, other: Sparse) -> float:
    if one is other:
        return float(one.values @ one.values)
    if not other.index.size:
        return 0.0
    # For each of one's entries, the place where other has it, if it has it at all.
    place = np.searchsorted(other.index, one.index).clip(max=len(other.index) - 1)
    in_both = other.index[place] == one.index
    return float((one.values * in_both) @ other.values[place])


def by_period(array: np.ndarray) -> np.ndarray:
    """The same array, stored in the order of `Sparse.index`. It is copied only if need be."""
    periods_first = np.ascontiguousarray(array.transpose(2, 0, 1), dtype=float)
    return periods_first.transpose(1, 2, 0)


def add_to(array: np.ndarray, term: np.ndarray | Sparse, factor: float) -> None:
    """array += factor × term, in place. The array is stored `by_period`."""
    if isinstance(term, Sparse):
        flat_view = array.transpose(2, 0, 1).reshape(-1)  # stored otherwise, this would be a copy
        flat_view[term.index] += factor * term.values
    else:
        array += factor * term
