"""How good a layout of the rest of the day is: its shortfall, how that is shared, and its cost."""

from typing import NamedTuple, TypeVar

import numpy as np

from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.remainder import Remainder
from dcsp.problem.checker import check

ROUNDING = 1e-6  # of a figure, and beside it: what a solver's tolerances can add
_EVERY_RANK = 8  # up to so many batteries
Figure = TypeVar("Figure", float, np.ndarray)


class Merit(NamedTuple):
    """`worst_shares` has, for each of the `ranks`, the sum of so many of the largest shares.

    A battery's *share* is the part of its need that it lacks. To lower these sums in turn is to
    lower the largest share, then the second largest, and so on.
    """

    shortfall: float
    worst_shares: tuple[float, ...]
    money: float

    def is_fairer_than(self, other: "Merit") -> bool:
        for own, others in zip(self.worst_shares, other.worst_shares, strict=True):
            if abs(own - others) > 10 * ROUNDING * (1 + others):
                return own < others
        return False


def merit_of(left: Remainder, layout: Layout) -> Merit | None:
    """None if the layout breaks a rule."""
    score = check(left.instance, layout.schedule(left.instance))
    if not score.feasible:
        return None
    largest_first = np.sort(lacks_of(left, layout.draws) / whole_needs(left))[::-1]
    sums = largest_first.cumsum()[ranks(left.instance.batteries) - 1]
    return Merit(score.shortfall, tuple(sums.tolist()), score.money)


def is_within(left: Remainder, layout: Layout, target: Merit) -> bool:
    """Whether the layout keeps every rule, and is in no way worse than the target."""
    merit = merit_of(left, layout)
    return merit is not None and bool((np.hstack(merit) <= with_rounding(np.hstack(target))).all())


def shortfall_then_money(left: Remainder, layout: Layout) -> tuple[float, float]:
    """A key by which to sort layouts that keep every rule."""
    merit = merit_of(left, layout)
    assert merit is not None
    return round(merit.shortfall, 6), merit.money


def lacks_of(left: Remainder, draws: np.ndarray) -> np.ndarray:
    """By battery, over its visits."""
    energy = left.instance.energy
    return np.bincount(energy.battery, energy.lack(draws))


def whole_needs(left: Remainder) -> np.ndarray:
    """By battery, over the whole day. One that needs nothing lacks no share of it."""
    need = left.day.rules.energy.need
    return np.where(need > 0, need, 1.0)


def ranks(batteries: int) -> np.ndarray:
    """For how many of the largest shares the sum counts."""
    if batteries <= _EVERY_RANK:
        return np.arange(1, batteries + 1)
    return np.unique(np.geomspace(1, batteries, _EVERY_RANK).round().astype(int))


def with_rounding(figure: Figure) -> Figure:
    return figure + ROUNDING * (1 + abs(figure))
