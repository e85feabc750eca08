"""Prices from any list, table, JSON or XML, found by what the file holds. Begin with read.py."""

from dcsp.readers.prices.curve import PriceCurve
from dcsp.readers.prices.read import read_prices

__all__ = ["PriceCurve", "read_prices"]
