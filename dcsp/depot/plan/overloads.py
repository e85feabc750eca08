"""The moments at which a plan would pass the site limit, although its instance does not."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcsp.depot.day.charge import watts_of
from dcsp.depot.day.prepare import Day
from dcsp.depot.day.site import site_of
from dcsp.depot.plan.cell_limits import CellLimits
from dcsp.depot.plan.layout import Layout
from dcsp.errors import InputError
from dcsp.problem import battery
from dcsp.problem.energy import levels_of
from dcsp.readers.tables.text import listed

_ROUNDING_KW = 1e-6
_WATT = 1e-3  # in kW


class Overloads(NamedTuple):
    """The `kw` beyond the limit, and the batteries that are in a port `unplanned`.

    Both are by period, with one more after the plan's end.
    """

    kw: np.ndarray
    unplanned: dict[int, list[int]]

    def warnings(self, day: Day) -> list[str]:
        return [self._warning(day, period) for period in np.flatnonzero(self.kw).tolist()]

    def _warning(self, day: Day, period: int) -> str:
        horizon = day.horizon
        end = horizon.moment(horizon.instant(period + 1))
        text = (
            f"warning: from {horizon.label(period)} to {end}, the site can "
            f"pass its limit by {self.kw[period]:,.3g} kW"
        )
        if names := [day.instance.ids[j] for j in self.unplanned.get(period, [])]:
            return f"{text}, if {listed(names, 8)} is in a port then; keep to the work list's times"
        return f"{text} for a part of the time, while a charger gives more than its mean"


def may_overload(day: Day) -> bool:
    depot = day.inputs.depot
    is_uncontrolled = depot.drivers and not depot.takes_profiles
    return bool(depot.site_limit) and (is_uncontrolled or battery.sets_power(day.rules))


def fleet_top_kw(day: Day, draws: np.ndarray, now: int) -> np.ndarray:
    """By period, the most that the fleet draws at any moment. It holds from `now` on."""
    if battery.sets_power(day.rules):
        return CellLimits(day, draws, now).top_kw
    return np.asarray(battery.top_draws_of(day.rules, battery.EVERYONE, draws).sum(axis=0))


def overloads_of(day: Day, layout: Layout, now: int) -> Overloads:
    """`layout` is of the whole day, of which only the periods from `now` on count."""
    unplanned: dict[int, list[int]] = {}
    top_kw = np.append(fleet_top_kw(day, layout.draws, now), 0.0)
    depot = day.inputs.depot
    for j, period in [] if depot.takes_profiles else _charging_unplanned(day, layout):
        unplanned.setdefault(period, []).append(j)
        top_kw[period] += float(watts_of(day.inputs.fleet.batteries[j], depot)) / 1000
    room = np.append(day.site.room, _room_after_the_end(day) if top_kw[-1] else 0.0)
    excess = top_kw - room.clip(min=0)
    counts = (excess > _ROUNDING_KW) & (np.arange(len(excess)) >= now)
    return Overloads(np.where(counts, excess, 0.0), unplanned)


def _room_after_the_end(day: Day) -> float:
    try:
        return float(
            site_of(day.inputs, replace(day.horizon, periods=day.horizon.periods + 1)).room[-1]
        )
    except InputError:  # the load is not known so far
        return float(day.site.room[-1])


def _charging_unplanned(day: Day, layout: Layout) -> list[tuple[int, int]]:
    """The batteries and periods in which a charger without a profile gives what no plan has.

    A driver comes before the period for which the plan has it plugged in, and goes after the last.
    """
    horizon, energy = day.horizon, day.rules.energy
    levels = levels_of(layout.draws)
    cells = []
    every_visit = (visit for own in day.visits for visit in own)
    for number, (_, arrives, due) in enumerate(every_visit):
        j = int(energy.battery[number])
        arrival, deadline = int(energy.arrival[number]), int(energy.deadline[number])
        if arrival == deadline:
            continue
        is_early = arrives is not None and horizon.start < arrives < horizon.instant(arrival)
        if is_early and layout.draws[j, arrival]:
            cells.append((j, arrival - 1))

        full = energy.most[number]
        if not day.rules.in_energy:  # whose most is only what its time here can give
            full = float(day.charges[j].wh_to_full / horizon.hours) / 1000
        takes_more = full - levels[j, deadline] > _WATT * deadline  # each draw is rounded to one
        if due > horizon.instant(deadline) and layout.draws[j, deadline - 1] and takes_more:
            cells.append((j, deadline))
    return cells
