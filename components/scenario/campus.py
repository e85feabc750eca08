"""A generated car park. Its figures are made up, to be of the size seen at workplaces."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from dcsp.components.scenario.generated import Generated
from dcsp.simulation.scenario import Scenario

_PER_HOUR = 4  # periods
_DAY = 24 * _PER_HOUR
_KW = 7.4
_TARIFF = {0: 0.08, 7: 0.13, 13: 0.29, 19: 0.13, 22: 0.08}  # from each hour, for a kWh
_WORKING_DAYS = 5
_COMES = 0.8  # the chance that a driver does, on a working day
_LEAVES_EARLY = 0.08  # the chance of leaving after only a part of the usual stay


class _Habits(NamedTuple):
    """By driver. Each states the same stay and need every day, as an app's default does."""

    arrival_hour: np.ndarray
    stay_hours: np.ndarray
    kwh: np.ndarray
    stated_hours: np.ndarray
    stated_kwh: np.ndarray


@dataclass
class Campus(Generated):
    """A car park whose drivers misstate when they leave and what they need."""

    cars: int
    charger: Literal["attended", "plain", "smart", "variable"]
    peak_price: float

    def load(self) -> Scenario:
        self.require_at_least(cars=1, peak_price=0)
        habits = self._habits()
        every_day = range(self.history_days + self.days)
        days = [self._sessions_on(day, habits) for day in every_day]
        sessions = {key: np.concatenate([day[key] for day in days]) for key in days[0]}
        hour = np.arange(_DAY) / _PER_HOUR
        band = np.searchsorted(list(_TARIFF), hour, side="right") - 1
        return Scenario(
            start=self.start,
            history_days=self.history_days,
            days=self.days,
            step=60 // _PER_HOUR,
            kw=_KW,
            prices=np.tile(np.array(list(_TARIFF.values()))[band], len(every_day)),
            charger=self.charger,
            drivers=True,
            peak_price=self.peak_price,
            short_price=self.short_price,
            **self.sizes(usual_ports=self.cars, kw=_KW),
            **sessions,  # type: ignore[arg-type]
        )

    def _habits(self) -> _Habits:
        rng = np.random.default_rng(self.seed)
        stay_hours = rng.normal(8, 1.5, self.cars).clip(3, 11)
        kwh = rng.lognormal(np.log(12), 0.55, self.cars).clip(3, 40)
        return _Habits(
            arrival_hour=6 + rng.gamma(2, 1.1, self.cars).clip(max=6),
            stay_hours=stay_hours,
            kwh=kwh,
            stated_hours=(stay_hours + rng.normal(-0.3, 1.8, self.cars)).clip(1, 11),
            stated_kwh=np.ceil(kwh * rng.uniform(1, 2.2, self.cars)),
        )

    def _sessions_on(self, day: int, habits: _Habits) -> dict[str, np.ndarray]:
        """As a `Scenario`'s arguments."""
        rng, cars = self.stream(day), self.cars
        is_working_day = (self.start.weekday() + day) % 7 < _WORKING_DAYS
        comes = is_working_day & (rng.random(cars) < _COMES)
        arrival_hour = (habits.arrival_hour + rng.normal(0, 0.5, cars)).clip(5, 12)
        stay_hours = (habits.stay_hours + rng.normal(0, 0.9, cars)).clip(1, 11.5)
        stay_hours *= np.where(rng.random(cars) < _LEAVES_EARLY, rng.uniform(0.3, 0.7, cars), 1)
        arrival = day * _DAY + np.ceil(arrival_hour * _PER_HOUR)
        stay = np.ceil(stay_hours * _PER_HOUR)
        kwh = np.minimum(habits.kwh * rng.lognormal(0, 0.25, cars), stay / _PER_HOUR * _KW)
        sessions = {
            "ids": np.array([f"car-{number}" for number in range(1, cars + 1)]),
            "arrival": arrival,
            "due": arrival + stay,
            "kwh": kwh.round(2),
            "stated_due": arrival + np.ceil(habits.stated_hours * _PER_HOUR),
            "stated_kwh": habits.stated_kwh,
        }
        return {key: column[comes] for key, column in sessions.items()}
