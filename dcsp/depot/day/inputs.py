"""All that was read for a day."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import TypeVar

from dcsp.depot.day.depot import Depot
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.values import in_each_minute
from dcsp.depot.options import Options
from dcsp.readers.fleet.read import Fleet
from dcsp.readers.prices import PriceCurve

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Inputs:
    """`curve` has the prices; `load` and `production` are the site's, in kW.

    `earlier_depots` are those of a day that is planned again, each with the boundary until which
    it held, in order.
    """

    options: Options
    depot: Depot
    fleet: Fleet
    curve: PriceCurve
    load: PriceCurve | None
    production: PriceCurve | None
    start: datetime
    step: timedelta
    notes: list[str] = field(default_factory=list)
    earlier_depots: list[tuple[Depot, int]] = field(default_factory=list)

    def in_each_minute(
        self, option: Callable[[Depot], Mapping[timedelta, Value]], horizon: Horizon
    ) -> list[list[Value]]:
        """Periods × minutes: an option by time of day, as it stood in each period."""
        table = in_each_minute(dict(option(self.depot)), horizon)
        for depot, until in reversed(self.earlier_depots):
            table[:until] = in_each_minute(dict(option(depot)), horizon)[:until]
        return table
