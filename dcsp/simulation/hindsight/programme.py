"""Sessions whose ends are known, as one model with a variable for each of their periods."""

import numpy as np

from dcsp.mip.model import Builder
from dcsp.problem import battery
from dcsp.simulation.lookahead.outlook import Outlook
from dcsp.simulation.lookahead.shared_rows import (
    LIMIT,
    PEAK,
    PLUG,
    PORT,
    SURPLUS,
    UNPLUG,
    add_shared_rows,
    surplus_saving,
)
from dcsp.simulation.tables import NEGLIGIBLE

NODES = 2000  # of a search, which unlike a time limit gives the same answer every time
_FEW_CELLS = 300


def is_linear(outlook: Outlook) -> bool:
    """Whether nothing but the power is to be decided, and any power will do."""
    facility = outlook.facility
    return battery.sets_power(facility) and not (facility.least_kw or outlook.needs_ports)


def is_small(outlook: Outlook) -> bool:
    """Whether a search over whole numbers is quick."""
    return (outlook.end - outlook.start).sum() <= _FEW_CELLS


class Programme:
    """Its cost is the objective, less the shortfall that there would be without any charging.

    A *cell* is one period of one prospect.

    Args:
        whole: a port holds one whole battery, and a charger that is on or off is so.
        as_bound: what the simulator forces out of a port takes none of the staff's time.

    Attributes:
        owner, period: by cell.
        kw, in_port: by cell, the variable. The second is None where each simply keeps a port.
    """

    def __init__(self, outlook: Outlook, *, whole: bool, as_bound: bool) -> None:
        self._outlook = outlook
        self._builder = Builder()
        self._row = add_shared_rows(self._builder, outlook, penalty=None).row
        stay = outlook.end - outlook.start
        self._first_cell = stay.cumsum() - stay
        self.owner = np.repeat(np.arange(len(stay)), stay)
        self.period = np.arange(stay.sum()) + (outlook.start - self._first_cell)[self.owner]
        self._is_first = np.diff(self.owner, prepend=-1) > 0
        self._full_kw = outlook.prospects.kw[self.owner]

        self.kw = self._add_power()
        self.in_port: np.ndarray | None = None
        if outlook.needs_ports:
            self.in_port = self._add_ports(whole)
            self._add_staff(self.in_port, as_bound)
        if whole and not battery.sets_power(outlook.facility):
            self._add_on_or_off()
        else:
            self._builder.terms(self._row[LIMIT, self.period], self.kw)
        self.model = self._builder.build()

    def _add_power(self) -> np.ndarray:
        outlook, builder = self._outlook, self._builder
        facility = outlook.facility
        price = outlook.conditions.price[self.period] - surplus_saving(outlook)[self.period]
        cost = (price - facility.short_price) * facility.hours
        kw = builder.variables(cost, upper=self._full_kw, integer=False)
        needs = builder.rows(upper=outlook.prospects.most_kwh)
        builder.terms(needs[self.owner], kw, facility.hours)
        builder.terms(self._row[PEAK, self.period], kw)
        builder.terms(self._row[SURPLUS, self.period], kw)
        return kw

    def _add_ports(self, whole: bool) -> np.ndarray:
        builder = self._builder
        in_port = builder.variables(np.zeros(len(self.owner)), integer=whole)
        charges_in_port = builder.rows(upper=np.zeros(len(in_port)))
        builder.terms(charges_in_port, self.kw)
        builder.terms(charges_in_port, in_port, -self._full_kw)
        kind = self._outlook.prospects.kind[self.owner]
        builder.terms(self._row[PORT + kind, self.period], in_port)
        return in_port

    def _add_staff(self, in_port: np.ndarray, as_bound: bool) -> None:
        outlook, builder = self._outlook, self._builder
        plugs, unplugs = self._add_changes(in_port)
        self._add_no_charge_without_a_plug(plugs)
        by_staff = ~(self._is_first & outlook.has_driver[self.owner])
        builder.terms(self._row[PLUG, self.period[by_staff]], plugs[by_staff])
        if not (as_bound and outlook.may_force_out):
            builder.terms(self._row[UNPLUG, self.period], unplugs)
        if not (as_bound or outlook.facility.drivers):
            last_cell = np.append(self._first_cell[1:], len(in_port)) - 1
            builder.terms(self._row[UNPLUG, outlook.end], in_port[last_cell])

    def _add_changes(self, in_port: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By cell, whether the battery goes into a port as it begins, and whether it comes out."""
        builder = self._builder
        was_in = self._is_first & self._outlook.prospects.is_plugged[self.owner]
        plugs, unplugs = builder.variables(np.zeros((2, len(in_port))), integer=False)
        rows = builder.rows(lower=was_in, upper=was_in)
        builder.terms(rows, in_port)
        builder.terms(rows[1:], np.where(self._is_first[1:], -1, in_port[:-1]), -1)
        builder.terms(rows, plugs, -1)
        builder.terms(rows, unplugs)
        return plugs, unplugs

    def _add_no_charge_without_a_plug(self, plugs: np.ndarray) -> None:
        """Implied in whole numbers. In fractions, a part of a port could else fill a battery."""
        outlook, builder = self._outlook, self._builder
        need = outlook.prospects.most_kwh
        rows = builder.rows(upper=need * outlook.prospects.is_plugged)
        builder.terms(rows[self.owner], self.kw, outlook.facility.hours)
        builder.terms(rows[self.owner], plugs, -need[self.owner])

    def _add_on_or_off(self) -> None:
        """A battery draws its full power for some periods, and then finishes with the rest."""
        outlook, builder = self._outlook, self._builder
        need = outlook.prospects.most_kwh[self.owner] / outlook.facility.hours
        has_need = need > NEGLIGIBLE
        full_periods = (np.ceil((need - NEGLIGIBLE) / self._full_kw) - 1).clip(min=0)
        is_on = builder.variables(np.zeros((2, len(need))), upper=has_need)
        at_full, finishes = is_on

        draws = builder.rows(lower=np.zeros(len(need)), upper=0)
        builder.terms(draws, self.kw, -1)
        builder.terms(draws, at_full, self._full_kw)
        builder.terms(draws, finishes, need - full_periods * self._full_kw)

        so_often = builder.rows(upper=np.stack([full_periods, has_need])[:, self._first_cell])
        builder.terms(so_often[:, self.owner], is_on)

        finishes_last = builder.rows(lower=np.zeros(len(need)))
        self._add_earlier(finishes_last, at_full, 1)
        builder.terms(finishes_last, finishes, -full_periods)

        builder.terms(self._row[LIMIT, self.period], is_on, self._full_kw)
        builder.terms(builder.rows(upper=np.ones(len(need))), is_on)
        if self.in_port is not None:
            self._add_rests(self.in_port, is_on, has_need)

    def _add_rests(self, in_port: np.ndarray, is_on: np.ndarray, has_need: np.ndarray) -> None:
        """Whether a battery may be in a port and not charge: never, once it is full, or at will."""
        facility, builder = self._outlook.facility, self._builder
        when_full = battery.rests_when_full(facility)
        may_rest = battery.rests_at_will(facility) | (when_full & ~has_need)
        at_most = builder.rows(upper=may_rest)
        at_least = builder.rows(lower=np.zeros(len(in_port)))
        for rests in (at_most, at_least):
            builder.terms(rests, in_port)
            builder.terms(rests, is_on, -1)
        if when_full:
            _, finishes = is_on
            self._add_earlier(at_most, finishes, -1)

    def _add_earlier(self, rows: np.ndarray, variables: np.ndarray, coefficient: float) -> None:
        """To each cell's row, the variables of its battery's earlier cells."""
        cell, earlier = np.nonzero(np.tril(self.owner[:, None] == self.owner, k=-1))
        self._builder.terms(rows[cell], variables[earlier], coefficient)
