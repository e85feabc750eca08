"""A plan's shortfall in words, with lines that add up to the total."""

from typing import NamedTuple

from dcsp.depot.outputs.rounding import rounded, rounded_parts
from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.shortfall import Lack
from dcsp.depot.wording import kwh_decimals


class LackLine(NamedTuple):
    lack: Lack
    needs: str
    lacks: str


class Shortfalls(NamedTuple):
    headline: str
    total: str
    lines: list[LackLine]


def shortfalls_of(lacks: list[Lack]) -> Shortfalls:
    """All amounts have the decimals that the smallest needs."""
    amounts = [lack.kwh for lack in lacks]
    decimals = kwh_decimals(min(amounts, default=0))
    total = rounded(sum(amounts), decimals)
    lines = []
    for lack, shown in zip(lacks, rounded_parts(amounts, total, decimals), strict=True):
        # A lack that was rounded up must not seem more than the need.
        need = max(rounded(lack.need_kwh, decimals), shown)
        lines.append(LackLine(lack, needs=f"{need:,f} kWh", lacks=f"{shown:,f} kWh"))
    total_text = f"{total:,f} kWh"
    return Shortfalls(_headline(lacks, total_text), total_text, lines)


def failed_trips(plan: Plan) -> list[str]:
    """A line for each trip on which a vehicle would run out, the earliest first."""
    day = plan.day
    lines = []
    for lack in sorted(plan.short, key=lambda lack: lack.deadline):
        if not lack.runs_out:
            continue
        name = day.instance.ids[lack.battery]
        due = day.horizon.moment(day.visits[lack.battery][lack.visit].due)
        decimals = kwh_decimals(10 * (lack.trip_kwh - lack.held_kwh))  # enough to tell them apart
        held = f"{lack.held_kwh:,.{decimals}f} kWh"
        trip = f"{lack.trip_kwh:,.{decimals}f} kWh"
        lines.append(
            f"{name} cannot finish its trip: it leaves at {due} with {held}, "
            f"and the trip uses {trip}"
        )
    return lines


def _headline(lacks: list[Lack], total: str) -> str:
    if len(lacks) == 1:
        return f"1 battery falls short, by {total}"
    batteries = len({lack.battery for lack in lacks})
    who = "1 battery falls" if batteries == 1 else f"{batteries:,} batteries fall"
    visits = f" at {len(lacks):,} visits" if len(lacks) > batteries else ""
    return f"{who} short{visits}, by {total} in all"
