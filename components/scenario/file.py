"""A scenario from a depot's own export."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from dcsp.components.scenario.shares import ports_at, share_in
from dcsp.depot.day.depot import UNTYPED, Depot, read_depot
from dcsp.depot.history.scenario import options_of, read_scenario
from dcsp.errors import InputError
from dcsp.simulation.scenario import Scenario


@dataclass
class File:
    """A planner's depot file, whose fleet list covers many days. Those before `first` are history.

    `ports`, `switches` and `site_limit` replace the depot's, and are written as they are there.
    Or `ports` is a share of its ports, and `site_limit` one of their full power.
    """

    depot: str
    first: str | None = None
    last: str | None = None
    short_price: float | None = None
    ports: int | str | dict[str, int] | None = None
    switches: int | str | None = None
    site_limit: int | float | str | None = None

    def load(self) -> Scenario:
        return read_scenario(
            {"depot": self.depot, "short_price": self.short_price, **self._sizes()},
            first=_day("scenario.first", self.first),
            last=_day("scenario.last", self.last),
        )

    def _sizes(self) -> dict[str, Any]:
        """As the planner's options."""
        sizes = {"ports": self.ports, "switches": self.switches, "site_limit": self.site_limit}
        if share := share_in("ports", self.ports):
            ports = {name: ports_at(share, count) for name, count in self._own().ports.items()}
            sizes["ports"] = ports.get(UNTYPED, ports)
        if share := share_in("site_limit", self.site_limit):
            own = self._own()
            watts = sum(count * own.watts[name] for name, count in own.ports.items())
            sizes["site_limit"] = round(share * watts / 1000, 3)
        return sizes

    def _own(self) -> Depot:
        return read_depot(options_of({"depot": self.depot, "switches": self.switches}))


def _day(key: str, text: str | None) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{key}: {text!r} is not a day; write it as 2025-01-31") from None
