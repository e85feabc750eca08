"""What the tests of the price reader share."""

from types import SimpleNamespace

import numpy as np

from dcsp.depot.day.horizon import parse_step
from dcsp.readers.prices import read_prices
from dcsp.readers.tables.times import parse_day


def day_prices(path, day=None, step=60, **options):
    """One local day's mean prices, by the hour or by `step` minutes."""
    day = parse_day(day)
    curve = read_prices(path, day=day, **options)
    values = np.array(curve.day_averages(day, parse_step(step)))
    return SimpleNamespace(values=values, day=day or curve.only_day(), describe=curve.describe)
