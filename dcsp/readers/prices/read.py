"""The price reader's stages: file → table → series → instants → unit, and then the checks."""

from pathlib import Path
from typing import Any

from dcsp.readers.prices import checks
from dcsp.readers.prices.curve import PriceCurve
from dcsp.readers.prices.instants.placing import place
from dcsp.readers.prices.markets import market, market_clock
from dcsp.readers.prices.request import Request
from dcsp.readers.prices.series.choice import choose
from dcsp.readers.prices.series.figures import read_figures, stated_unit
from dcsp.readers.prices.series.layout import read_layout
from dcsp.readers.prices.series.weekdays import stack_weekdays
from dcsp.readers.prices.table.load import load_frame
from dcsp.readers.prices.units import given_unit, settle_unit
from dcsp.readers.tables.text import Source, naming


def read_prices(path: str | Source, **options: Any) -> PriceCurve:
    """One series of the file, on real instants. The options are those of `Request`."""
    path, request = Path(path) if isinstance(path, str) else path, Request(**options)
    given = given_unit(request.unit) if request.unit else None
    with naming(path):
        frame = stack_weekdays(load_frame(path, request), request)
        with checks.showing(frame):
            layout = read_layout(frame, request)
            series = choose(layout, request)
            prices, stated = read_figures(frame, series), stated_unit(layout, series)

            names = [series.label, series.name, *frame.remarks, (request.zone or "").upper()]
            home = market_clock(names, (given if given and given.money else stated).currency)
            periods, extent, (tz, reason) = place(layout, prices, home, request)

    unit = settle_unit(stated, given, periods, series.name, home or tz, request.notes)
    zone = series.label or next(filter(None, map(market, names)), "")
    said = request.notes, request.warnings
    curve = PriceCurve(path, periods, extent, series.name, zone, unit, tz, reason, *said)
    checks.review(curve, frame, home, request)
    return curve
