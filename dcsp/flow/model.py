"""The problem without a port index: an integer flow through the state graph."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dcsp.flow.bends import BendSteps, add_concave
from dcsp.flow.draw_counts import DrawCounts
from dcsp.flow.graph import Graph, Paths
from dcsp.flow.graph_resources import GraphResources
from dcsp.flow.peak import PeakSteps, PowerPeak
from dcsp.mip.model import Builder, Model
from dcsp.problem.ledger import Goal, PeakBlock


class _JointPeaks(NamedTuple):
    """Peaks with a joint limit: their `variables`, and a `slack` for each resource under them."""

    block: PeakBlock
    variables: np.ndarray
    slack: np.ndarray


class FlowModel:
    """The graph's arcs are the first variables. The rest are whole totals, which are few.

    Attributes:
        draw_counts: the variables of the `DrawCounts`.
        switches: those that count switches, by kind and by boundary at which they count.
        overstated: how much more a solution can cost in the model than it really does.
        leading: with a peak in coarse steps, it and the draw counts: what to make whole first.
    """

    def __init__(self, graph: Graph, goal: Goal) -> None:
        self.graph = graph
        self._goal = goal
        self._resources = resources = GraphResources(graph)
        self._counts = counts = DrawCounts(resources)
        self._joint_peaks: list[_JointPeaks] = []
        self._peak: tuple[PeakSteps, int] | None = None
        self._bends: tuple[BendSteps, np.ndarray, np.ndarray] | None = None
        self.switches = np.zeros((1, 0), int)
        self.overstated = 0.0
        self.leading: np.ndarray | None = None

        prices = resources.prices(goal)
        self._builder = conserved_flow(graph, costs=counts.by_arc @ prices)
        self.draw_counts = self._add_draw_counts(costs=counts.by_count @ prices)
        self._add_rules()
        if peak := PowerPeak.of(resources, goal):
            self._add_power_peak(peak)
        if goal.money and len(resources.ledger.bends.resources):
            self._add_bends()
        self.model: Model = self._builder.build()

    def _add_draw_counts(self, costs: np.ndarray) -> np.ndarray:
        """Each count is the sum of its arcs."""
        builder, counts = self._builder, self._counts
        variables = builder.variables(costs, upper=counts.most)
        rows = builder.rows(lower=np.zeros(len(counts)), upper=0)
        builder.terms(rows, variables, -1)
        arcs = np.flatnonzero(counts.of_arc >= 0)
        builder.terms(rows[counts.of_arc[arcs]], arcs)
        return variables

    def _add_rules(self) -> None:
        """Rule by rule, the rows that keep its limits."""
        resources, counts = self._resources, self._counts
        limits = resources.limits(self._goal)
        within_range = counts.determined & (counts.most @ counts.by_count <= limits)
        needs_row = np.isfinite(limits) & ~within_range
        for block in resources.ledger.blocks:
            for peak_block in resources.ledger.peak_blocks:
                if peak_block.rule is block.rule and peak_block.peaks.joint_limit is not None:
                    self._add_joint_peaks(peak_block)
                    needs_row[peak_block.peaks.over] = False
            limited = block.resources[needs_row[block.resources]]
            scale = resources.row_scale[limited]
            rows = self._builder.rows(upper=limits[limited] / scale)
            self._add_use(rows, limited, scale)
            needs_row[limited] = False  # rules on power share their resources

    def _add_joint_peaks(self, block: PeakBlock) -> None:
        """use + slack = peak, for each resource under a peak. The slack is a total to branch on."""
        builder, peaks = self._builder, block.peaks
        variables = builder.variables(block.price(self._goal), upper=peaks.most)
        slack = np.zeros_like(peaks.over)
        rows = np.zeros_like(peaks.over)
        for member in range(peaks.over.shape[-1]):
            rows[..., member] = builder.rows(lower=np.zeros(variables.shape), upper=0)
            slack[..., member] = builder.variables(0, upper=peaks.most)
        self._add_use(rows, peaks.over)
        builder.terms(rows, slack)
        builder.terms(rows, variables[..., None], -1)
        if len(variables) > 1:  # or else their ranges say it
            assert peaks.joint_limit is not None
            builder.terms(builder.rows(upper=peaks.joint_limit), variables)
        self._joint_peaks.append(_JointPeaks(block, variables, slack))
        if block.rule.account == "switches":
            self.switches = variables

    def _add_power_peak(self, peak: PowerPeak) -> None:
        """draw - peak ≤ free in each period, all in steps."""
        builder, counts = self._builder, self._counts
        steps = PeakSteps(peak, draws=counts.amount[counts.period < len(peak.free)])
        variable = int(builder.variables([peak.price * steps.step], upper=steps.most)[0])
        rows = builder.rows(upper=steps.free)
        self._add_use(rows, self._resources.ledger.power, scale=steps.step)
        builder.terms(rows, variable, -1)
        self._peak = (steps, variable)
        self.overstated = steps.overstated
        if steps.worth_branching:
            self.leading = np.append(self.draw_counts, variable)

    def _add_bends(self) -> None:
        """use - beyond ≤ at where a bend is convex, all in steps."""
        builder, counts, instance = self._builder, self._counts, self._resources.instance
        bends = instance.ledger.bends
        draws = counts.amount[counts.period < instance.periods]
        steps = BendSteps(bends, draws, largest=instance.draws.largest)
        money = self._goal.money
        beyond = builder.variables(money * bends.rise * steps.step, upper=steps.longest)

        convex, concave = bends.rise > 0, bends.rise < 0
        rows = builder.rows(upper=steps.at[convex])
        self._add_use(rows, bends.resources[convex], scale=steps.step)
        builder.terms(rows, beyond[convex], -1)
        is_past, rows = add_concave(
            builder, beyond[concave], at=steps.at[concave], longest=steps.longest[concave]
        )
        self._add_use(rows, bends.resources[concave], scale=-steps.step)
        self._bends = (steps, beyond, is_past)
        self.overstated += money * steps.overstated

    def _add_use(self, rows: np.ndarray, resources: np.ndarray, scale: ArrayLike = 1.0) -> None:
        """Add to each row the fleet's use of its resource, divided by `scale`."""
        if not rows.size:
            return
        row_of = np.full(self._resources.size, -1)
        row_of[resources] = rows
        divisor = np.ones(self._resources.size)
        divisor[resources] = scale
        by_count, by_arc = self._counts.by_count, self._counts.by_arc
        for use, variables in ((by_count, self.draw_counts[by_count.row]), (by_arc, by_arc.row)):
            self._builder.terms(row_of[use.col], variables, use.data / divisor[use.col])

    def values(self, paths: Paths) -> np.ndarray:
        """The solution in which the batteries take these paths."""
        values = np.zeros(len(self.model.cost))
        flow = self.graph.flow(paths)
        values[: self.graph.arcs] = flow
        values[self.draw_counts] = self._counts.totals(flow)
        used = self._resources.used(paths)
        for block, variables, slack in self._joint_peaks:
            values[variables] = block.peaks.values(used)
            values[slack] = values[variables][..., None] - used[block.peaks.over]
        if self._peak:
            steps, variable = self._peak
            values[variable] = steps.needed(used)
        if self._bends:
            bend_steps, beyond, is_past = self._bends
            values[beyond] = bend_steps.beyond(used)
            values[is_past] = values[beyond][bend_steps.bends.rise < 0] > 0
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
    most_into = np.where(supply < 0, -supply, graph.class_sizes.sum())  # an exit takes only its own
    flow = builder.variables(costs, upper=most_into[graph.head])
    balance = builder.rows(lower=supply, upper=supply)
    builder.terms(balance[graph.tail], flow)
    builder.terms(balance[graph.head], flow, -1)
    return builder
