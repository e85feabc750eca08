"""How a battery fills: the energy that it takes at each power, cut into periods."""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dcsp.depot.day.depot import Depot
from dcsp.problem.instance import MAX_PERIODS
from dcsp.readers.fleet.read import Battery


class Stage(NamedTuple):
    """A stretch of charging at one power."""

    wh: Fraction
    watts: Fraction


class Charge(NamedTuple):
    """A battery's way from its present charge to full, and how much of that it must get.

    Energy and power are at the meter, so they include the losses.
    """

    stages: tuple[Stage, ...]
    wanted_wh: Fraction

    @property
    def wh_to_full(self) -> Fraction:
        return sum((stage.wh for stage in self.stages), Fraction(0))

    @property
    def wanted_kwh(self) -> float:
        return float(self.wanted_wh / 1000)

    def hours_for(self, wh: Fraction) -> Fraction:
        """The time that it needs to take so much."""
        hours = Fraction(0)
        for stage in self.stages:
            taken = min(stage.wh, wh)
            hours += taken / stage.watts
            wh -= taken
        return hours

    def wh_within(self, hours: Fraction) -> Fraction:
        """The energy that it takes in so much time."""
        wh = Fraction(0)
        for stage in self.stages:
            spent = min(stage.wh / stage.watts, hours)
            wh += spent * stage.watts
            hours -= spent
        return wh

    def after(self, wh: Fraction, negligible: Fraction = Fraction(0)) -> "Charge":
        """What is left once it has taken so much. A `negligible` rest is none."""
        if self.wh_to_full - wh <= negligible:
            return Charge((), Fraction(0))
        still_wanted = self.wanted_wh - wh if self.wanted_wh - wh > negligible else Fraction(0)
        stages = []
        for stage in self.stages:
            taken = min(stage.wh, wh)
            stages.append(Stage(stage.wh - taken, stage.watts))
            wh -= taken
        return Charge(tuple(stages), still_wanted)

    def until_wanted(self) -> "Charge":
        """Without what lies beyond its need."""
        stages = []
        left = self.wanted_wh
        for stage in self.stages:
            stages.append(Stage(min(stage.wh, left), stage.watts))
            left -= stages[-1].wh
        return Charge(tuple(stages), self.wanted_wh)

    def under(self, limit: Fraction) -> "Charge":
        """At no more than so many watts."""
        stages = tuple(Stage(stage.wh, min(stage.watts, limit)) for stage in self.stages)
        return Charge(stages, self.wanted_wh)

    def top_watts(self, wh: Fraction) -> Fraction:
        """The highest power while it takes so much."""
        top = Fraction(0)
        for stage in self.stages:
            if min(stage.wh, wh) > 0:
                top = max(top, stage.watts)
            wh -= stage.wh
        return top


class Profile(NamedTuple):
    """A charge in periods: `least` to its target, `most` to full, and the kW in each.

    `draws` are the means, and `tops` the most at any moment.
    """

    least: int
    most: int
    draws: tuple[float, ...]
    tops: tuple[float, ...]


def watt_hours(kw: np.ndarray, period_hours: Fraction) -> Fraction:
    """The energy of these periods' draws. It is exact where they are whole watts."""
    microwatts = round(float(kw.sum()) * 10**9)
    return Fraction(microwatts, 10**6) * period_hours


def rated_watts(battery: Battery, depot: Depot) -> Fraction:
    """What it would draw without a profile. Its `hours` and its taper are about this power."""
    port_watts = depot.watts[battery.type]
    return min(port_watts, battery.watts or port_watts)


def watts_of(battery: Battery, depot: Depot) -> Fraction:
    """The most that it draws, under a limit that its charger takes."""
    watts = battery.held_to or rated_watts(battery, depot)
    if not depot.limit_unit.volts or watts < depot.least_limit(battery.type):
        return watts
    return depot.limit_unit.down(watts) or watts


def charge_of(battery: Battery, depot: Depot) -> Charge:
    """The taper needs a state of charge, so it leaves `hours` and `kwh` as they are."""
    return _at_rated_power(battery, depot).under(watts_of(battery, depot))


def _at_rated_power(battery: Battery, depot: Depot) -> Charge:
    watts = rated_watts(battery, depot)
    hours_to_target, hours_to_full = battery.charge_hours(watts * depot.efficiency)
    wanted_wh = hours_to_target * watts
    if not battery.by_soc:
        return Charge((Stage(hours_to_full * watts, watts),), wanted_wh)

    stages = []
    if battery.gained:  # charged under an earlier plan, before its `soc` was read
        stages.append(Stage(battery.gained, watts))
    # Bands of the state of charge, each with its share of the power.
    levels = [Fraction(0), *(level for level, _ in depot.taper), Fraction(1)]
    shares = [Fraction(1), *(share for _, share in depot.taper)]
    for (low, high), share in zip(pairwise(levels), shares, strict=True):
        if high > battery.soc:
            wh = battery.capacity * (high - max(low, battery.soc))
            stages.append(Stage(wh / depot.efficiency, watts * share))
    return Charge(tuple(stages), battery.gained + wanted_wh)


@lru_cache(maxsize=4096)
def profile_of(charge: Charge, period_hours: Fraction) -> Profile:
    """Draws are rounded to whole watts: to prove a peak the least, the solver needs a grid."""
    least = math.ceil(charge.hours_for(charge.wanted_wh) / period_hours)
    most = math.ceil(charge.hours_for(charge.wh_to_full) / period_hours)
    boundaries = range(min(most, MAX_PERIODS) + 1)
    wh_so_far = [charge.wh_within(periods * period_hours) for periods in boundaries]
    draws = []
    tops = []
    for before, after in pairwise(wh_so_far):
        watts = round((after - before) / period_hours)
        draws.append(max(1, watts) / 1000)  # an instance takes no draw of 0
        top_watts = round(charge.after(before).top_watts(after - before))
        tops.append(max(1, watts, top_watts) / 1000)
    return Profile(least, most, tuple(draws), tuple(tops))
