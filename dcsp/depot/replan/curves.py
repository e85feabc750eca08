"""Prices, load and production that are given during the day. They hold only from then on."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from dcsp.depot.replan.log import KNOWN_SPAN
from dcsp.errors import require
from dcsp.readers.prices.curve import Period, PriceCurve


def in_unit_of(new: PriceCurve, old: PriceCurve) -> PriceCurve:
    """The old prices, restated in the unit of the new."""
    currencies = {old.unit.currency, new.unit.currency} - {""}
    require(
        len(currencies) <= 1,
        f"{new.path}: is in {new.unit.currency}, but the plan is in {old.unit.currency}; "
        "choose another --column, or set --unit",
    )
    ratio = old.unit.per_kwh / new.unit.per_kwh
    factor = Decimal(ratio.numerator) / ratio.denominator
    periods = [Period(start, end, price * factor) for start, end, price in old.periods]
    return replace(old, periods=periods, unit=new.unit)


def spliced(old: PriceCurve | None, new: PriceCurve, start: datetime, now: datetime) -> PriceCurve:
    """The old figures from the day's `start` until `now`, or 0 without any; then the new."""
    past = old.between(start, now) if old else [Period(start, now, Decimal(0))]
    periods = [*past, *new.between(now, start + KNOWN_SPAN)]
    periods = [period for period in periods if period.start < period.end]
    require(periods, f"{new.path}: has nothing for this day")
    return replace(new, periods=periods, extent=(periods[0].start, periods[-1].end))
