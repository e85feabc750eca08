"""What the fleet adds to the site's bill, part by part."""

from typing import NamedTuple

import numpy as np

from dcsp.depot.day.prepare import Day
from dcsp.problem.score import Score


class Bill(NamedTuple):
    """Four sums of money that make up the cost, and the energy at the meter that they are for.

    Attributes:
        bought: the price of what the site buys for the fleet, before `fees`.
        surplus: what the site's surplus would have earned, had the fleet not used it.
    """

    bought: float
    surplus: float
    fees: float
    peak: float
    bought_kwh: float
    surplus_kwh: float

    def in_three_parts(self) -> dict[str, float]:
        """As it is stored. `energy` is both what is bought and the surplus."""
        return {"energy": self.bought + self.surplus, "fees": self.fees, "peak": self.peak}


def bill_of(day: Day, draw: np.ndarray, score: Score) -> Bill:
    """`draw` is the fleet's in each period, in the instance's unit."""
    instance = day.instance
    from_surplus = np.zeros(instance.periods)
    surplus_money = 0.0
    if instance.export_price is not None:
        from_surplus = np.minimum(draw, (-instance.site_load).clip(min=0))
        surplus_money = float((from_surplus * instance.export_price).sum())
    bought_kwh = (draw - from_surplus) * day.period_kwh  # by period
    fees = float(bought_kwh @ day.fees)
    return Bill(
        bought=score.electricity - fees - surplus_money if bought_kwh.any() else 0.0,
        surplus=surplus_money,
        fees=fees,
        peak=score.peak_charge,
        bought_kwh=round(float(bought_kwh.sum()), 6),
        surplus_kwh=round(float(from_surplus.sum()) * day.period_kwh, 6),
    )
