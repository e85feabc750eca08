"""The paper's depot day after day, with fewer ports and staff."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dcsp.components.instance.random import KINDS, day_prices
from dcsp.components.instance.windows import ENDS
from dcsp.components.scenario.generated import Generated
from dcsp.components.scenario.shares import ports_at
from dcsp.simulation.calendar import Calendar
from dcsp.simulation.scenario import DAYS_AHEAD, Scenario, published_a_day_ahead

_DAY = 24  # periods
_KW = 1.0
_DELIVERY_HOURS = np.array([2, 5, 9])  # of the batteries for each of the paper's deadlines
_HOURS_OFF = 2  # by which a delivery may be early or late
_PORTS_A_BATTERY = 0.32  # the paper has 0.5
_CENTS = 100
_FOR_PRICES = 1  # a day's second random stream


@dataclass
class Warehouse(Generated):
    """Three deliveries a day, whose times, sizes and needs vary. Tomorrow's prices come at 13:00.

    A battery's deadline and need are known as it comes in. Staff plug and unplug every one.
    """

    batteries: int
    charger: Literal["attended", "plain", "smart", "variable"]

    def load(self) -> Scenario:
        self.require_at_least(batteries=1)
        days = self.history_days + self.days
        delivered = [self._delivered_on(day) for day in range(days)]
        arrival, due, kwh = (np.concatenate(column) for column in zip(*delivered, strict=True))
        prices = np.concatenate([self._prices_on(day) for day in range(days + DAYS_AHEAD)])
        return Scenario(
            start=self.start,
            history_days=self.history_days,
            days=self.days,
            arrival=arrival,
            due=due,
            kwh=kwh,
            kw=_KW,
            prices=prices,
            published=published_a_day_ahead(Calendar(self.start), len(prices)),
            charger=self.charger,
            short_price=self.short_price,
            **self.sizes(usual_ports=ports_at(_PORTS_A_BATTERY, self.batteries), kw=_KW),
        )

    def _delivered_on(self, day: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each battery's arrival, deadline and need."""
        rng = self.stream(day)
        window, hours, share = KINDS.T
        window = window.astype(int)
        busyness = rng.lognormal(0, 0.2, len(ENDS))
        kind = np.repeat(
            np.arange(len(KINDS)), rng.poisson(self.batteries * share * busyness[window])
        )
        delivery = _DELIVERY_HOURS + rng.integers(-_HOURS_OFF, _HOURS_OFF + 1, len(ENDS))
        kwh = _KW * hours[kind] * rng.uniform(0.6, 1, len(kind))
        midnight = day * _DAY
        return (
            midnight + delivery[window[kind]],
            midnight + np.take(ENDS, window[kind]),
            kwh.round(2),
        )

    def _prices_on(self, day: int) -> np.ndarray:
        """The paper's, taken as cents for a kWh, with a level for the day and noise by the hour."""
        rng = self.stream(day, _FOR_PRICES)
        return day_prices(_DAY, noise=0.25, rng=rng) * rng.lognormal(0, 0.2) / _CENTS
