"""The rows that keep a draw to what its charger and battery allow. Most need whole variables."""

from typing import NamedTuple

import numpy as np

from dcsp.energy.cells import Cells
from dcsp.energy.levels import Levels
from dcsp.problem.energy import levels_of


def add_least_draw(cells: Cells) -> None:
    """least × on ≤ draw ≤ full × on."""
    builder = cells.builder
    least = cells.instance.least_draw[cells.battery] / cells.unit
    these = np.flatnonzero(least)
    on = builder.variables(np.zeros(len(these)))
    enough = builder.rows(lower=np.zeros(len(these)))
    builder.terms(enough, cells.draw[these])
    builder.terms(enough, on, -least[these])
    only_if_on = builder.rows(upper=np.zeros(len(these)))
    builder.terms(only_if_on, cells.draw[these])
    builder.terms(only_if_on, on, -cells.full_draw[these])


def add_taper_parts(cells: Cells, these: np.ndarray) -> np.ndarray:
    """For tapering cells: a draw is a part in each stage of the curve. Returns cells × stages.

    All parts take one period at most, and a visit draws no more below an edge than fits there.
    That leaves the stages' order free, so by itself it is a relaxation.
    """
    builder, energy = cells.builder, cells.energy
    rates = energy.rates[cells.battery[these]] / cells.unit
    parts = builder.variables(0, upper=rates, integer=False)
    add_up = builder.rows(lower=np.zeros(len(these)), upper=0)
    builder.terms(add_up, cells.draw[these], -1)
    builder.terms(add_up[:, None], parts)
    builder.terms(builder.rows(upper=np.ones(len(these)))[:, None], parts, 1 / rates)

    visits, of_cell = np.unique(cells.visit[these], return_inverse=True)
    is_first = np.isin(visits, energy.first)
    least_before = np.minimum(energy.within_reach, energy.reachable)[visits - 1]
    lowest_on_arrival = np.where(is_first | cells.instance.best_effort, 0.0, least_before)
    edges = energy.edges[energy.battery[visits], :-1] + energy.spent[visits, None]
    below_edge = builder.rows(upper=(edges - lowest_on_arrival[:, None]).clip(min=0) / cells.unit)
    for stage in range(edges.shape[1]):
        builder.terms(below_edge[of_cell, stage, None], parts[:, : stage + 1])
    return parts


class TaperRows:
    """The parts of a draw come in the order of their stages.

    Attributes:
        in_stage: tapering cells × stages: the whole variables that say which parts there are.
    """

    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        builder, energy = cells.builder, cells.energy
        self._these = these = np.flatnonzero(energy.tapers[cells.battery])
        who, visit = cells.battery[these], cells.visit[these]
        highest = energy.most[visit, None] / cells.unit
        rates = energy.rates[who] / cells.unit
        # The levels at which each stage ends and begins, as far as a level can get.
        self._ends = ((energy.edges[who] + energy.spent[visit, None]) / cells.unit).clip(0, highest)
        self._begins = np.column_stack([np.zeros(len(these)), self._ends[:, :-1]])

        parts = add_taper_parts(cells, these)
        self.in_stage = builder.variables(np.zeros(rates.shape))
        only_in_stage = builder.rows(upper=np.zeros(rates.shape))
        builder.terms(only_in_stage, parts)
        builder.terms(only_in_stage, self.in_stage, -rates)

        if energy.holds_power_steady:  # so the whole draw keeps to each of its stages' rates
            full_draw = cells.full_draw[these, None]
            within_rate = builder.rows(upper=np.broadcast_to(full_draw, rates.shape))
            builder.terms(within_rate, cells.draw[these, None])
            builder.terms(within_rate, self.in_stage, full_draw - rates)

        # A part begins and ends within its stage. It begins where the earlier ones have ended.
        level = self._add_levels(highest[:, 0])
        begins_within = builder.rows(lower=np.zeros(rates.shape))
        builder.terms(begins_within, self.in_stage, -self._begins)
        ends_within = builder.rows(upper=np.broadcast_to(highest, rates.shape))
        builder.terms(ends_within, self.in_stage, highest - self._ends)
        for stage in range(rates.shape[1]):
            for rows, parts_before in ((begins_within, stage), (ends_within, stage + 1)):
                builder.terms(rows[:, stage], level)
                builder.terms(rows[:, [stage]], parts[:, :parts_before])

    def _add_levels(self, highest: np.ndarray) -> np.ndarray:
        """A variable for the level at which each tapering cell begins."""
        cells, builder = self._cells, self._cells.builder
        is_first = cells.is_first[self._these]
        level = builder.variables(0, upper=highest * ~is_first, integer=False)
        later = np.flatnonzero(~is_first)
        rows = builder.rows(lower=np.zeros(len(later)), upper=0)
        builder.terms(rows, level[later], -1)
        builder.terms(rows, level[later - 1])
        builder.terms(rows, cells.draw[self._these[later - 1]])
        return level

    def stages_of(self, draws: np.ndarray) -> np.ndarray:
        """Values of `in_stage` that admit these draws: the stages that each cell passes through."""
        cells = self._cells
        who, period = cells.battery[self._these], cells.period[self._these]
        levels = levels_of(draws) / cells.unit
        rounding = cells.energy.tolerance[who, None] / cells.unit
        before = levels[who, period, None] + rounding
        after = levels[who, period + 1, None] - rounding
        return (self._begins <= np.maximum(before, after)) & (before < self._ends)


class OnSteps(NamedTuple):
    """The `variables` that say that an on/off charger is on, each in a `cell` and from a level.

    The battery then has this `draw`, which is `top` at its highest, both in units. `fills` says
    whether it gets its most in that period.
    """

    variables: np.ndarray
    cell: np.ndarray
    draw: np.ndarray
    top: np.ndarray
    fills: np.ndarray


def add_on_or_off(cells: Cells, in_port: np.ndarray, levels: Levels) -> OnSteps:
    """Each battery is a flow of 1 through its cells × levels, which waits or takes its one step."""
    builder, energy = cells.builder, cells.energy
    level_counts = np.diff(levels.first_level)[cells.battery]
    first_node = level_counts.cumsum() - level_counts
    cell = np.repeat(np.arange(len(cells)), level_counts)  # of each node
    level = np.arange(len(cell)) - first_node[cell]
    row = levels.first_row[cells.visit[cell]] + level
    has_step = levels.first_head[row] < levels.end_head[row]
    head = np.where(has_step, levels.first_head[row], level)
    first_level = levels.first_level[cells.battery[cell]]
    before, after = levels.value[first_level + level], levels.value[first_level + head]

    # The visits' own rows say this too, but for a mix of paths they say much less.
    ends_visit = np.diff(cells.visit, append=-1) != 0
    least = energy.least[cells.visit] - energy.tolerance[cells.battery]
    lowest = np.where(ends_visit & ~cells.instance.best_effort, least, 0.0)[cell]
    waits = builder.variables(0, upper=before >= lowest, integer=False)
    steps = builder.variables(0, upper=has_step & (after >= lowest))

    supply = cells.is_first[cell] & (level == 0)
    balance = builder.rows(lower=supply, upper=supply)
    goes_on = np.flatnonzero(~np.append(cells.is_first[1:], True)[cell])
    next_nodes = first_node[cell[goes_on] + 1]
    for arcs, to_level in ((waits, level), (steps, head)):
        builder.terms(balance, arcs)
        builder.terms(balance[next_nodes + to_level[goes_on]], arcs[goes_on], -1)

    draws = builder.rows(lower=np.zeros(len(cells)), upper=0)
    builder.terms(draws, cells.draw, -1)
    builder.terms(draws[cell], steps, (after - before) / cells.unit)
    charges_in_port = builder.rows(lower=np.zeros(len(cells)))
    rests_if_it_may = builder.rows(upper=np.zeros(len(cells)))
    for rows in (charges_in_port, rests_if_it_may):
        builder.terms(rows, in_port)
        builder.terms(rows[cell], steps, -1)
    builder.terms(rests_if_it_may[cell], waits, -1.0 * levels.may_rest[row])

    if cells.instance.visits:
        top = energy.top_rate(cells.visit[cell], before)
    else:  # a level is then a number of periods
        top = cells.instance.draws.at_the_top.at(cells.battery[cell], level)
    fills = after >= (energy.most[cells.visit] - energy.tolerance[cells.battery])[cell]
    return OnSteps(
        variables=steps,
        cell=cell,
        draw=(after - before) / cells.unit,
        top=top / cells.unit,
        fills=fills,
    )
