"""Prices from any list, table, JSON or XML, found by what the file holds. Begin with read.py."""

from dcsp.depot.prices.curve import PriceCurve
from dcsp.depot.prices.read import read_prices

__all__ = ["PriceCurve", "read_prices"]
