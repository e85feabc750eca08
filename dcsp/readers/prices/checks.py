"""Check a finished reading against what else is known, and show the table behind a refusal."""

import re
import statistics
from collections.abc import Iterator
from datetime import tzinfo

from dcsp.readers.prices.curve import PriceCurve
from dcsp.readers.series.instants.clocks import agree
from dcsp.readers.series.request import Request
from dcsp.readers.series.table.frame import Frame
from dcsp.readers.series.vocabulary import OTHER_AUCTION, says
from dcsp.readers.tables.text import listed
from dcsp.readers.tables.zones import DAY, HOUR, clock

# A typical price of a kWh lies in this range, in euros. Others scale it by their rough worth.
_PLAUSIBLE = (0.001, 3)
_PER_EURO = {
    currency: rate
    for rate, currencies in (
        (1, "EUR GBP CHF USD $ AUD CAD NZD BGN"),
        (5, "PLN RON BRL"),
        (10, "SEK NOK DKK kr"),
        (30, "CZK ZAR UAH"),
        (100, "INR JPY ISK RSD HUF"),
    )
    for currency in currencies.split()
}


def review(curve: PriceCurve, frame: Frame, home: tzinfo | None, request: Request) -> None:
    """Add a warning for each sign of a misreading. `home` is the clock of the market's country."""
    curve.warnings.extend([*_level(curve), *_times(curve, frame, request), *_auction(curve, frame)])
    prices = {period.price for period in curve.periods}
    if len(prices) == 1 and any(prices) and len(curve.periods) > 1:
        curve.notes.append(f"every price is {min(prices):f}; if that is a fee, set --column")
    if home and not request.tz and not agree(home, curve.tz, curve.extent):
        curve.notes.append(
            f"this market's country keeps {home} time; if the depot does, add --tz {home}"
        )


def _level(curve: PriceCurve) -> Iterator[str]:
    sizes = [abs(float(period.price)) for period in curve.periods]
    unit, rate = curve.unit, _PER_EURO.get(curve.unit.currency)
    if not any(sizes):
        yield f"every price under {curve.column} is 0; if that is wrong, set --column"
    elif rate and not unit.assumed:
        typical = statistics.median(sizes)
        low, high = (edge * rate / unit.per_kwh for edge in _PLAUSIBLE)
        if typical > high or max(sizes) < low:
            yield (
                f"{typical:g} {unit} is far {'above' if typical > high else 'below'} the usual "
                "price of electricity; if the unit is wrong, so is the money: set --unit"
            )


def _times(curve: PriceCurve, frame: Frame, request: Request) -> Iterator[str]:
    first, last = (edge.astimezone(curve.tz) for edge in curve.extent)
    shown = " to ".join(clock(edge, curve.tz) for edge in curve.extent)
    titled = {day for found in frame.title_dates for day in found.dates if day}
    if first.minute % 5 or first.second:
        yield f"its periods begin at {first:%H:%M:%S}, no round time; check --time-column"
    elif first.minute and all(period.end - period.start == HOUR for period in curve.periods):
        yield f"its hours begin at {first:%H:%M} in {curve.tz}; check --price-tz and --tz"
    elif first.hour and first.time() == last.time() and not request.times:
        curve.notes.append(
            f"its prices run from {shown}, not from midnight; "
            "if that is wrong, set --tz, --price-tz or --times"
        )
    if titled and not curve.is_tariff:
        begins, ends = (first + DAY / 6).date(), (last - DAY / 6).date()
        if min(titled) > max(begins, ends) or max(titled) < min(begins, ends):
            yield f"its title says {listed(sorted(titled), 4)}, but its prices are read as {shown}"


def _auction(curve: PriceCurve, frame: Frame) -> Iterator[str]:
    titles = [text for text in frame.context if not re.search(r"(?i)day.?ahead", text)]
    for text in (curve.zone, curve.column, *titles):
        if says(OTHER_AUCTION, text):
            yield f"{text[:60]!r} is not the day-ahead auction; check that it is what you pay"
            return
