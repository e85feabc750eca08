"""An instance of the discrete charging scheduling problem."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dcsp.errors import InputError, require

MAX_BATTERIES = 2_000_000
MAX_PERIODS = 400
MAX_BATTERY_PERIODS = 100_000_000
MAX_PRICE = 1e9
_MAX_COUNT = 1_000_000_000


class Classes(NamedTuple):
    """Groups of interchangeable batteries; `of` gives each battery's group."""

    deadline: np.ndarray
    least: np.ndarray
    most: np.ndarray
    size: np.ndarray
    of: np.ndarray


class Instance:
    """A depot's day. Periods are 0…T-1, and boundary t lies just before period t.

    Args:
        prices: cost of charging one battery in each period (c). Any sign.
        deadline: per battery, the boundary by which it is out of its port (n), 0…T.
        least: per battery, the periods it must charge (p, or ⌈αp⌉).
        ports: how many batteries can charge at once (N).
        switch_limit: how many ports may change occupant at a boundary (γ): one number, or one
            for each of the T-1 inner boundaries.
        most: per battery, the periods it may charge. By default `least`; `inf` sets no limit.
        ids: the batteries' names. By default "1", "2", ….
        name: a label for reports.
    """

    def __init__(
        self,
        *,
        prices: ArrayLike,
        deadline: ArrayLike,
        least: ArrayLike,
        ports: int,
        switch_limit: ArrayLike,
        most: ArrayLike | None = None,
        ids: Iterable[object] | None = None,
        name: str = "",
    ) -> None:
        self.name = name
        self.prices = _numbers("prices", prices)
        require(self.prices.ndim == 1 and self.prices.size, "prices: give one for each period")
        _each("prices", self.prices, abs(self.prices) <= MAX_PRICE, f"within ±{MAX_PRICE:g}")
        self.periods = len(self.prices)

        needs = _numbers("least", least)
        require(needs.ndim == 1 and needs.size, "least: give one number for each battery")
        self.batteries = len(needs)
        check_size(self.batteries, self.periods)
        self.least = _counts("least", needs, self.batteries)
        self.deadline = _counts("deadline", deadline, self.batteries, self.periods)
        cap = needs if most is None else np.minimum(_numbers("most", most), _MAX_COUNT)
        cap = _counts("most", cap, self.batteries)
        _each("most", cap, cap >= self.least, "`least` or more")
        # One spelling for "no limit", so that like batteries fall into one class.
        self.most = np.maximum(np.minimum(cap, self.deadline), self.least)

        self.ports = int(_counts("ports", ports, 1)[0])
        require(self.ports >= 1, "ports: must be 1 or more, not 0")
        self.switch_limit = _counts("switch_limit (gamma)", switch_limit, self.periods - 1)
        self._ids = None if ids is None else _unique_ids(ids, self.batteries)
        for array in (self.prices, self.least, self.most, self.deadline, self.switch_limit):
            array.flags.writeable = False

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """The batteries' names, in order."""
        return self._ids or tuple(map(str, range(1, self.batteries + 1)))

    @cached_property
    def switch_weight(self) -> float:
        """The cost of a switch (w): all switches together cost less than one period's charge."""
        magnitudes = abs(self.prices[self.prices != 0])
        smallest = magnitudes.min() if magnitudes.size else 1.0
        return float(smallest / (self.switch_limit.sum() + 1))

    @cached_property
    def classes(self) -> Classes:
        """Like batteries, ordered by deadline and then by need."""
        need = np.unique(self.least, return_inverse=True)[1]
        key = (self.deadline * self.batteries + need) * (self.periods + 1) + self.most - self.least
        _, first, of, size = np.unique(
            key, return_index=True, return_inverse=True, return_counts=True
        )
        return Classes(self.deadline[first], self.least[first], self.most[first], size, of)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the numbers that define the problem. Names play no part in it."""
        digest = hashlib.sha256(f"{self.batteries},{self.periods},{self.ports}".encode())
        digest.update((self.prices + 0.0).astype("<f8").tobytes())
        for array in (self.deadline, self.least, self.most, self.switch_limit):
            digest.update(array.astype("<i8").tobytes())
        return digest.hexdigest()[:16]

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed."""
        names = ("prices", "deadline", "least", "most", "ports", "switch_limit", "name")
        current = {name: getattr(self, name) for name in names}
        return Instance(**{**current, "ids": self._ids, **changes})

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name or self.fingerprint}: {self.batteries} batteries, "
            f"{self.ports} ports, {self.periods} periods>"
        )


def check_size(batteries: int, periods: int) -> None:
    """Refuse an instance past the stated limits. Call it before building a fleet's arrays."""
    for count, limit, what, remedy in (
        (batteries, MAX_BATTERIES, "batteries", "split the fleet"),
        (periods, MAX_PERIODS, "periods", "use longer periods or a shorter horizon"),
        (batteries * periods, MAX_BATTERY_PERIODS, "batteries × periods", "use longer periods"),
    ):
        require(count <= limit, f"{count:,} {what} is past the limit of {limit:,}: {remedy}")


def _numbers(key: str, values: ArrayLike) -> np.ndarray:
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{key}: must be numbers ({error})") from None


def _counts(key: str, values: ArrayLike, size: int, largest: int = _MAX_COUNT) -> np.ndarray:
    array = _numbers(key, values)
    wanted = "one number" if size == 1 else f"one number or a list of {size}"
    require(array.shape in ((), (size,)), f"{key}: give {wanted}, not {array.size}")
    whole = (array >= 0) & (array <= largest) & (array == np.floor(array))
    _each(key, array, whole, f"a whole number from 0 to {largest:,}")
    return np.broadcast_to(array, size).astype(np.int64)


def _each(key: str, array: np.ndarray, good: np.ndarray, wanted: str) -> None:
    if not good.all():
        at = int(np.argmin(good))
        place = f"entry {at + 1} " if array.ndim else ""
        raise InputError(f"{key}: {place}must be {wanted}, not {array.flat[at]:g}")


def _unique_ids(ids: Iterable[object], batteries: int) -> tuple[str, ...]:
    names = tuple(map(str, ids))
    require(len(names) == batteries, f"ids: {len(names)} names for {batteries} batteries")
    if len(set(names)) < batteries:
        [(name, count)] = Counter(names).most_common(1)
        raise InputError(f"ids: {name!r} stands {count} times; give each battery its own name")
    return names
