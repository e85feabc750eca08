"""The site around the chargers: its other load, its production, its limit and its peak."""

import math
from collections.abc import Callable
from datetime import timedelta
from fractions import Fraction
from statistics import mean
from typing import Any, NamedTuple

import numpy as np

from dcsp.depot.day.depot import Depot
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.inputs import Inputs
from dcsp.depot.day.values import in_each_minute
from dcsp.errors import require
from dcsp.problem.rules.site_limit import limit_leaving
from dcsp.readers.load import LOAD, PRODUCTION, Metered
from dcsp.readers.prices import PriceCurve
from dcsp.readers.tables.text import listed
from dcsp.readers.tables.zones import MINUTE


class Site(NamedTuple):
    """By period.

    Attributes:
        load, production: the mean kW.
        highest_load: the most kW that the one less the other comes to at any moment.
        limit: the lowest kW that the site may draw at any moment; infinite if it has no limit.
        room: the lowest kW that this leaves for charging, as far as chargers' limits can use it.
        export_prices: what a kWh of surplus earns.
    """

    load: np.ndarray
    production: np.ndarray
    highest_load: np.ndarray
    limit: np.ndarray
    room: np.ndarray
    export_prices: list[float]

    @property
    def net_load(self) -> np.ndarray:
        """To the watt, as its parts are. Below 0, it is a surplus."""
        return (self.load - self.production).round(3)

    @property
    def has_surplus(self) -> bool:
        return bool((self.net_load < 0).any())


def site_of(inputs: Inputs, horizon: Horizon) -> Site:
    load = _mean_kw(inputs.load, LOAD, horizon)
    production = _mean_kw(inputs.production, PRODUCTION, horizon)
    no_price = {timedelta(): Fraction(0)}
    export_prices = inputs.in_each_minute(lambda depot: depot.export_price or no_price, horizon)
    no_limit = {timedelta(): math.inf}
    limits = np.array(inputs.in_each_minute(lambda depot: depot.site_limit or no_limit, horizon))
    limits = limits.astype(float)

    # A fuse minds each moment, so a load that rises within a period counts at its highest.
    net_load = _kw_by_minute(inputs.load, horizon, max)
    net_load -= _kw_by_minute(inputs.production, horizon, min)
    room = (limits - net_load).min(axis=1).round(6)
    unit = inputs.depot.limit_unit
    if unit.volts:
        usable = np.isfinite(room) & (room > 0)
        room[usable] = [float(unit.down(1000 * kw)) / 1000 for kw in room[usable].tolist()]
    return Site(
        load=load,
        production=production,
        highest_load=net_load.max(axis=1),
        limit=limits.min(axis=1),
        room=room,
        export_prices=[float(mean(minutes)) for minutes in export_prices],
    )


def site_arguments(site: Site, depot: Depot, horizon: Horizon) -> dict[str, Any]:
    """The arguments of a metered `Instance`, whose draws are kW."""
    arguments: dict[str, Any] = {"site_load": site.net_load}
    if depot.site_limit:
        # An instance has one load for a period, its mean. So its limit takes the difference.
        arguments["site_limit"] = limit_leaving(site.room, site.net_load).round(6)
    if site.has_surplus:
        arguments["export_price"] = [price * float(horizon.hours) for price in site.export_prices]
    return arguments | _peak_arguments(site, depot, horizon)


def surplus_notes(site: Site, depot: Depot) -> list[str]:
    if site.has_surplus and not depot.export_price:
        return [
            "the site's surplus is taken to earn nothing, so charging on it is free; "
            "if it is paid for, set --export-price"
        ]
    if depot.export_price and not site.has_surplus:
        return ["the site has no surplus during this plan, so --export-price changes nothing"]
    return []


def peak_hours_of(depot: Depot, horizon: Horizon) -> np.ndarray:
    """By period, whether the peak counts in any of it."""
    if not depot.peak_hours:
        return np.ones(horizon.periods, bool)
    return np.array([any(minutes) for minutes in in_each_minute(depot.peak_hours, horizon)])


def _peak_arguments(site: Site, depot: Depot, horizon: Horizon) -> dict[str, Any]:
    arguments: dict[str, Any] = {"peak_price": float(depot.peak_price)}
    counts = peak_hours_of(depot, horizon)
    if depot.peak_hours:
        arguments["peak_hours"] = counts
    paid_anyway = float(depot.peak_so_far)
    if depot.peak_price:
        # The building would reach its own peak without the fleet, which pays only for the rest.
        paid_anyway = float(site.net_load[counts].max(initial=paid_anyway))
    return arguments | {"peak_so_far": paid_anyway}


def _mean_kw(curve: PriceCurve | None, what: Metered, horizon: Horizon) -> np.ndarray:
    """The kW in each period, to the watt."""
    if curve is None:
        return np.zeros(horizon.periods)
    gaps = curve.gaps(horizon.start, horizon.instant(horizon.periods))
    require(
        not gaps,
        f"{what.flag}: {curve.path}: no {what.name} {listed(gaps, 8)}; a missing {what.name} is "
        "never taken as zero, so add it to the file, or leave out the dates to repeat one day"
        + "".join(f"\nwarning: {warning}" for warning in curve.warnings),
    )
    means = curve.averages(horizon.start, horizon.step, horizon.periods)
    return np.array([round(kw * 1000) / 1000 for kw in means])


def _kw_by_minute(
    curve: PriceCurve | None, horizon: Horizon, extreme: Callable[[list[float]], float]
) -> np.ndarray:
    """Periods × minutes, to the watt. A minute with several readings takes their `extreme`."""
    shape = (horizon.periods, horizon.step // MINUTE)
    if curve is None:
        return np.zeros(shape)
    begins = (horizon.start + minute * MINUTE for minute in range(math.prod(shape)))
    readings = (curve.between(begin, begin + MINUTE) for begin in begins)
    kw = [extreme([float(value) for _, _, value in own]) for own in readings]
    return np.reshape(kw, shape).round(3)
