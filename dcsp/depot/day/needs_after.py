"""A vehicle's needs in energy, with what it has drawn so far as a fact."""

from fractions import Fraction

import numpy as np

from dcsp.depot.day.charge import watt_hours
from dcsp.depot.day.depot import Depot
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.needs import Needs, target_before_trip, with_loss
from dcsp.depot.day.visits import TimedRow, Window
from dcsp.depot.wording import kwh
from dcsp.errors import require

_ROUNDING_WH = Fraction(1, 2)  # a solver meets a need only so closely, and a file holds it so
_NOTHING = Fraction(0)


def held_when_due(
    needs: Needs, windows: list[Window], drawn_kw: np.ndarray, depot: Depot, hours: Fraction
) -> list[Fraction]:
    """The Wh that it counts as holding at each deadline, if it got no more than it has by now."""
    return [
        needs.charge + depot.efficiency * watt_hours(drawn_kw[: window.deadline], hours) - used
        for window, used in zip(windows, needs.used_until, strict=True)
    ]


def needs_after(
    needs: Needs,
    visits: list[TimedRow],
    windows: list[Window],
    drawn_kw: np.ndarray,
    depot: Depot,
    horizon: Horizon,
    warnings: list[str],
) -> Needs:
    """Needs that its past keeps, and a warning for each trip that has gone into the reserve."""
    vehicle = visits[0].row
    held = held_when_due(needs, windows, drawn_kw, depot, horizon.hours)
    if vehicle.by_soc:
        for visit, has in enumerate(held):
            overflow = has - needs.visits[visit].lost - vehicle.capacity
            if overflow > _ROUNDING_WH:  # it was full sooner than the plan thought
                needs = with_loss(needs, visit, overflow)
    needs = _with_room_for(needs, held)
    over = sum(window.deadline <= len(drawn_kw) for window in windows)
    for visit in range(over):
        leaving = f"{vehicle.name} leaves at {horizon.moment(visits[visit].due)}"
        needs = _having_left(needs, visits, visit, held[visit], depot, leaving, warnings)
    return needs


def _with_room_for(needs: Needs, held: list[Fraction]) -> Needs:
    """It keeps what it has drawn, even if it now needs less."""
    visits = []
    most_before = needs.charge
    for need, has in zip(needs.visits, held, strict=True):
        most_before = max(need.most, has, most_before - need.used)
        visits.append(need._replace(most=most_before))
    return needs._replace(visits=tuple(visits))


def _having_left(
    needs: Needs,
    rows: list[TimedRow],
    visit: int,
    held: Fraction,
    depot: Depot,
    leaving: str,
    warnings: list[str],
) -> Needs:
    """The needs, given what it `held` as it left that visit. `leaving` says so in words.

    What it lacked of its target or its trip stays a shortfall. A lack of reserve is warned of.
    """
    vehicle = rows[0].row
    visits = list(needs.visits)
    lost = visits[visit].lost
    has_trip = vehicle.by_soc and visit + 1 < len(visits)
    trip = visits[visit + 1].used if has_trip else _NOTHING
    target = visits[visit].least
    if has_trip:
        target = target_before_trip(rows[visit].row) * vehicle.capacity + lost

    require(
        depot.best_effort or not has_trip or trip + lost <= held + _ROUNDING_WH,
        f"{leaving} with {_in_kwh(held - lost)}, but its trip uses {_in_kwh(trip)}; "
        "correct used_kwh, give a later due, or add --best-effort",
    )
    least = max(target, trip + lost)
    if least <= held + _ROUNDING_WH:
        least = min(least, held)
    visits[visit] = visits[visit]._replace(least=max(least, _NOTHING))
    if not has_trip:
        return needs._replace(visits=tuple(visits))

    if held < trip <= held + _ROUNDING_WH:
        visits[visit + 1] = visits[visit + 1]._replace(used=max(held, _NOTHING))
    on_return = max(held - lost - trip, _NOTHING)
    if on_return + _ROUNDING_WH < depot.reserve * vehicle.capacity:
        warnings.append(f"warning: {leaving}, and comes back with less than the reserve")
    # The leasts of the visits to come still hold the whole reserve.
    return needs._replace(visits=tuple(visits), reserve=min(needs.reserve, on_return))


def _in_kwh(wh: Fraction) -> str:
    return kwh(float(wh / 1000))
