"""The cheapest mix of paths that keeps the shared limits on average, by column generation."""

from typing import NamedTuple

import numpy as np

from dcsp.mip.duality import DualBound
from dcsp.mip.highs import KeptProgramme
from dcsp.mip.model import Builder
from dcsp.problem import battery
from dcsp.runtime.clock import Clock
from dcsp.simulation.lookahead import kernels
from dcsp.simulation.lookahead.kernels import ANY_ACTION, OUT
from dcsp.simulation.lookahead.outlook import Outlook
from dcsp.simulation.lookahead.shared_rows import NO_ROW, UNPLUG, add_shared_rows, surplus_saving
from dcsp.simulation.tables import NEGLIGIBLE

# Both break ties only, as shares of what a kWh short costs.
_SWITCH_COST = 1e-3
_LATENESS = 1e-3  # for a kWh that comes at the end of a stay, and not at its start
# Beliefs are estimates, and a plan seeks out where they are too hopeful. So the end of a stay gets
# a further chance of being missed: this much for each unit of its deviation over its mean.
_CAUTION = 0.3
_PARTS = 3  # of full power, among which a first period chooses where the need is in doubt


class Paths(NamedTuple):
    """Rows of actions, and the prospect that each belongs to."""

    owner: np.ndarray
    actions: np.ndarray


class Mix:
    """A master programme, whose first rows make each prospect's paths add up to 1.

    Args:
        cautious: it charges somewhat earlier where a departure is in doubt.
        as_bound: it only has to be a relaxation of the simulator's rules, and breaks no ties.

    Attributes:
        cost: of the mix, less the shortfall that all prospects would have without any charging.
        prices: resources × boundaries: what the last solution pays for each unit.
    """

    def __init__(self, outlook: Outlook, *, cautious: bool = False, as_bound: bool = False) -> None:
        facility, prospects = outlook.facility, outlook.prospects
        builder = Builder()
        builder.rows(lower=np.ones(len(prospects)), upper=1)
        builder.terms(builder.rows(upper=[0]), builder.variables([0]))  # so that none is empty
        self._shared = add_shared_rows(builder, outlook, penalty=_penalty(outlook))
        self._model = builder.build().relaxed()
        self._programme = KeptProgramme(self._model)

        periods = outlook.periods
        price = outlook.conditions.price[: periods + 1] - surplus_saving(outlook)
        has_staff = outlook.conditions.switches[outlook.slot] > 0
        if as_bound and outlook.may_force_out:
            self._shared.row[UNPLUG] = NO_ROW
            has_staff[:] = True
        tie_unit = 0.0 if as_bound else facility.short_price
        self._setting = kernels.Setting(
            net_price=price - facility.short_price,
            has_staff=has_staff,
            row=np.ascontiguousarray(self._shared.row),
            hours=facility.hours,
            switch_cost=_SWITCH_COST * tie_unit,
            needs_ports=outlook.needs_ports,
            rests_at_will=battery.rests_at_will(facility),
            rests_when_full=battery.rests_when_full(facility),
            sets_power=battery.sets_power(facility),
            leaving_takes_staff=not (facility.drivers or as_bound),
        )
        lateness = _LATENESS + _CAUTION * cautious * _doubt_of_stay(outlook)
        self.batteries = _batteries(outlook, lateness=lateness * tie_unit)
        outcomes = (prospects.due, prospects.kwh, prospects.chance)
        self._chances = kernels.chances_of(
            self.batteries, *map(np.ascontiguousarray, outcomes), facility.hours
        )
        self._paths: list[Paths] = []
        self._owner = np.zeros(0, int)
        self._first_action = np.zeros(0, np.int8)
        self._first_kw = np.zeros(0)
        self.cost = np.inf
        self.prices = np.zeros(self._shared.row.shape)

    @property
    def width(self) -> int:
        """The actions in a row of `Paths`."""
        return int(self.batteries.stay.max())

    def begin_with(self, paths: Paths | None = None) -> None:
        """Add these paths, each prospect's cheapest at `prices`, and those that do nothing."""
        everyone = np.arange(len(self.batteries.start))
        cheapest, _ = self._cheapest_paths()
        given = [Paths(everyone, cheapest), Paths(everyone, np.full_like(cheapest, OUT))]
        given += [paths] if paths else []
        self._add(Paths(*map(np.concatenate, zip(*given, strict=True))))

    def improve(self, clock: Clock, *, rounds: int, gap: float) -> None:
        """Solve, and add better paths until they could gain no more than `gap`, in money."""
        count = len(self.batteries.start)
        for _ in range(rounds):
            duals = self.solve()
            if clock.expired:
                return
            actions, costs = self._cheapest_paths()
            gain = duals[:count] - costs
            if gain.clip(min=0).sum() <= gap:
                return
            better = np.flatnonzero(gain > gap / count)
            self._add(Paths(better, actions[better]))
        self.solve()

    def solve(self) -> np.ndarray:
        """Over the paths so far. Returns the rows' duals."""
        solution = self._programme.solve()
        assert solution.values is not None and solution.duals is not None
        self._values, self.cost = solution.values, solution.bound
        self._duals = solution.duals
        row = self._shared.row
        self.prices = np.where(row == NO_ROW, 0.0, -solution.duals[row]).clip(min=0)
        return solution.duals

    def proven_bound(self) -> float:
        """The Lagrangian bound at the last prices, which holds whatever the solver's tolerances."""
        duals = self._duals.clip(max=0)
        duals[: len(self.batteries.start)] = 0
        return DualBound(self._model, duals).value + float(self._cheapest_paths()[1].sum())

    # The solution

    def in_use(self) -> Paths:
        used = self._shares > NEGLIGIBLE
        return Paths(
            self._owner[used], np.concatenate([each.actions for each in self._paths])[used]
        )

    def first_actions(self) -> np.ndarray:
        """Prospects × actions: the share of its paths that begins with each."""
        shares = np.zeros((len(self.batteries.start), kernels.CHARGE + 1))
        np.add.at(shares, (self._owner, self._first_action), self._shares)
        return shares

    def first_kw(self) -> np.ndarray:
        """Per prospect, the mean of what its paths offer it in their first period."""
        return np.bincount(self._owner, self._shares * self._first_kw)

    def peak_rise(self, month: int) -> float:
        return float(self._values[self._shared.peak_steps[month]].sum())

    # Changes, after which it must be solved again

    def set_peak_price(self, month: int, price: float) -> None:
        steps = self._shared.peak_steps[month]
        self._programme.set_cost(steps, np.full(len(steps), price))

    def restrict(self, one: int, first_actions: int) -> None:
        """To the paths that begin with one of a set of actions. It must have such a path."""
        self.batteries.first_actions[one] = first_actions
        own = np.flatnonzero(self._owner == one)
        is_allowed = (1 << self._first_action[own]) & first_actions
        self._programme.set_upper(len(self._model.cost) + own, np.where(is_allowed, np.inf, 0.0))

    @property
    def _shares(self) -> np.ndarray:
        return self._values[len(self._model.cost) :]

    def _cheapest_paths(self) -> tuple[np.ndarray, np.ndarray]:
        return kernels.cheapest_paths(self.batteries, self._chances, self._setting, self.prices)

    def _add(self, paths: Paths) -> None:
        columns = kernels.columns_of(self.batteries, self._chances, self._setting, *paths)
        self._programme.add_variables(columns.cost, columns.starts, columns.rows, columns.amounts)
        self._paths.append(paths)
        self._owner = np.concatenate([self._owner, paths.owner])
        self._first_action = np.concatenate([self._first_action, columns.first_action])
        self._first_kw = np.concatenate([self._first_kw, columns.first_kw])


def _penalty(outlook: Outlook) -> float:
    """For a unit beyond a limit: more than one more port, switch or kW could gain."""
    prospects, facility = outlook.prospects, outlook.facility
    kwh = prospects.mean_kwh.max()
    worth = facility.short_price + abs(outlook.conditions.price).max()
    return float(2 * worth * max(kwh / min(1.0, prospects.kw.min()), facility.hours))


def _doubt_of_stay(outlook: Outlook) -> np.ndarray:
    """Per prospect, the standard deviation of its whole stay over the mean."""
    prospects = outlook.prospects
    stay = prospects.due - prospects.arrival[:, None]
    mean = (stay * prospects.chance).sum(axis=1)
    variance = ((stay - mean[:, None]) ** 2 * prospects.chance).sum(axis=1)
    return np.sqrt(variance) / mean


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
        first_actions=np.full(len(prospects), ANY_ACTION),
    )
