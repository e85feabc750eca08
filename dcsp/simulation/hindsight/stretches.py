"""A long scenario, cut into stretches of months so that the work grows only in step with it.

Months are tied by nothing but the batteries that stay over their ends.
"""

from typing import NamedTuple

import numpy as np

from dcsp.simulation.lookahead.outlook import PeakCost
from dcsp.simulation.scenario import Scenario
from dcsp.simulation.tables import Sessions

_JOINED_CELLS = 20_000  # sessions' periods, up to which months are solved together


class Stretch(NamedTuple):
    """Some months from boundary `begin` on, and the `sessions` that arrive in them."""

    begin: int
    sessions: Sessions
    peak_costs: dict[int, PeakCost]


def stretches_of(scenario: Scenario) -> list[Stretch]:
    """A month without arrivals goes with the one before."""
    played = scenario.played
    arrival_month = scenario.conditions.month[played.arrival].clip(max=scenario.months[-1])
    groups: list[list[int]] = []
    cells = 0
    for month in scenario.months:
        own_cells = int((played.due - played.arrival)[arrival_month == month].sum())
        if not groups or (own_cells and cells + own_cells > _JOINED_CELLS):
            groups.append([])
            cells = 0
        groups[-1].append(month)
        cells += own_cells

    price = scenario.facility.peak_price
    return [
        Stretch(
            begin=max(scenario.begin, int(np.searchsorted(scenario.conditions.month, months[0]))),
            sessions=played.take(np.isin(arrival_month, months)),
            peak_costs={
                month: PeakCost.flat(scenario.peak_paid_anyway(month), price)
                for month in months
                if price
            },
        )
        for months in groups
    ]
