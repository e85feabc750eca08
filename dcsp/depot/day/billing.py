"""Whether a depot is simple, and so how its energy is billed. Nothing else decides this.

A *simple depot* is the paper's. It is billed for whole periods at a port's full power, even for
a battery that is full halfway through one. Any other depot is *metered*: money follows the energy
that is drawn.
"""

from dataclasses import dataclass
from fractions import Fraction

from dcsp.depot.day.depot import Depot
from dcsp.depot.options import Options, flag
from dcsp.readers.fleet.read import Fleet
from dcsp.readers.tables.text import listed

# To give one of these is enough, whatever its value: `--fee 0` counts. A flag must be on.
_FURTHER_OPTIONS = (
    "drivers",
    "best_effort",
    "taper",
    "site_limit",
    "site_load",
    "site_production",
    "fee",
    "export_price",
    "peak_price",
    "efficiency",
    "reserve",
)


@dataclass(frozen=True)
class Billing:
    """`causes` names the options and columns that go beyond a simple depot, as a user would."""

    causes: tuple[str, ...]

    @property
    def metered(self) -> bool:
        return bool(self.causes)

    def note(self, undrawn_wh: Fraction) -> str:
        """What to tell the user, where whole periods hold more energy than the batteries draw."""
        if self.metered:
            return (
                "energy is billed as it is drawn, not in whole periods at a port's full power, "
                f"because of {listed(self.causes)}"
            )
        return (
            "charging is booked and priced in whole periods, as in any simple depot, so about "
            f"{float(undrawn_wh / 1000):.1f} kWh of the energy will not be drawn, as "
            "chargers stop at full; a shorter --step books less"
        )


def further_options(options: Options, depot: Depot) -> list[str]:
    """The options that go beyond a simple depot. They are known before any file is read."""
    causes = []
    if depot.charger != "attended":
        causes.append(f"--charger {depot.charger}")
    if depot.types:
        causes.append("the types in --ports")
    return causes + [flag(key) for key in _FURTHER_OPTIONS if options.get(key)]


def decide_billing(
    options: Options,
    depot: Depot,
    fleet: Fleet,
    *,
    arrivals_after_start: bool,
    was_metered: bool,
) -> Billing:
    """Columns count by what they hold, so an empty one leaves a depot simple.

    A day that `was_metered` in an earlier plan stays so, since its past was billed that way.
    """
    columns_in_use = {
        "arrives": arrivals_after_start,
        "kwh": any(battery.kwh is not None for battery in fleet.batteries),
        "watts": any(battery.watts for battery in fleet.batteries),
        "port": any(battery.port for battery in fleet.batteries),
    }
    causes = further_options(options, depot)
    causes += [f"the column {column}" for column, used in columns_in_use.items() if used]
    if any(battery.later for battery in fleet.batteries):
        causes.append("a vehicle's several visits")
    if was_metered and not causes:
        causes.append("the earlier plan")
    return Billing(tuple(causes))
