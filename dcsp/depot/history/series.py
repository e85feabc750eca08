"""Prices, the site and staff over many days. The planner's readers serve a day at a time."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from statistics import mean
from typing import Any

import numpy as np

from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.inputs import Inputs
from dcsp.depot.day.site import peak_hours_of, site_of
from dcsp.depot.day.values import at_period_starts
from dcsp.depot.files import read_curve
from dcsp.depot.meters import read_meter
from dcsp.errors import InputError, require
from dcsp.readers.load import LOAD, PRODUCTION
from dcsp.readers.prices import PriceCurve
from dcsp.readers.tables.text import listed
from dcsp.simulation.calendar import Calendar
from dcsp.simulation.scenario import DAYS_AHEAD

Series = dict[str, np.ndarray]  # by the name of a `Scenario`'s argument
_OF_THE_SITE = ("site_load", "site_limit", "export_price")


class _Rereading:
    """A tariff, an open-ended rate or a daily load holds for a week from the day it is read for."""

    def __init__(self, curve: PriceCurve | None, read: Callable[[date], PriceCurve | None]) -> None:
        self._curve = curve
        self._read = read
        self._is_whole = False

    def curve_for(self, horizon: Horizon) -> PriceCurve | None:
        """It may have gaps."""
        curve = self._curve
        if curve and not self._is_whole and _gaps(curve, horizon):
            again = self._read(horizon.first_day)
            self._is_whole = again is not None and again.periods == curve.periods
            self._curve = again or curve
        return self._curve


class SeriesReader:
    """`inputs` have the curves as they were read for the first day played."""

    def __init__(self, inputs: Inputs, calendar: Calendar) -> None:
        options, tz = inputs.options, calendar.tz
        self._inputs = inputs
        self._calendar = calendar
        self._prices = _Rereading(inputs.curve, self._prices_for)
        self._load = _Rereading(inputs.load, lambda day: read_meter(options, LOAD, day, tz))
        self._production = _Rereading(
            inputs.production, lambda day: read_meter(options, PRODUCTION, day, tz)
        )
        self._by_the_clock: dict[tuple, Series] = {}

    def arguments(self, begin: int, end: int) -> dict[str, Any]:
        """From boundary 0. Before `begin`, a day with a gap is NaN; after `end`, it is left out."""
        calendar = self._calendar
        days = []
        for day in range(calendar.day_of(end - 1) + DAYS_AHEAD + 1):
            first, last = calendar.midnight(day), calendar.midnight(day + 1)
            try:
                days.append(self._between(first, last, is_history=first < begin))
            except InputError:
                if first < end:  # a gap is a fault only in the part that is played
                    days.append(self._between(first, min(last, end), is_history=False))
                break
        arguments: dict[str, Any] = {
            key: np.concatenate([each[key] for each in days]) for key in days[0]
        }
        if not (self._inputs.load or self._inputs.production):
            del arguments["site_load"]
        return arguments

    def _prices_for(self, day: date) -> PriceCurve | None:
        """None for one day's prices without dates, which would pass for any day's."""
        first = self._inputs.curve
        again = read_curve(self._inputs.options | {"tz": str(self._calendar.tz)}, day)
        has_moved = again.periods[0].start != first.periods[0].start
        return None if has_moved and not first.is_tariff else again

    def _between(self, first: int, last: int, is_history: bool) -> Series:
        calendar = self._calendar
        horizon = Horizon(calendar.instant(first), calendar.step, last - first, calendar.tz)
        series = dict(self._from_options(horizon))
        parts: list[tuple[Callable[[Horizon], Series], tuple[str, ...]]] = []
        parts.append((self._priced, ("prices",)))
        if self._inputs.load or self._inputs.production:
            parts.append((self._metered, _OF_THE_SITE))
        for read, keys in parts:
            try:
                series |= read(horizon)
            except InputError:
                if not is_history:
                    raise
                series |= dict.fromkeys(keys, np.full(horizon.periods, np.nan))
        series["prices"] = series["prices"] + series.pop("fees")
        return series

    def _from_options(self, horizon: Horizon) -> Series:
        """What goes by the time of day alone is the same on all days of one length."""
        key = (
            horizon.periods,
            horizon.local(0).utcoffset(),
            horizon.local(horizon.periods).utcoffset(),
        )
        if key not in self._by_the_clock:
            inputs = replace(self._inputs, load=None, production=None)
            fees = inputs.in_each_minute(lambda depot: depot.fee, horizon)
            self._by_the_clock[key] = _site_series(inputs, horizon) | {
                "fees": np.array([float(mean(minutes)) for minutes in fees]),
                "switches": np.array(at_period_starts(inputs.depot.shifts, horizon)),
                "peak_hours": peak_hours_of(inputs.depot, horizon),
            }
        return self._by_the_clock[key]

    def _priced(self, horizon: Horizon) -> Series:
        curve = self._prices.curve_for(horizon)
        assert curve is not None
        gaps = _gaps(curve, horizon)
        require(
            not gaps,
            f"{curve.path}: no price {listed(gaps, 8)} ({horizon.tz}); a missing price is never "
            "taken as zero, so add it to the file, or change scenario.first or scenario.last. "
            "Prices that repeat are a tariff, with the columns from, to and price"
            + "".join(f"\nwarning: {warning}" for warning in curve.warnings),
        )
        prices = curve.averages(horizon.start, horizon.step, horizon.periods)
        return {"prices": np.array([float(price * curve.unit.per_kwh) for price in prices])}

    def _metered(self, horizon: Horizon) -> Series:
        load, production = self._load.curve_for(horizon), self._production.curve_for(horizon)
        return _site_series(replace(self._inputs, load=load, production=production), horizon)


def _gaps(curve: PriceCurve, horizon: Horizon) -> list[str]:
    return curve.gaps(horizon.start, horizon.instant(horizon.periods))


def _site_series(inputs: Inputs, horizon: Horizon) -> Series:
    site = site_of(inputs, horizon)
    return {
        "site_load": site.net_load,
        "site_limit": site.room + site.net_load,
        "export_price": np.array(site.export_prices),
    }
