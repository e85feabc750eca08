"""An outlook's prospects as the compiled loops take them, and their cheapest paths."""

from typing import NamedTuple

import numpy as np

from dcsp.problem import battery
from dcsp.simulation.lookahead import kernels
from dcsp.simulation.lookahead.outlook import Outlook
from dcsp.simulation.lookahead.shared_rows import NO_ROW, PORT, surplus_saving
from dcsp.simulation.tables import NEGLIGIBLE

# Both break ties only, as shares of what a kWh short costs.
_SWITCH_COST = 1e-3
_LATENESS = 1e-3  # for a kWh that comes at the end of a stay, and not at its start
# Beliefs are estimates, and a plan seeks out where they are too hopeful. So the end of a stay gets
# a further chance of being missed: this many times its variance over its squared mean.
_CAUTION = 4.0
_MOST_CAUTION = 0.5
_PARTS = 3  # of full power, among which a first period chooses where the need is in doubt


class Paths(NamedTuple):
    """Rows of actions, and the prospect that each belongs to."""

    owner: np.ndarray
    actions: np.ndarray


class PathSearch:
    """A path's cost leaves out the shortfall that its prospect would have without any charging.

    Args:
        cautious: charge somewhat earlier where a departure is in doubt.
        as_bound: relax the simulator's rules, never tighten them, and break no ties.

    Attributes:
        first_actions: per prospect, the set of those that its paths may begin with.
        width: the actions in a row of `Paths`.
        shape: that of prices and rows: resources × boundaries.
    """

    def __init__(self, outlook: Outlook, *, cautious: bool = False, as_bound: bool = False) -> None:
        facility = outlook.facility
        self.outlook = outlook
        self.unplugging_is_free = as_bound and outlook.may_force_out
        tie_unit = 0.0 if as_bound else facility.short_price
        price = outlook.conditions.price[: outlook.periods + 1] - surplus_saving(outlook)
        self._setting = kernels.Setting(
            net_price=price - facility.short_price,
            has_staff=(outlook.conditions.switches[outlook.slot] > 0) | self.unplugging_is_free,
            hours=facility.hours,
            switch_cost=_SWITCH_COST * tie_unit,
            needs_ports=outlook.needs_ports,
            rests_at_will=battery.rests_at_will(facility),
            rests_when_full=battery.rests_when_full(facility),
            sets_power=battery.sets_power(facility),
            leaving_takes_staff=not (facility.drivers or as_bound),
        )
        lateness = _LATENESS + cautious * _caution(outlook)
        self._batteries = _batteries(outlook, lateness=lateness * tie_unit)
        self._chances = kernels.chances_of(self._batteries, outlook.prospects, facility.hours)
        self.first_actions = self._batteries.first_actions
        self.width = int(self._batteries.stay.max())
        self.shape = (PORT + len(facility.ports), outlook.periods + 1)

    def cheapest(self, prices: np.ndarray) -> tuple[Paths, np.ndarray]:
        """One for each prospect, and its cost with what it uses at these prices."""
        actions, costs = kernels.cheapest_paths(
            self._batteries, self._chances, self._setting, prices
        )
        return Paths(np.arange(len(costs)), actions), costs

    def columns(self, paths: Paths, row: np.ndarray) -> kernels.Columns:
        """`row` is the programme's, for each resource and boundary."""
        return kernels.columns_of(self._batteries, self._chances, self._setting, row, *paths)

    def first_kw_alone(self) -> np.ndarray:
        """What each prospect would be offered first, if it had the depot to itself."""
        paths, _ = self.cheapest(np.zeros(self.shape))
        return self.columns(paths, np.full(self.shape, NO_ROW)).first_kw


def _caution(outlook: Outlook) -> np.ndarray:
    """Per prospect, from the scatter of its whole stay."""
    prospects = outlook.prospects
    stay = prospects.due - prospects.arrival[:, None]
    mean = (stay * prospects.chance).sum(axis=1)
    variance = ((stay - mean[:, None]) ** 2 * prospects.chance).sum(axis=1)
    return np.minimum(_CAUTION * variance / mean**2, _MOST_CAUTION)


def _batteries(outlook: Outlook, lateness: np.ndarray) -> kernels.Batteries:
    prospects, hours = outlook.prospects, outlook.facility.hours
    stay = outlook.end - outlook.start
    is_in_doubt = (prospects.mean_kwh < prospects.most_kwh - NEGLIGIBLE) & (outlook.start == 0)
    parts = np.where(is_in_doubt & battery.sets_power(outlook.facility), _PARTS, 1)
    levels_to_full = np.ceil(parts * prospects.most_kwh / (prospects.kw * hours)).astype(np.int64)
    mean_stay = (prospects.due * prospects.chance).sum(axis=1) - outlook.start
    return kernels.Batteries(
        start=outlook.start,
        stay=stay,
        parts=parts,
        levels=np.minimum(levels_to_full, parts * stay),
        kind=prospects.kind,
        kw=prospects.kw,
        most_kwh=prospects.most_kwh,
        weight=prospects.weight,
        lateness=lateness / mean_stay.clip(min=1),
        is_plugged=prospects.is_plugged | (not outlook.needs_ports),
        has_driver=outlook.has_driver,
        first_actions=np.full(len(prospects), kernels.ANY_ACTION),
    )
