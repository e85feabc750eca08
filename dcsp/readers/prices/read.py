"""The price reader's stages: file → table → series → instants → unit, and then the checks."""

from pathlib import Path
from typing import Any

from dcsp.readers.prices import checks
from dcsp.readers.prices.choice import choose
from dcsp.readers.prices.curve import PriceCurve
from dcsp.readers.prices.units import given_unit, settle_unit
from dcsp.readers.series.columns.figures import read_figures, stated_unit
from dcsp.readers.series.columns.layout import read_layout
from dcsp.readers.series.columns.weekdays import stack_weekdays
from dcsp.readers.series.instants.placing import place
from dcsp.readers.series.markets import market, market_clock
from dcsp.readers.series.request import Request
from dcsp.readers.series.table.load import load_frame
from dcsp.readers.tables.text import Source, naming


def read_prices(path: str | Source, **options: Any) -> PriceCurve:
    """One series of the file, on real instants. The options are those of `Request`."""
    source = Path(path) if isinstance(path, str) else path
    request = Request(**options)
    given = given_unit(request.unit) if request.unit else None
    with naming(source):
        frame = stack_weekdays(load_frame(source, request), request)
        with checks.showing(frame):
            layout = read_layout(frame, request)
            series = choose(layout, request)
            prices = read_figures(frame, series)
            stated = stated_unit(layout, series)

            # Any of these may name the market, whose country has a clock. So may the currency.
            names = [series.label, series.name, *frame.remarks, (request.zone or "").upper()]
            currency = given.currency if given and given.money else stated.currency
            market_tz = market_clock(names, currency)
            periods, extent, depot_clock = place(layout, prices, market_tz, request)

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
    checks.review(curve, frame, market_tz, request)
    return curve
