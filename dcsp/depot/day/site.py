"""The site around the chargers: its other load, its production, its limit and its peak."""

from statistics import mean
from typing import Any, NamedTuple

import numpy as np

from dcsp.depot.day.depot import Depot
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.values import in_each_minute
from dcsp.errors import require
from dcsp.readers.load import LOAD, PRODUCTION, Metered
from dcsp.readers.prices import PriceCurve
from dcsp.readers.tables.text import listed


class Site(NamedTuple):
    """By period: `load` and `production` in kW, and what a kWh of surplus earns."""

    load: np.ndarray
    production: np.ndarray
    export_prices: list[float]

    @property
    def net_load(self) -> np.ndarray:
        """To the watt, as its parts are. Below 0, it is a surplus."""
        return (self.load - self.production).round(3)

    @property
    def has_surplus(self) -> bool:
        return bool((self.net_load < 0).any())


def site_of(
    depot: Depot, load: PriceCurve | None, production: PriceCurve | None, horizon: Horizon
) -> Site:
    export_prices = [0.0] * horizon.periods
    if depot.export_price:
        by_minute = in_each_minute(depot.export_price, horizon)
        export_prices = [float(mean(minutes)) for minutes in by_minute]
    return Site(
        load=_mean_kw(load, LOAD, horizon),
        production=_mean_kw(production, PRODUCTION, horizon),
        export_prices=export_prices,
    )


def site_arguments(site: Site, depot: Depot, horizon: Horizon) -> dict[str, Any]:
    """The arguments of a metered `Instance`, whose draws are kW."""
    arguments: dict[str, Any] = {"site_load": site.net_load}
    if depot.site_limit:
        limits = in_each_minute(depot.site_limit, horizon)
        arguments["site_limit"] = [float(min(minutes)) for minutes in limits]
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


def _peak_arguments(site: Site, depot: Depot, horizon: Horizon) -> dict[str, Any]:
    arguments: dict[str, Any] = {"peak_price": float(depot.peak_price)}
    counts = np.ones(horizon.periods, bool)
    if depot.peak_hours:
        counts = np.array([any(minutes) for minutes in in_each_minute(depot.peak_hours, horizon)])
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
        "never taken as zero, so add it to the file, or leave out the dates to repeat one day",
    )
    means = curve.averages(horizon.start, horizon.step, horizon.periods)
    return np.array([round(kw * 1000) / 1000 for kw in means])
