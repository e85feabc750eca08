"""Day-ahead prices from a list, a table, JSON or ENTSO-E's XML, found by what the file holds."""

from dcsp.depot.prices.curve import Series
from dcsp.depot.prices.day import DayPrices, day_prices, parse_day
from dcsp.depot.prices.read import read_prices

__all__ = ["DayPrices", "Series", "day_prices", "parse_day", "read_prices"]
