"""What batteries share, as the rows of a linear model: peak, site limit, surplus, staff, ports."""

from typing import NamedTuple

import numpy as np

from dcsp.mip.model import Builder
from dcsp.simulation.lookahead.outlook import Outlook, PeakCost
from dcsp.simulation.tables import Conditions

# What a battery uses in each period. The ports of kind k are PORT + k.
PEAK, LIMIT, SURPLUS, PLUG, UNPLUG, PORT = range(6)
NO_ROW = -1


class SharedRows(NamedTuple):
    """`row` is resources × boundaries. Use of the surplus is the draw beyond it, which costs more.

    `peak_steps` has each month's variables: the kW by which the peak rises at each of its prices.
    """

    row: np.ndarray
    peak_steps: dict[int, np.ndarray]


def surplus_saving(outlook: Outlook) -> np.ndarray:
    """By boundary, how much less a kWh costs from the surplus than from the grid.

    Where it would cost more, the model takes the grid's price, which keeps it linear and a bound.
    """
    conditions = outlook.conditions
    saving = (conditions.price - conditions.export_price).clip(min=0) * (conditions.load < 0)
    return saving[outlook.slot]


def has_plenty(outlook: Outlook) -> bool:
    """Whether no row could bind, so that each battery can be planned on its own."""
    most_kw = outlook.most_kw
    conditions = outlook.conditions.take(slice(len(most_kw)))
    uses_up_surplus = (surplus_saving(outlook)[: len(most_kw)] > 0) & (most_kw > conditions.surplus)
    if outlook.needs_ports or uses_up_surplus.any() or (most_kw > conditions.room).any():
        return False
    peaks = outlook.peak_costs.items()
    return not any(_may_raise_peak(conditions, most_kw, *peak).any() for peak in peaks)


def _may_raise_peak(
    conditions: Conditions, most_kw: np.ndarray, month: int, cost: PeakCost
) -> np.ndarray:
    """By slot."""
    free = (cost.kw[0] - conditions.load).clip(min=0)
    return conditions.peak_hours & (conditions.month == month) & (most_kw > free)


def add_shared_rows(builder: Builder, outlook: Outlook, penalty: float | None) -> SharedRows:
    """Only where a limit can bind. With a `penalty`, a limit may be passed at that price a unit."""
    facility, prospects = outlook.facility, outlook.prospects
    most_kw = outlook.most_kw
    conditions = outlook.conditions.take(slice(len(most_kw)))
    row = np.full((PORT + len(facility.ports), len(most_kw)), NO_ROW)

    def add_limit(
        resource: int, limit: np.ndarray, most: np.ndarray, price: np.ndarray | None
    ) -> None:
        binds = most > limit
        if not binds.any():
            return
        row[resource, binds] = rows = builder.rows(upper=limit[binds])
        if price is not None:
            beyond = builder.variables(price[binds], upper=(most - limit)[binds], integer=False)
            builder.terms(rows, beyond, -1)

    penalties = None if penalty is None else np.full(len(most_kw), penalty)
    add_limit(LIMIT, conditions.room, most_kw, penalties)
    saving = surplus_saving(outlook)[: len(most_kw)]
    add_limit(SURPLUS, conditions.surplus, most_kw * (saving > 0), saving * facility.hours)
    if outlook.needs_ports:
        here = outlook.at_once(np.ones(len(prospects)))
        add_limit(PLUG, conditions.switches, here, penalties)
        # Staff can unplug those that are here, those that have just left, and those from before.
        leaving_or_here = np.roll(here, 1) + here + prospects.is_plugged.sum()
        add_limit(UNPLUG, conditions.switches, leaving_or_here, penalties)
        for kind, ports in enumerate(facility.ports):
            of_kind = outlook.at_once(prospects.kind == kind)
            add_limit(PORT + kind, np.full(len(of_kind), ports), of_kind, penalties)

    peak_steps = {}
    for month, cost in outlook.peak_costs.items():
        counts = _may_raise_peak(conditions, most_kw, month, cost)
        row[PEAK, counts] = rows = builder.rows(upper=(cost.kw[0] - conditions.load)[counts])
        highest = (most_kw + conditions.load).max()
        peak_steps[month] = _add_peak(builder, rows, cost, highest)
    return SharedRows(row[:, outlook.slot], peak_steps)


def _add_peak(builder: Builder, rows: np.ndarray, cost: PeakCost, highest_kw: float) -> np.ndarray:
    """The peak's rise makes room in all these rows, and is the sum of its steps."""
    edges = np.append(cost.kw, max(highest_kw, cost.kw[-1]))
    rise = builder.variables([0], upper=edges[-1] - edges[0], integer=False)
    steps = builder.variables(cost.price, upper=np.diff(edges), integer=False)
    builder.terms(rows, rise, -1)
    total = builder.rows(upper=[0])
    builder.terms(total, rise)
    builder.terms(total, steps, -1)
    return steps
