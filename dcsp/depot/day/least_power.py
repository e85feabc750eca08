"""The least power of a variable charger, lowered for the batteries that could not live with it."""

import math

import numpy as np

from dcsp.depot.day.depot import Depot
from dcsp.depot.day.needs import Needs
from dcsp.problem.instance import Instance
from dcsp.readers.tables.text import listed

_FLOAT_ERROR = 1e-7  # in kW, or kW × periods


def least_draws(
    instance: Instance, fleet: list[Needs], depot: Depot, drawn_kw: np.ndarray
) -> np.ndarray:
    """By battery, in kW. `drawn_kw` is batteries × the periods that have passed."""
    now = drawn_kw.shape[1]
    energy = instance.energy
    periods_left = (energy.deadline - energy.arrival.clip(min=now)).clip(min=0)
    lowest = []
    for j, needs in enumerate(fleet):
        own = (energy.battery == j) & (energy.deadline > now)
        drawn = drawn_kw[j]
        slowest = _slowest_kw(needs)
        least = _fitting(
            kw=min(float(depot.min_watts / 1000), slowest),
            slowest=slowest,
            least=energy.least[own] - drawn.sum(),
            most=energy.most[own] - drawn.sum(),
            periods=periods_left[own],
        )
        lowest.append(least)
    return np.array(lowest)


def lowered_notes(instance: Instance, depot: Depot) -> list[str]:
    draws = instance.least_draw
    lowered = np.flatnonzero(draws < float(depot.min_watts / 1000) - _FLOAT_ERROR)
    if not len(lowered):
        return []
    named = [f"{instance.ids[j]} ({1000 * draws[j]:,.0f} W)" for j in lowered]
    return [
        "may draw less than the least limit over a period, to suit its own power, taper or need: "
        f"{listed(named, 5)}"
    ]


def _slowest_kw(needs: Needs) -> float:
    """The most that it takes at the highest charge that it must reach."""
    highest = max(need.least for need in needs.visits)
    shares = [share for level, share in needs.taper if level < highest]
    return float(needs.watts * min(shares, default=1) / 1000)


def _fitting(
    kw: float, slowest: float, least: np.ndarray, most: np.ndarray, periods: np.ndarray
) -> float:
    """The highest least power, up to `kw`, at which no visit must overshoot its most.

    The arrays are by visit. `least` and `most` are the draw in all until its end. The battery is
    followed through a day on which it takes as little as it can.
    """
    least = least.copy()
    for visit in reversed(range(len(least) - 1)):  # a short visit needs a head start
        head_start = least[visit + 1] - periods[visit + 1] * slowest
        least[visit] = max(least[visit], min(head_start, most[visit]))

    drawn = 0.0
    for wanted, room, available in zip(least, most, periods, strict=True):
        charging = min(math.ceil((wanted - drawn - _FLOAT_ERROR) / slowest), available)
        if charging <= 0:
            continue
        if charging * kw > room - drawn + _FLOAT_ERROR:
            kw = math.floor(1000 * (room - drawn) / charging) / 1000  # in whole watts
        drawn = max(wanted, drawn + charging * kw)
    return kw
