"""How a battery fills: the energy that it takes at each power, cut into periods."""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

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

    def after(self, wh: Fraction) -> "Charge":
        """What is left once it has taken so much."""
        still_wanted = max(self.wanted_wh - wh, Fraction(0))
        stages = []
        for stage in self.stages:
            taken = min(stage.wh, wh)
            stages.append(Stage(stage.wh - taken, stage.watts))
            wh -= taken
        return Charge(tuple(stages), still_wanted)


class Profile(NamedTuple):
    """A charge in periods: `least` to its target, `most` to full, and the mean kW in each."""

    least: int
    most: int
    draws: tuple[float, ...]


def watts_of(battery: Battery, depot: Depot) -> Fraction:
    """The most that it draws."""
    port_watts = depot.watts[battery.type]
    return min(port_watts, battery.watts or port_watts)


def charge_of(battery: Battery, depot: Depot) -> Charge:
    """The taper needs a state of charge, so it leaves `hours` and `kwh` as they are."""
    watts = watts_of(battery, depot)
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
    for before, after in pairwise(wh_so_far):
        watts = round((after - before) / period_hours)
        draws.append(max(1, watts) / 1000)  # an instance takes no draw of 0
    return Profile(least, most, tuple(draws))
