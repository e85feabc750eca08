"""Prices from a market's export."""

import logging
from dataclasses import dataclass

import numpy as np

from dcsp.depot.prices import day_prices
from dcsp.errors import require
from dcsp.problem.instance import Instance

log = logging.getLogger(__name__)


@dataclass
class File:
    """A day of a day-ahead price file, in the file's unit and in periods of `step` minutes.

    An instance of 24 hours is fitted to the day: its hours are cut into steps, and its last
    deadline moves to the end of a day of 23 or 25 hours.
    """

    path: str
    day: str | None = None
    zone: str | None = None
    column: str | None = None
    tz: str | None = None
    step: int = 60

    def __post_init__(self) -> None:
        require(
            self.step >= 1 and 60 % self.step == 0,
            f"price.step: must be minutes that divide an hour, not {self.step}",
        )

    def apply(self, instance: Instance) -> Instance:
        day = day_prices(
            self.path, day=self.day, zone=self.zone, column=self.column, tz=self.tz, step=self.step
        )
        log.info("%s", day.describe())
        periods, per_hour = len(day.values), 60 // self.step
        if periods == instance.periods:
            return instance.replace(prices=day.values)
        require(
            instance.periods == 24
            and periods / per_hour in (23, 24, 25)
            and np.ptp(instance.switch_limit) == 0,
            f"{self.path}: gives {periods} prices, but the instance has {instance.periods} "
            "periods. Change price.day or price.step, or use a 24-hour instance with one gamma",
        )
        unlimited = instance.most >= instance.deadline
        return instance.replace(
            prices=day.values,
            deadline=np.where(instance.deadline == 24, periods, instance.deadline * per_hour),
            least=instance.least * per_hour,
            most=np.where(unlimited, np.inf, instance.most * per_hour),
            switch_limit=instance.switch_limit[0],
        )
