"""A plan takes every battery to be there from its start. Arrivals, if listed, must agree."""

from datetime import datetime, timedelta, tzinfo

from dcsp.depot.fleet.read import Fleet
from dcsp.depot.tables.text import listed
from dcsp.depot.tables.times import Stamp
from dcsp.depot.tables.zones import DAY, clock, first_reached
from dcsp.errors import InputError


def require_present(
    fleet: Fleet, start: datetime, dues: list[datetime], tz: tzinfo, notes: list[str]
) -> None:
    """Refuse a plan that could charge a battery before it arrives."""
    arrivals = {
        f"{battery.name} (row {battery.row})": _arrival(battery.arrives, due, tz)
        for battery, due in zip(fleet.batteries, dues, strict=True)
        if battery.arrives
    }
    if not arrivals:
        return
    last = max(arrivals.values())
    if late := [name for name, arrival in arrivals.items() if arrival > start]:
        last += timedelta(seconds=-last.second % 60)
        raise InputError(
            f"{fleet.path}: the plan starts at {clock(start, tz)} with every battery in, but by "
            f"its column of arrivals {listed(late, 5)} would come later; plan those apart, or "
            f'start when the last is in, with --start "{clock(last, tz)}"'
        )
    notes.append(f"every battery is in before the start: the last arrives at {clock(last, tz)}")


def _arrival(arrives: Stamp, due: datetime, tz: tzinfo) -> datetime:
    """The last time before the deadline that the cell can mean. A bare date counts to its end."""
    zone = arrives.zone or tz
    today = due.astimezone(zone).date()
    days = filter(None, arrives.dates) if arrives.dated else (today, today - DAY, today - 2 * DAY)
    timed = arrives._replace(clock=DAY) if arrives.clock is None else arrives
    instants = [first_reached(timed.wall(day), zone) for day in days]
    return max((at for at in instants if at < due), default=min(instants))
