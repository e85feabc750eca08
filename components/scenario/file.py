"""A scenario from a depot's own export."""

from dataclasses import dataclass
from datetime import date

from dcsp.depot.history.scenario import read_scenario
from dcsp.errors import InputError
from dcsp.simulation.scenario import Scenario


@dataclass
class File:
    """A planner's depot file, whose fleet list covers many days. Those before `first` are history.

    `ports`, `switches` and `site_limit` replace the depot's, and are written as they are there.
    """

    depot: str
    first: str | None = None
    last: str | None = None
    short_price: float = 1.0
    ports: int | dict[str, int] | None = None
    switches: int | str | None = None
    site_limit: int | float | str | None = None

    def load(self) -> Scenario:
        sizes = {"ports": self.ports, "switches": self.switches, "site_limit": self.site_limit}
        return read_scenario(
            {"depot": self.depot, **sizes},
            first=_day("scenario.first", self.first),
            last=_day("scenario.last", self.last),
            short_price=self.short_price,
        )


def _day(key: str, text: str | None) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{key}: {text!r} is not a day; write it as 2025-01-31") from None
