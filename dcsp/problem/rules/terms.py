"""The words in which a rule is stated: what moves use, and the limits and prices of that use."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dcsp.errors import InputError, require

# The checker allows this share of a limit more, since amounts that add up to the limit on paper
# may not in floating point. Solvers allow half of it, so that what they accept passes the checker.
TOLERANCE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Usage:
    """Each move uses `amount`, 0 or more, of one of a rule's resources.

    `resource` indexes the rule's limit as NumPy would: nothing for one number, an array such as
    `moves.period` for a list, and a tuple of arrays for a table.
    """

    amount: ArrayLike
    resource: ArrayLike | tuple[ArrayLike, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Peaks:
    """Figures that are each the highest use among some resources, beyond what is `free`, or 0.

    The peak charge has one peak, over the draw in all periods. Staff have one for each kind and
    boundary, over its plugs and its unplugs: the switches.

    Attributes:
        over: the resources' flat numbers. The last axis lists those of one peak. So the shape is
            1 × periods for the peak charge, and kinds × boundaries × 2 for staff.
        price: of each unit of each peak.
        most: what no schedule's peak exceeds, for each peak.
        joint_limit: if any, on the sum of the peaks along the first axis. Such peaks are whole
            counts with nothing free, and each of their resources has this limit as its own.
    """

    over: np.ndarray
    price: float
    most: ArrayLike
    free: ArrayLike = 0.0
    joint_limit: np.ndarray | None = None

    def values(self, used: np.ndarray) -> np.ndarray:
        """The peaks. The last axis of `used` is the resources, and any others are kept."""
        return (used[..., self.over] - self.free).max(axis=-1, initial=0)


class Bends(NamedTuple):
    """Each of these `resources` costs `rise` more for each unit beyond `at`, up to the `most` used.

    The cost is convex where that is above 0. Where it is below, a model needs a whole variable.
    """

    resources: np.ndarray
    at: np.ndarray
    rise: np.ndarray
    most: np.ndarray

    @classmethod
    def none(cls) -> "Bends":
        return cls(resources=np.zeros(0, int), at=np.zeros(0), rise=np.zeros(0), most=np.zeros(0))

    def where(self, keep: np.ndarray) -> "Bends":
        return Bends(*(column[keep] for column in self))

    def cost(self, used: np.ndarray) -> np.ndarray:
        """The last axis of `used` is the resources, and any others are kept."""
        return (used[..., self.resources] - self.at).clip(min=0) @ self.rise


@dataclass(frozen=True, kw_only=True)
class Terms:
    """The `limit` on all moves' use of each resource, and the `price` of each unit used.

    Both are 0 or more, and `inf` is no limit. Their shape is the shape of the rule's resources.
    """

    limit: ArrayLike = np.inf
    price: ArrayLike = 0.0
    peaks: Peaks | None = None
    bends: Bends | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(np.shape(self.limit), np.shape(self.price))

    @property
    def limits(self) -> np.ndarray:
        """The limit of each resource, by its flat number."""
        return np.full(self.shape, self.limit, float).ravel()

    @property
    def prices(self) -> np.ndarray:
        """The price of each resource, by its flat number."""
        return np.full(self.shape, self.price, float).ravel()


class UseTable(NamedTuple):
    """A sparse table: `move` uses `amount`, which is more than 0, of `resource`."""

    move: np.ndarray
    resource: np.ndarray
    amount: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence["UseTable"]) -> "UseTable":
        if not parts:
            return cls(move=np.zeros(0, int), resource=np.zeros(0, int), amount=np.zeros(0))
        if len(parts) == 1:
            return parts[0]
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def totals(self, resources: int) -> np.ndarray:
        """What all the moves use of each resource."""
        return np.bincount(self.resource, self.amount, minlength=resources).astype(float)


class PortWindows(NamedTuple):
    """Batteries × periods: whether a battery may be in a port, and whether it must."""

    allowed: np.ndarray
    required: np.ndarray

    def broken(self, who: np.ndarray | slice, in_port: np.ndarray) -> np.ndarray:
        """The periods in which these batteries are where they may not be."""
        return np.where(in_port, ~self.allowed[who], self.required[who])


def table_of(usage: Usage, moves: int, shape: tuple[int, ...], rule: str) -> UseTable:
    """One usage of so many moves as a table, with the resources numbered flat."""
    label = f"rule {rule}: usage"
    require(isinstance(usage, Usage), f"{label} must return a Usage, or a list of them")
    amount = _per_move(usage.amount, moves, f"{label}: amount")
    move = np.flatnonzero(amount)
    amount = amount[move].astype(float)
    if move.size and not 0 < amount.min() <= amount.max() < np.inf:
        wrong = amount[~((amount > 0) & (amount < np.inf))][0]
        raise InputError(f"{label}: each amount must be finite, and 0 or more, not {wrong:g}")

    indices = usage.resource if isinstance(usage.resource, tuple) else (usage.resource,)
    if len(indices) != len(shape):
        raise InputError(
            f"{label}: resource must hold an index for each axis of the limit, whose shape is "
            f"{shape}, but holds {len(indices)}. For a limit in each period, give "
            "resource=moves.period and limit=np.full(instance.periods, …)"
        )
    if not shape:
        return UseTable(move=move, resource=np.zeros_like(move), amount=amount)
    by_axis = [_per_move(index, moves, f"{label}: resource")[move] for index in indices]
    try:
        resource = np.asarray(np.ravel_multi_index(by_axis, shape))
    except (TypeError, ValueError):
        highest = ", ".join(str(max(index.tolist(), default=0)) for index in by_axis)
        raise InputError(
            f"{label}: each resource must be a whole number within the limit's shape, {shape}, "
            f"counted from 0. The highest given is {highest}"
        ) from None
    return UseTable(move=move, resource=resource, amount=amount)


def _per_move(values: ArrayLike, moves: int, label: str) -> np.ndarray:
    array = np.asarray(values)
    if array.shape == (moves,):
        return array
    require(
        array.ndim == 0,
        f"{label} must be one number, or one for each move, not of shape {array.shape}. "
        "For a figure that depends on the period, write figures[moves.period]",
    )
    return np.full(moves, array)
