"""Prices from a market's export."""

import logging
import re
from dataclasses import asdict, dataclass

import numpy as np

from dcsp.depot.day.horizon import parse_step
from dcsp.errors import InputError, require
from dcsp.problem.instance import Instance
from dcsp.readers.prices import read_prices
from dcsp.readers.tables.times import parse_day

log = logging.getLogger(__name__)


@dataclass
class File:
    """A day of a day-ahead price file, in the file's unit and in periods of `step` minutes.

    An instance of 24 hours is fitted to the day: its hours are cut into steps, and its last
    deadline moves to the end of a day of 23 or 25 hours. The other fields are the options of
    `dcsp prices`.
    """

    path: str
    day: str | None = None
    zone: str | None = None
    column: str | None = None
    tz: str | None = None
    step: int = 60
    unit: str | None = None
    price_tz: str | None = None
    time_column: str | None = None
    times: str | None = None
    period_minutes: int | None = None

    def apply(self, instance: Instance) -> Instance:
        prices = self._read()
        periods, per_hour = len(prices), 60 // self.step
        if periods == instance.periods:
            return instance.replace(prices=prices)
        require(
            instance.periods == 24
            and periods / per_hour in (23, 24, 25)
            and np.ptp(instance.switch_limit) == 0,
            f"{self.path}: gives {periods} prices, but the instance has {instance.periods} "
            "periods. Change price.day or price.step, or use a 24-hour instance with one gamma",
        )
        rules = ", ".join(instance.rules)
        require(
            not rules,
            f"{self.path}: gives {periods} prices, and an instance with the rules {rules} "
            f"needs exactly its {instance.periods}",
        )
        unlimited = instance.most >= instance.deadline
        return instance.replace(
            prices=prices,
            deadline=np.where(instance.deadline == 24, periods, instance.deadline * per_hour),
            least=instance.least * per_hour,
            most=np.where(unlimited, np.inf, instance.most * per_hour),
            switch_limit=instance.switch_limit[0],
        )

    def _read(self) -> list[float]:
        options = {key: value for key, value in asdict(self).items() if key not in ("path", "step")}
        try:
            day = options["day"] = parse_day(self.day)
            curve = read_prices(self.path, **options)
            prices = curve.day_averages(day, parse_step(self.step))
        except InputError as error:
            raise InputError(_as_keys(str(error))) from None
        log.info("%s", _as_keys(curve.describe()))
        log.info("%d periods on %s", len(prices), day or curve.only_day())
        return prices


def _as_keys(message: str) -> str:
    """Name config keys, where the reader names the flags of `dcsp prices`."""
    flags = "|".join(key.replace("_", "-") for key in File.__annotations__)
    return re.sub(
        rf'(?<!\S)--({flags})\b( (?="|\d|start\b|end\b))?',
        lambda flag: f"price.{flag[1].replace('-', '_')}{'=' if flag[2] else ''}",
        message,
    )
