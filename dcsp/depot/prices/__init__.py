"""Day-ahead prices from a list, a table, JSON or ENTSO-E's XML, found by what the file holds."""

from dcsp.depot.prices.curve import PriceCurve
from dcsp.depot.prices.day import DayPrices, day_prices, parse_day
from dcsp.depot.prices.read import read_prices

__all__ = ["DayPrices", "PriceCurve", "day_prices", "parse_day", "read_prices"]
