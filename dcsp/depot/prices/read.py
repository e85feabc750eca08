"""The price reader's stages: file → table → series → instants → unit, and then the checks."""

from pathlib import Path
from typing import Any

from dcsp.depot.prices import checks
from dcsp.depot.prices.curve import PriceCurve
from dcsp.depot.prices.instants.clocks import depot_clock
from dcsp.depot.prices.instants.placing import place
from dcsp.depot.prices.instants.tariff import stack_weekdays
from dcsp.depot.prices.instants.timeline import periods
from dcsp.depot.prices.markets import market, market_clock
from dcsp.depot.prices.request import Request
from dcsp.depot.prices.series.choice import choose
from dcsp.depot.prices.series.columns import find_roles
from dcsp.depot.prices.series.figures import read_figures, stated_unit
from dcsp.depot.prices.series.time_columns import read_times
from dcsp.depot.prices.table.load import load_frame
from dcsp.depot.prices.units import given_unit, settle_unit
from dcsp.depot.tables.text import naming


def read_prices(path: str | Path, **options: Any) -> PriceCurve:
    """One series of the file, on real instants. The options are those of `Request`."""
    path, request = Path(path), Request(**options)
    given = given_unit(request.unit) if request.unit else None
    with naming(path):
        frame = stack_weekdays(load_frame(path, request), request)
    with naming(path), checks.showing(frame):
        roles = find_roles(frame, request)
        written = read_times(frame, roles, request)
        series = choose(frame, roles, written, request)
        prices = read_figures(frame, series)
        stated = stated_unit(frame, roles, series)

        names = [series.label, series.name, *frame.remarks, (request.zone or "").upper()]
        home = market_clock(names, given.currency if given and given.money else stated.currency)
        placed = place(frame, roles, written, series.rows, home, request)
        found, extent = periods(frame, placed, prices)
        tz, reason = depot_clock(placed, found[0].end - found[0].start, extent, home, request)

    unit = settle_unit(stated, given, found, series.name, home or tz, request.notes)
    zone = series.label or next(filter(None, map(market, names)), "")
    extent = placed.one_day(tz) or extent
    said = request.notes, request.warnings
    curve = PriceCurve(path, found, extent, series.name, zone, unit, tz, reason, *said)
    checks.review(curve, frame, home, request)
    return curve
