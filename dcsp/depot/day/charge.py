"""How a battery fills: the energy that it takes at each power, cut into periods."""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from dcsp.depot.day.depot import Taper
from dcsp.problem.instance import MAX_PERIODS
from dcsp.readers.fleet.read import Battery


class Charge(NamedTuple):
    """`stages` has the watt-hours and the watts of each stretch up to full; `wanted` is in Wh."""

    stages: tuple[tuple[Fraction, Fraction], ...]
    wanted: Fraction

    @property
    def room(self) -> Fraction:
        return sum((energy for energy, _ in self.stages), Fraction(0))

    def hours(self, energy: Fraction) -> Fraction:
        """The time to take so much."""
        time = Fraction(0)
        for size, watts in self.stages:
            time += min(size, energy) / watts
            energy -= min(size, energy)
        return time

    def energy(self, hours: Fraction) -> Fraction:
        """What it takes in so much time."""
        energy = Fraction(0)
        for size, watts in self.stages:
            energy += min(size, hours * watts)
            hours -= min(size / watts, hours)
        return energy

    def after(self, energy: Fraction) -> "Charge":
        """What is left once it has taken so much."""
        stages, wanted = [], max(self.wanted - energy, Fraction(0))
        for size, watts in self.stages:
            stages.append((size - min(size, energy), watts))
            energy -= min(size, energy)
        return Charge(tuple(stages), wanted)


class Profile(NamedTuple):
    """The periods to the target and to full, and the mean kW in each."""

    least: int
    most: int
    draws: tuple[float, ...]


def charge_of(battery: Battery, port_watts: Fraction, taper: Taper) -> Charge:
    """The taper needs a state of charge, so it leaves `hours` and `kwh` as they are."""
    watts = min(port_watts, battery.watts or port_watts)
    wanted, room = (hours * watts for hours in battery.charge_hours(watts))
    if not battery.by_soc:
        return Charge(((room, watts),), wanted)
    steps = [(Fraction(0), Fraction(1)), *taper, (Fraction(1), Fraction(1))]
    stages = (
        (battery.capacity * (high - max(low, battery.soc)), watts * share)
        for (low, share), (high, _) in pairwise(steps)
        if high > battery.soc
    )
    earlier = [(battery.gained, watts)] * bool(battery.gained)
    return Charge((*earlier, *stages), battery.gained + wanted)


@lru_cache(maxsize=4096)
def profile_of(charge: Charge, step: Fraction) -> Profile:
    """`step` is in hours. Draws are whole watts, since a proof with a peak needs a grid."""
    least, most = (math.ceil(charge.hours(upto) / step) for upto in (charge.wanted, charge.room))
    totals = (charge.energy(count * step) for count in range(min(most, MAX_PERIODS) + 1))
    draws = tuple(max(1, round((b - a) / step)) / 1000 for a, b in pairwise(totals))
    return Profile(least, most, draws)
