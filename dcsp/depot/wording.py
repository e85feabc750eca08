"""The solver's messages in a depot's terms."""

from collections.abc import Sequence
from dataclasses import dataclass

from dcsp.depot.day.horizon import Horizon
from dcsp.problem.wording import Wording


@dataclass(frozen=True, kw_only=True)
class DepotWording(Wording):
    """Clock times, kW, kWh, and the `types` of port by name."""

    horizon: Horizon
    types: Sequence[str] = ()

    switch_limit = "switch limit"
    every_boundary = "all times"
    kind = "type"

    def boundary(self, at: int) -> str:
        return self.horizon.label(at)

    def time(self, at: int) -> str:
        return self.horizon.label(at)

    def duration(self, periods: int) -> str:
        return self.horizon.duration(periods)

    def power(self, draw: float) -> str:
        return f"{super().power(draw)} kW"

    def energy(self, amount: float) -> str:
        return f"{round(amount * float(self.horizon.hours), 3):,.10g} kWh"

    def kind_name(self, kind: int) -> str:
        return self.types[kind]

    def too_little_charge(self, periods: int, least: int) -> str:
        return f"charges for {self.duration(periods)}; it needs {self.duration(least)}"

    def too_much_charge(self, periods: int, most: int) -> str:
        limit = f"the most it can take by its deadline is {self.duration(most)}"
        return f"charges for {self.duration(periods)}; {limit}"


def kwh(energy: float) -> str:
    """In words."""
    return f"{energy:,.{kwh_decimals(energy)}f} kWh"


def kwh_decimals(energy: float) -> int:
    """More, the less it is."""
    if energy >= 10:
        return 1
    return 2 if energy >= 0.1 else 3
