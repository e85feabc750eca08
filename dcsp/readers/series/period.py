"""What every series comes to: figures that hold between real instants."""

from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

Extent = tuple[datetime, datetime]


class Period(NamedTuple):
    """`price` is the figure that holds: a price, or a meter's kW."""

    start: datetime
    end: datetime
    price: Decimal
