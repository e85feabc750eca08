"""A battery's small chart: its charge over the day, with its trips, targets and reserve."""

from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dcsp.depot.plan.charge_curves import ChargeCurve

HEIGHT = 40
_STRAIGHT = 0.01  # in pixels: a line that bends by less needs no corner


class ChargeChart(NamedTuple):
    """Paths, which are empty where there is nothing to show. `top` labels the highest level."""

    top: str
    visits: str
    trips: str
    targets_met: str
    targets_missed: str
    reserve: str


def charge_chart(levels: ChargeCurve, reserve: float, short: Collection[int]) -> ChargeChart:
    """`reserve` is a share of the capacity, and `short` has the visits that fall short."""
    visits = levels.visits
    highest = levels.capacity or max(levels.held.max(), *(visit.target for visit in visits))

    def y(kwh: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.interp(kwh, (0, highest or 1), (HEIGHT, 0)))

    heights = y(levels.held)
    areas = [
        f"M{visit.arrival} {HEIGHT}L{_corners(heights, visit.arrival, visit.deadline)}V{HEIGHT}"
        for visit in visits
    ]
    trips = [
        f"M{_corners(heights, before.deadline, after.arrival)}"
        for before, after in pairwise(visits)
    ]
    # A stroke of next to no length is drawn as a dot, which stays round at any width.
    dots = [f"M{visit.deadline} {y(visit.target):.1f}v.01" for visit in visits]
    reserve_line = ""
    if reserve and levels.capacity:
        reserve_line = f"M0 {y(reserve * highest):.1f}H{len(heights) - 1}"
    return ChargeChart(
        top="100%" if levels.capacity else _in_few_digits(highest),
        visits="".join(areas),
        trips="".join(trips),
        targets_met="".join(dot for at, dot in enumerate(dots) if at not in short),
        targets_missed="".join(dot for at, dot in enumerate(dots) if at in short),
        reserve=reserve_line,
    )


def _corners(heights: np.ndarray, start: int, end: int) -> str:
    """The points of a line from one boundary to another, at its ends and wherever it bends."""
    bends = np.abs(np.diff(heights[start : end + 1], n=2)) > _STRAIGHT
    boundaries = [start, *(start + 1 + np.flatnonzero(bends)).tolist(), end]
    return " ".join(f"{at} {round(float(heights[at]), 1):g}" for at in boundaries)


def _in_few_digits(kwh: float) -> str:
    return f"{kwh:.0f}" if kwh >= 100 else f"{kwh:.3g}"
