"""Who falls short, at which visit, and by how much."""

from typing import NamedTuple

import numpy as np

from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.problem.tally import totals

_HALF_A_WATT = 0.0005  # in kW: the most by which a draw is rounded
_FLOAT_ERROR = 1e-9  # in kWh
_HALF_A_WATT_HOUR = 0.0005  # in kWh: no output shows less


class Lack(NamedTuple):
    """A battery leaves with `kwh` too little, having needed `need_kwh` at that visit.

    `visit` counts the battery's own from 0, and `deadline` is the boundary at which it ends. What
    a battery still lacks at its next visit counts there again. With a trip ahead, which uses
    `trip_kwh`, it leaves with `held_kwh`.
    """

    battery: int
    visit: int
    deadline: int
    need_kwh: float
    kwh: float
    trip_kwh: float = 0.0
    held_kwh: float = 0.0

    @property
    def runs_out(self) -> bool:
        """Whether it lacks more than its reserve or target: it cannot finish the trip."""
        return self.trip_kwh - self.held_kwh > _HALF_A_WATT_HOUR


def lacking(
    instance: Instance, schedule: Schedule, needs: list[float], stored_kwh: float
) -> list[Lack]:
    """The worst first. Energy is in the battery, where a draw of 1 for a period is `stored_kwh`.

    `needs` is each battery's in kWh, which an instance in whole periods has rounded up.
    """
    if instance.in_energy:
        lacks = _lacking_by_visit(instance, schedule, stored_kwh)
    else:
        lacks = _lacking_by_battery(instance, schedule, needs, stored_kwh)
    return sorted(lacks, key=lambda lack: -lack.kwh)


def _lacking_by_battery(
    instance: Instance, schedule: Schedule, needs: list[float], stored_kwh: float
) -> list[Lack]:
    charged, _ = totals(instance, schedule)
    delivered = instance.draws.total(np.arange(instance.batteries), charged) * stored_kwh
    lack = np.array(needs) - delivered
    # Draws are whole watts. What is lost by that rounding is no shortfall.
    rounding = _HALF_A_WATT * stored_kwh * charged + _FLOAT_ERROR
    return [
        Lack(
            battery=battery,
            visit=0,
            deadline=int(instance.deadline[battery]),
            need_kwh=needs[battery],
            kwh=round(float(lack[battery]), 6),
        )
        for battery in np.flatnonzero(lack > rounding).tolist()
    ]


def _lacking_by_visit(instance: Instance, schedule: Schedule, stored_kwh: float) -> list[Lack]:
    energy = instance.energy
    draws = schedule.draws(instance)
    lack = energy.lack(draws) * stored_kwh
    # Batteries × boundaries, in kWh. Below 0, a battery has run out already.
    held = energy.held(draws).clip(min=0) * stored_kwh / energy.efficiency[:, None]
    lacks = []
    for at in np.flatnonzero(lack > _HALF_A_WATT_HOUR).tolist():
        battery = int(energy.battery[at])
        deadline = int(energy.deadline[at])
        delivered = draws[battery, energy.arrival[at] : deadline].sum() * stored_kwh
        is_last = at == energy.last[battery]
        trip = 0.0 if is_last else (energy.spent[at + 1] - energy.spent[at]) * stored_kwh
        lacks.append(
            Lack(
                battery=battery,
                visit=at - int(energy.first[battery]),
                deadline=deadline,
                need_kwh=round(float(delivered + lack[at]), 6),
                kwh=round(float(lack[at]), 6),
                trip_kwh=round(float(trip), 6),
                held_kwh=round(float(held[battery, deadline]), 6),
            )
        )
    return lacks
