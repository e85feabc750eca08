"""The problem without a port index: an integer flow through the state graph."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from dcsp.flow.graph import Graph, Paths
from dcsp.flow.resources import Goal, Resources
from dcsp.mip.model import Builder, Model
from dcsp.problem.bounds import greatest_draw
from dcsp.problem.instance import Instance

_DIGITS = 4  # that the peak's steps may lie below the largest draw's first digit
_COARSE = 0.05  # of the commonest draw


class FlowModel:
    """The graph's arcs are the first variables. The rest are whole totals, which carry the cost.

    `load` counts the batteries that take each size of draw in each period, and `switches` those of
    each kind at each boundary. The peak is counted in steps, and `overstated` is how far that can
    lie above the true one. `coarse_peak` is its variable, if its steps are worth branching on.
    """

    def __init__(self, instance: Instance, graph: Graph, goal: Goal) -> None:
        self.graph, self.goal, self._instance = graph, goal, instance
        self.resources = Resources(instance, graph)
        self._builder = builder = conserved_flow(graph, 0)
        self._covers: list[tuple[np.ndarray, ...]] = []
        moves, periods = graph.moves, instance.periods
        # Shortfall counts as a draw in one more period.
        period, amount = np.where(moves.holds, moves.start, periods), moves.draw + moves.short
        counted = np.unique(graph.move[amount[graph.move] > 0])
        sizes, size = np.unique(amount[counted], return_inverse=True)
        keys, total = np.unique(period[counted] * len(sizes) + size, return_inverse=True)
        self._period, self._amount = keys // max(1, len(sizes)), sizes[keys % max(1, len(sizes))]
        self._total_of = np.full(len(amount), -1)
        self._total_of[counted] = total
        # No more than the fleet can charge or switch, and small ranges are kinder to a solver.
        room = np.where(
            self._period < periods, min(instance.ports, instance.batteries), instance.batteries
        )
        self.load = builder.variables(
            np.r_[goal.prices, goal.shortfall][self._period] * self._amount, room
        )
        rows = builder.rows(np.zeros(len(keys)), 0)
        builder.terms(rows, self.load, -1)
        builder.terms(np.r_[rows, -1][self._total_of[graph.move]], np.arange(graph.arcs))

        self._add_ports_and_staff(one_draw=len(sizes) <= 1)
        limits = self.resources.limits(goal)[[*self.resources.draw, self.resources.short]]
        self._add_power(limits, 1.0)
        self.overstated, self._peak = 0.0, np.zeros(0, int)
        self.coarse_peak: int | None = None
        if goal.peak:
            self._add_peak(sizes)
        self.model: Model = builder.build()

    def _add_ports_and_staff(self, one_draw: bool) -> None:
        instance, resources, builder = self._instance, self.resources, self._builder
        rows = np.full(len(resources.limit), -1)
        if not (one_draw and instance.charger == "attended" and len(instance.kind_ports) == 1):
            held = resources.hold[:, :-1]  # otherwise the load's own range says it
            rows[held] = builder.rows(upper=resources.limit[held])
        self._counted = counted = np.isfinite(instance.staff)
        most = np.minimum(instance.kind_ports, instance.batteries)[:, None]
        staff = np.minimum(instance.staff[counted], most)
        self.switches = builder.variables(self.goal.switch, staff)
        for work in (resources.plug[:, counted], resources.unplug[:, counted]):
            rows[work] = builder.rows(np.zeros(work.shape), 0)
            slack = builder.variables(0, staff)  # a total to branch on
            builder.terms(rows[work], self.switches, -1)
            builder.terms(rows[work], slack)
            self._covers.append((work, slack))
        if len(staff) > 1:
            builder.terms(builder.rows(upper=instance.staff[counted]), self.switches)
        usage = resources.usage[self.graph.move].tocoo()
        builder.terms(rows[usage.col], usage.row, usage.data)

    def _add_power(self, limits: np.ndarray, step: float) -> np.ndarray:
        """Rows that keep each period's draw, counted in steps, within its limit if it has one."""
        rows = np.full(len(limits), -1)
        rows[np.isfinite(limits)] = self._builder.rows(upper=limits[np.isfinite(limits)] / step)
        self._builder.terms(rows[self._period], self.load, self._amount / step)
        return rows

    def _add_peak(self, draws: np.ndarray) -> None:
        instance = self._instance
        self._free = instance.peak_so_far - instance.site_load
        self._step, exact = common_step(np.r_[draws, self._free], instance.draws.profiles.max())
        self.overstated = 0.0 if exact else self._step
        most = math.ceil((greatest_draw(instance) - self._free).max(initial=0) / self._step)
        self._peak = self._builder.variables([self.goal.peak * self._step], most)
        rows = self._add_power(np.r_[self._free + 1e-6 * self._step, np.inf], self._step)
        self._builder.terms(rows, self._peak, -1)
        if self._step >= _COARSE * self.resources.unit:
            self.coarse_peak = int(self._peak[0])

    def values(self, paths: Paths) -> np.ndarray:
        """The solution in which the batteries take these paths."""
        values, used = np.zeros(len(self.model.cost)), self.resources.used(paths)
        values[: self.graph.arcs] = flow = self.graph.flow(paths)
        values[self.load] = np.bincount(
            self._total_of[self.graph.move] + 1, flow, len(self.load) + 1
        )[1:]
        values[self.switches] = switches = self.resources.switches(used)[:, self._counted]
        for work, slack in self._covers:
            values[slack] = switches - used[work]
        if self._peak.size:
            above = (used[self.resources.draw] - self._free).max(initial=0)
            values[self._peak] = math.ceil(above / self._step - 5e-7)
        return values

    def counting_switches(self, model: Model) -> Model:
        """One of this model's restrictions, with the number of switches as its cost."""
        cost = np.zeros(len(model.cost))
        cost[self.switches] = 1
        return replace(model, cost=cost)


def conserved_flow(graph: Graph, costs: ArrayLike) -> Builder:
    """An integer variable for each arc, and the rows that lead every battery to its exit."""
    builder = Builder()
    supply = graph.supply
    flow = builder.variables(costs, np.where(supply < 0, -supply, graph.size.sum())[graph.head])
    balance = builder.rows(supply, supply)
    builder.terms(balance[graph.tail], flow)
    builder.terms(balance[graph.head], flow, -1)
    return builder


def common_step(amounts: np.ndarray, largest: float) -> tuple[float, bool]:
    """The largest step of which all amounts are multiples, or a fine one and False if none is."""
    finest = 10.0 ** (math.floor(math.log10(largest)) - _DIGITS)
    whole = np.rint(amounts / finest)
    if abs(amounts / finest - whole).max(initial=0) > 1e-8:
        return finest, False
    return finest * max(1, int(np.gcd.reduce(whole.astype(np.int64)))), True
