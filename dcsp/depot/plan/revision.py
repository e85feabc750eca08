"""A model in which a few batteries are planned anew, around the others.

The day's own search knows shortfall, money and switches, and treats like batteries as one. This
model has variables for each battery, so that further aims can be stated on it: to share a
shortfall, to move few batteries, or to give a charger few steps.
"""

from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dcsp.depot.day.prepare import NO_PORT
from dcsp.depot.plan.layout import SAME_DRAW, Layout
from dcsp.depot.plan.merit import ROUNDING, Merit, lacks_of, ranks, whole_needs
from dcsp.depot.plan.port_choice import PortChoice
from dcsp.depot.plan.remainder import Remainder
from dcsp.energy.model import EnergyModel
from dcsp.energy.power import solve_linear
from dcsp.energy.resources import EnergyResources
from dcsp.mip.backend import Options
from dcsp.mip.highs import Highs
from dcsp.mip.model import Builder, Model
from dcsp.mip.scale import solve_scaled
from dcsp.problem import battery
from dcsp.problem.battery import EVERYONE, Course
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal
from dcsp.problem.rules.site_limit import limit_leaving
from dcsp.runtime.clock import Clock

# `kept`: only the charging changes. `by_port`: stays change too, each in a numbered port.
# `counted`: the same with ports only counted, which is quicker, but needs everyone to be free.
Stays = Literal["kept", "by_port", "counted"]
_FEW_BATTERIES = 12
_FEW_STATES = 6000  # of a battery, a period and a level of charge
# The arguments of `Instance` that have an entry for each battery.
_IN_PERIODS = ("deadline", "least", "most")
_IN_ENERGY = ("visits", "charge", "reserve", "efficiency", "taper", "least_draw")
_OF_A_BATTERY = (*_IN_PERIODS, *_IN_ENERGY, "arrival", "kind", "draw", "top_draw")
_NO_GAP = ROUNDING / 10
_REFINING_SECONDS = 2.0
_SWITCH_SHARE = 1e-3  # of the instance's weight, so that switches only break ties


class Sum(NamedTuple):
    """Of some variables, each times its weight, and a constant."""

    variables: np.ndarray
    weights: ArrayLike = 1.0
    constant: float = 0.0

    def plus(self, other: "Sum", times: float) -> "Sum":
        own, others = (np.broadcast_to(one.weights, one.variables.shape) for one in (self, other))
        variables = np.concatenate([self.variables, other.variables])
        constant = self.constant + times * other.constant
        return Sum(variables, np.concatenate([own, times * others]), constant)


def is_small(instance: Instance) -> bool:
    """Whether a revision of the whole fleet is quick."""
    states = (instance.deadline - instance.arrival) @ (instance.most + 1)
    return instance.batteries <= _FEW_BATTERIES and states <= _FEW_STATES


class Revision:
    """The batteries that are not `free` keep what the `layout` gives them.

    Attributes:
        builder: for further variables and rows.
        cells: the free batteries' periods, in which a battery counts among the free.
        in_port: by cell, the variable that says so.
        on_steps, taper: the variables of on/off chargers, or of variable ones' stages.
        money, shortfall, switches: the first two are the whole fleet's.
        ports: which port each cell has, if stays are `by_port`.
        best: the last layout found, from which the next search starts.
    """

    def __init__(
        self,
        left: Remainder,
        layout: Layout,
        free: np.ndarray,
        stays: Stays,
        start: Layout | None = None,
    ) -> None:
        self._left = left
        self._instance = instance = left.instance
        self._layout = layout
        self._stays = stays
        self.free = free
        self.best = start

        others = layout.with_rows(free, NO_PORT, 0.0)
        part = instance if stays == "counted" else _part(instance, others, free)
        table = layout.in_port[free] if stays == "kept" else part.present
        self._stated = stated = EnergyModel(
            EnergyResources(part), Goal(part.prices), table, "chosen"
        )
        assert stated.in_port is not None
        self.builder = builder = Builder.continuing(stated.model)
        self.cells = stated.cells
        self.in_port = stated.in_port
        self.on_steps = stated.on_steps
        self.taper = stated.taper
        self.switches = Sum(stated.switches)
        self.ports: PortChoice | None = None
        if stays == "kept":
            builder.terms(builder.rows(lower=np.ones(len(self.cells))), self.in_port)
        elif stays == "by_port":
            wished = np.hstack(
                [layout.ports[free], (left.meant if left.past else layout).ports[free]]
            )
            self.ports = PortChoice(builder, instance, others, free, stated, wished)
            self.switches = Sum(self.ports.switches)

        costly = np.flatnonzero(stated.model.cost)
        of_others = check(instance, others.schedule(instance)).electricity
        self.money = Sum(costly, stated.model.cost[costly], of_others)
        # By battery, what it lacks whatever is chosen here.
        self._settled_lack = lacks_of(left, layout.draws)
        self._settled_lack[free] = np.bincount(part.energy.battery, part.energy.out_of_reach)
        self.shortfall = Sum(stated.short, self.cells.unit, float(self._settled_lack.sum()))
        if self.on_steps:
            self._count_periods()

    # Stating aims

    @cached_property
    def is_on(self) -> np.ndarray:
        """By cell, a variable that is 1 if its charger gives any power."""
        builder, cells = self.builder, self.cells
        is_on = builder.variables(np.zeros(len(cells)), integer=not self.on_steps)
        if self.on_steps:
            rows = builder.rows(lower=np.zeros(len(cells)), upper=0)
            builder.terms(rows[self.on_steps.cell], self.on_steps.variables)
            builder.terms(rows, is_on, -1)
        else:
            rows = builder.rows(upper=np.zeros(len(cells)))
            builder.terms(rows, cells.draw)
            builder.terms(rows, is_on, -cells.full_draw)
        return is_on

    def worst_shares(self, rank: int) -> Sum:
        """The sum of so many of the largest shares: `rank` times a level, and all above that."""
        builder, needs = self.builder, whole_needs(self._left)
        level = builder.variables([0], upper=np.inf, integer=False)
        above = builder.variables(np.zeros(len(needs)), upper=np.inf, integer=False)
        rows = builder.rows(lower=self._settled_lack / needs)
        builder.terms(rows, level)
        builder.terms(rows, above)
        owner = self.free[self.cells.energy.battery]
        builder.terms(rows[owner], self._stated.short, -self.cells.unit / needs[owner])
        return Sum(above).plus(Sum(level), times=rank)

    def keep_to(self, total: Sum, most: float) -> None:
        # With a little of the rounding, so that what the solver adds stays within a merit's.
        row = self.builder.rows(upper=[most + ROUNDING / 100 * (1 + abs(most)) - total.constant])
        self.builder.terms(row, total.variables, total.weights)

    def keep_within(self, target: Merit) -> None:
        self.keep_to(self.money, target.money)
        if self._instance.best_effort:
            self.keep_to(self.shortfall, target.shortfall)
            if target.shortfall:
                for rank, most in zip(
                    ranks(self._instance.batteries), target.worst_shares, strict=True
                ):
                    self.keep_to(self.worst_shares(rank), most)

    # Solving

    def minimise(self, goal: Sum, clock: Clock, gap: float = _NO_GAP) -> Layout | None:
        """Returns the `best`. From here on, the goal may not rise above what is found."""
        model = self.builder.build()
        cost = np.zeros_like(model.cost)
        np.add.at(cost, goal.variables, goal.weights)
        model = replace(model, cost=cost)
        options = Options(clock, gap=gap, light=True, here=True)
        start = self._completed(model, options)
        values = solve_scaled(Highs(), model, replace(options, start=start)).values
        if values is None:
            values = start
        if values is not None:
            values = self._precise(model, values)
            self.keep_to(goal, float(cost @ values) + goal.constant)
            self.best = self._layout_of(values)
        return self.best

    def cheapest(self, clock: Clock, gap: float = _NO_GAP) -> Layout | None:
        """The least money, and then few switches."""
        goal = self.money.plus(self.switches, _SWITCH_SHARE * self._instance.switch_weight)
        return self.minimise(goal, clock, gap)

    def _count_periods(self) -> None:
        """A whole number for each battery's periods of charging, on which a search can branch."""
        assert self.on_steps is not None
        periods = self.builder.variables(np.zeros(len(self.free)), upper=self._instance.periods)
        rows = self.builder.rows(lower=np.zeros(len(self.free)), upper=0)
        self.builder.terms(rows, periods, -1)
        self.builder.terms(rows[self.cells.battery[self.on_steps.cell]], self.on_steps.variables)

    def _completed(self, model: Model, options: Options) -> np.ndarray | None:
        """The `best` layout as a solution, if it is one."""
        if self.best is None:
            return None
        cell = (self.free[self.cells.battery], self.cells.period)
        lower, upper = model.lower.copy(), model.upper.copy()
        lower[self.in_port] = upper[self.in_port] = self.best.in_port[cell]
        lower[self.cells.draw] = upper[self.cells.draw] = self.best.draws[cell] / self.cells.unit
        return solve_scaled(Highs(), replace(model, lower=lower, upper=upper), options).values

    def _precise(self, model: Model, values: np.ndarray) -> np.ndarray:
        """A search meets its rows only roughly, and a linear programme far more closely."""
        if not model.integer.any():
            return values
        lower = np.where(model.integer, np.rint(values), model.lower)
        upper = np.where(model.integer, np.rint(values), model.upper)
        fixed = replace(model, lower=lower, upper=upper)
        precise = solve_linear(Highs(), fixed, Clock(_REFINING_SECONDS))
        return values if precise is None else precise

    def _layout_of(self, values: np.ndarray) -> Layout:
        instance, layout, free = self._instance, self._layout, self.free
        draws = self._stated.draws(values)
        if battery.sets_power(instance):
            draws = self._within_room(draws)
        else:
            is_on = draws > self.cells.energy.tolerance[:, None]
            draws = battery.draws_of(instance, free, is_on)
        if self._stays == "kept":
            return layout.with_rows(free, layout.ports[free], draws)
        if self.ports:
            return layout.with_rows(free, self.ports.chosen(values), draws)
        in_port = self.cells.table(values[self.in_port] > 0.5)
        return Layout.handed_out(instance, Course(in_port, draws), meant=layout.ports)

    def _within_room(self, draws: np.ndarray) -> np.ndarray:
        """With a hair less, where the programme's rounding has passed the site limit."""
        draws = np.where(draws > SAME_DRAW / 10, draws, 0.0)
        total = draws.sum(axis=0)
        room = self.cells.instance.site_room
        is_over = total > room
        draws[:, is_over] *= room[is_over] / total[is_over]
        return draws


def _part(instance: Instance, others: Layout, free: np.ndarray) -> Instance:
    """The free batteries, with the others as a load, and with ports and staff to spare."""
    stated = {"draw": instance.draws.listed()} | instance.further_arguments
    if not instance.visits:
        stated |= {key: getattr(instance, key).tolist() for key in _IN_PERIODS}
    own = {
        key: [value[j] for j in free] if isinstance(value, list) else value
        for key, value in stated.items()
        if key in _OF_A_BATTERY
    }
    load = instance.site_load + others.draws.sum(axis=0)
    tops = battery.top_draws_of(instance, EVERYONE, others.draws).sum(axis=0)
    room = (instance.site_room - tops).round(9).clip(min=0)
    return instance.replace(
        **own,
        ids=None,
        ports=np.full(len(instance.kind_ports), len(free)),
        switch_limit=2 * len(free),
        plugged=NO_PORT,
        first_switch_limit=None,
        site_load=load,
        site_limit=limit_leaving(room, load),
    )
