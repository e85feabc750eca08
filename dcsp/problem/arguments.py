"""From an instance's arguments to checked arrays, with messages that name the entry at fault."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from dcsp.errors import InputError, require

MAX_COUNT = 1_000_000_000
MAX_AMOUNT = 1e9


def numbers(key: str, values: ArrayLike) -> np.ndarray:
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{key}: must be numbers ({error})") from None


def counts(
    key: str, values: ArrayLike, size: int, largest: int = MAX_COUNT, smallest: int = 0
) -> np.ndarray:
    """One whole number or `size` of them, as `size` of them."""
    array = _sized(key, values, size)
    whole = (array >= smallest) & (array <= largest) & (array == np.floor(array))
    each(key, array, whole, f"a whole number from {smallest} to {largest:,}")
    return np.broadcast_to(array, size).astype(np.int64)


def amounts(
    key: str, values: ArrayLike, size: int, smallest: float = 0, largest: float = MAX_AMOUNT
) -> np.ndarray:
    """The same for any numbers."""
    array = _sized(key, values, size)
    each(key, array, (array >= smallest) & (array <= largest), f"from {smallest:g} to {largest:g}")
    return np.broadcast_to(array, size) + 0.0  # a copy, in which -0 is a plain 0


def flag(key: str, value: object) -> bool:
    require(isinstance(value, bool | np.bool_), f"{key}: must be true or false, not {value!r}")
    return bool(value)


def each(key: str, array: np.ndarray, good: np.ndarray, wanted: str) -> None:
    """Refuse the array unless each entry is `good`, and say what is `wanted` of the first other."""
    if not good.all():
        at = int(np.argmin(good))
        place = ""
        if array.ndim:
            entry = np.unravel_index(at, array.shape)[0]
            place = f"entry {entry + 1} "
        raise InputError(f"{key}: {place}must be {wanted}, not {array.flat[at]:g}")


def unique_ids(ids: Iterable[object], batteries: int) -> tuple[str, ...]:
    names = tuple(map(str, ids))
    require(len(names) == batteries, f"ids: {len(names)} names for {batteries} batteries")
    if len(set(names)) < batteries:
        [(name, count)] = Counter(names).most_common(1)
        raise InputError(f"ids: {name!r} stands {count} times; give each battery its own name")
    return names


def groups(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct rows: the first row of each group, and each row's group."""
    rows = np.ascontiguousarray(rows)
    # Seen as one string of bytes, a row sorts far quicker than with `axis=0`.
    as_bytes = rows.view(f"V{rows.itemsize * rows.shape[1]}").ravel()
    _, first, group = np.unique(as_bytes, return_index=True, return_inverse=True)
    return first, group


def _sized(key: str, values: ArrayLike, size: int) -> np.ndarray:
    array = numbers(key, values)
    wanted = "one number" if size == 1 else f"one number or a list of {size}"
    require(array.shape in ((), (size,)), f"{key}: give {wanted}, not {array.size}")
    return array
