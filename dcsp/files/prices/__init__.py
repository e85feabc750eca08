"""Day-ahead prices from a list, a table, JSON or ENTSO-E's XML, found by what the file holds."""

from dcsp.files.prices.day import DayPrices, day_prices, parse_day
from dcsp.files.prices.read import read_prices
from dcsp.files.prices.series import Series

__all__ = ["DayPrices", "Series", "day_prices", "parse_day", "read_prices"]
