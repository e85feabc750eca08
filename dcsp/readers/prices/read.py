"""The price reader's stages: file → table → series → instants → unit, and then the checks."""

from pathlib import Path
from typing import Any

from dcsp.readers.prices import checks
from dcsp.readers.prices.choice import choose
from dcsp.readers.prices.curve import PriceCurve
from dcsp.readers.prices.units import drop_other_units, given_unit, settle_unit, stated_unit
from dcsp.readers.series.columns.figures import read_figures
from dcsp.readers.series.instants.placing import place
from dcsp.readers.series.markets import market, market_clock
from dcsp.readers.series.read import reading
from dcsp.readers.series.request import Flags, Request, Subject
from dcsp.readers.series.vocabulary import PRICE, says
from dcsp.readers.tables.rows import words
from dcsp.readers.tables.text import Source


def _heads_prices(name: str) -> bool:
    return says(PRICE, name) or bool({"kwh", "mwh"} & {*words(name)})


_PRICES = Subject(
    noun="price",
    plural="prices",
    flags=Flags(
        sheet="--zone",
        column="--column",
        time_column="--time-column",
        times="--times",
        period="--period-minutes",
        file_tz="--price-tz",
    ),
    heads_figures=_heads_prices,
    unnamed="price",
    is_traded=True,
)


def read_prices(
    path: str | Source,
    *,
    zone: str | None = None,
    unit: str | None = None,
    price_tz: str | None = None,
    **options: Any,
) -> PriceCurve:
    """One series of the file, on real instants. The options are those of `dcsp prices`."""
    source = Path(path) if isinstance(path, str) else path
    request = Request(_PRICES, sheet=zone, file_tz=price_tz, **options)
    given = given_unit(unit) if unit else None
    with reading(source, request) as layout:
        series = choose(layout, zone, request)
        prices = read_figures(layout, series, request)
        drop_other_units(layout, series, prices, request.day)
        stated = stated_unit(layout, series, prices)

        # Any of these may name the market, whose country has a clock. So may the currency.
        names = [series.label, series.name, *layout.frame.remarks, (zone or "").upper()]
        currency = given.currency if given and given.money else stated.currency
        market_tz = market_clock(names, currency)
        periods, extent, depot_clock = place(layout, prices, request, home=market_tz)

    local_tz = market_tz or depot_clock.zone
    curve = PriceCurve(
        path=source,
        periods=periods,
        extent=extent,
        column=series.name,
        zone=series.label or next(filter(None, map(market, names)), ""),
        unit=settle_unit(stated, given, periods, series.name, local_tz, request.notes),
        tz=depot_clock.zone,
        tz_reason=depot_clock.reason,
        notes=request.notes,
        warnings=request.warnings,
    )
    checks.review(curve, layout.frame, market_tz, request)
    return curve
