"""What a higher peak is worth to the days that are left of a month, judged by other days."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcsp.runtime.clock import Clock
from dcsp.simulation.lookahead.mix import Mix
from dcsp.simulation.lookahead.outlook import Outlook, PeakCost
from dcsp.simulation.lookahead.paths import PathSearch
from dcsp.simulation.lookahead.prospects import Prospects
from dcsp.simulation.tables import Conditions, Facility

# Of the month's price: those at which a day is asked what peak it would choose.
_SHARES = np.array([1, 0.4, 0.16, 0.1, 0.07, 0.05, 0.035, 0.02, 0.005])
_ROUNDS = 10
_GAP = 2e-3  # of what the day's whole need is worth
_STEPS = 24  # of a peak's cost


class PeakDemand(NamedTuple):
    """The peak that one day would choose at each price for a kW. `kw` rises, and `price` falls."""

    kw: np.ndarray
    price: np.ndarray

    def worth(self, kw: np.ndarray) -> np.ndarray:
        """What one more kW would save that day."""
        return np.interp(kw, self.kw, self.price, right=0)


def peak_demand(
    facility: Facility, conditions: Conditions, prospects: Prospects, clock: Clock
) -> PeakDemand:
    """For the prospects that come in one day, which begins with the first of the `conditions`."""
    prices = facility.peak_price * _SHARES
    day = conditions.take(slice(facility.periods_per_day))
    own_peak = float(day.load[day.peak_hours].max(initial=0))
    if not len(prospects):
        return PeakDemand(np.full(len(prices), own_peak), prices)
    outlook = Outlook(
        facility=facility,
        conditions=replace(conditions, month=np.zeros(len(conditions), int)),
        prospects=prospects,
        peak_costs={0: PeakCost.flat(own_peak, prices[0])},
        repeats=True,
    )
    mix = Mix(PathSearch(outlook))
    mix.begin_with()
    peaks = []
    for price in prices:
        mix.set_peak_price(0, price)
        mix.improve(clock, rounds=_ROUNDS, gap=_GAP * outlook.worth)
        peaks.append(own_peak + mix.peak_rise(0))
    return PeakDemand(np.sort(peaks), prices)


def peak_cost(
    price: float, demands: list[PeakDemand], *, days_each: float, days_today: float
) -> PeakCost:
    """Today's share of the price, less what a rise will save on the other days.

    Each of the `demands` stands for `days_each` of those, and today for `days_today`, with itself.
    """
    highest = max((demand.kw[-1] for demand in demands), default=0.0)
    if not highest:
        return PeakCost.flat(0.0, price / days_today)

    def net_price(kw: np.ndarray) -> np.ndarray:
        saved = days_each * sum(demand.worth(kw) for demand in demands)
        return np.maximum(price - saved, 0) / days_today

    levels = np.linspace(0, highest, 20 * _STEPS)
    free_kw = levels[net_price(levels) == 0].max(initial=0)
    # Finer near the free level, where the choice is usually made.
    kw = free_kw + (highest - free_kw) * np.linspace(0, 1, _STEPS) ** 2
    middles = np.append((kw[:-1] + kw[1:]) / 2, np.inf)
    return PeakCost(kw, net_price(middles))
