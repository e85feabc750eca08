"""What the generated scenarios share."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from dcsp.components.scenario.shares import ports_at, share_in
from dcsp.errors import require

_FIRST_PLAYED = date(2027, 3, 1)  # a Monday, with which a month begins
_MOST_DAYS = 3660


@dataclass
class Generated:
    """Each day has its own random stream, so a longer scenario begins as a shorter one does."""

    seed: int
    days: int
    history_days: int
    short_price: float
    ports: int | str
    switches: int
    site_limit: float | str | None

    def __post_init__(self) -> None:
        for key, least in (("days", 1), ("history_days", 0)):
            value = getattr(self, key)
            valid = least <= value <= _MOST_DAYS
            require(valid, f"scenario.{key}: must be from {least} to {_MOST_DAYS}, not {value}")
        self.require_at_least(seed=0, short_price=0, ports=1, switches=0, site_limit=0)

    def require_at_least(self, **least: float) -> None:
        for key in least:
            value = getattr(self, key)
            is_number = isinstance(value, int | float)
            valid = value >= least[key] if is_number else value is None or share_in(key, value)
            require(valid, f"scenario.{key}: must be {least[key]} or more, not {value}")

    def sizes(self, usual_ports: int, kw: float) -> dict[str, Any]:
        """As a `Scenario`'s arguments. Shares are of the usual ports, and of their full power."""
        ports, limit = share_in("ports", self.ports), share_in("site_limit", self.site_limit)
        return {
            "ports": ports_at(ports, usual_ports) if ports else self.ports,
            "switches": self.switches,
            "site_limit": round(limit * usual_ports * kw, 3) if limit else self.site_limit,
        }

    @property
    def start(self) -> date:
        """The first day of the history."""
        return _FIRST_PLAYED - timedelta(days=self.history_days)

    def stream(self, day: int, purpose: int = 0) -> np.random.Generator:
        """`day` counts from the start."""
        its_date = self.start + timedelta(days=day)
        return np.random.default_rng([self.seed, its_date.toordinal(), purpose])
