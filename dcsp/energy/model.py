"""The problem with a draw for each battery and period, and without a port index."""

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import sparse

from dcsp.energy import chargers
from dcsp.energy.cells import Cells
from dcsp.energy.resources import DRAW, PLUG, SHORT, STAY, TOP, UNPLUG, EnergyResources
from dcsp.energy.routes import as_routes
from dcsp.flow.bends import add_concave
from dcsp.flow.coupling import Coupling
from dcsp.flow.peak import PowerPeak
from dcsp.mip.model import Builder, Model
from dcsp.problem import battery
from dcsp.problem.ledger import Goal
from dcsp.problem.rules.terms import TOLERANCE

# `chosen`: by the model. `given`: a battery is in a port in each of its cells. `implied`: for the
# share of a period that its draw takes, with no staff or least draw, and a taper's stages in any
# order; which is a relaxation.
Stays = Literal["chosen", "given", "implied"]
_NOISE = 1e-9  # in units: a draw that is a backend's rounding


class EnergyModel:
    """For the cells that a table marks. The rows of the `coupling` come first.

    Without `least_draws`, those are left to whoever solves the model.

    Attributes:
        offset: what the goal asks for given stays, which the model's cost leaves out.
        switches: the variables that count switches.
        in_port: by cell, the variable that says so, if stays are chosen.
        on_steps: for on/off chargers, if stays are chosen.
        taper: for variable chargers, unless stays are implied.
        short: by visit, the variable of what it lacks within its reach, under best effort.
    """

    def __init__(
        self,
        resources: EnergyResources,
        goal: Goal,
        table: np.ndarray,
        stays: Stays,
        least_draws: bool = True,
    ) -> None:
        self._resources = resources
        self._instance = instance = resources.instance
        self._goal = goal
        self._builder = builder = Builder()
        self._steps: list[tuple[np.ndarray, ...]] = []  # the variables' steps, and how many units
        self._given_use = np.zeros(resources.size)
        self.taper: chargers.TaperRows | None = None
        self.in_port: np.ndarray | None = None
        self.on_steps: chargers.OnSteps | None = None
        self.short = np.zeros(0, int)

        self._add_coupling()
        self.cells = cells = Cells(builder, resources, table)
        self._takes(cells.draw, DRAW, cells.battery, cells.period)
        self._add_visits()
        if stays == "implied":
            self._takes(cells.draw, STAY, cells.battery, cells.period, units=1 / cells.full_draw)
            chargers.add_taper_parts(cells, np.flatnonzero(cells.energy.tapers[cells.battery]))
        elif stays == "given":
            self._given_use = resources.used_by_stays(table)
        else:
            self.in_port = self._add_stays()
        if stays != "implied" and battery.sets_power(instance):
            self.taper = chargers.TaperRows(cells)
            if least_draws:
                chargers.add_least_draw(cells)
        elif self.in_port is not None:
            self.on_steps = on = chargers.add_on_or_off(cells, self.in_port, resources.levels)
            self._takes(on.variables, TOP, cells.battery[on.cell], cells.period[on.cell], on.top)

        self._use = self._use_by_variable()
        self._add_concave_bends()
        self.offset = float(resources.prices(goal) @ self._given_use)
        self.model = self._coupled()

    # The families of variables and rows

    def _add_coupling(self) -> None:
        resources, goal, builder = self._resources, self._goal, self._builder
        peak = PowerPeak.of(resources, goal)
        self.peak_range = peak.whole_range() if peak else (0.0, np.inf)
        # A programme's optimum lies on its limits, so it gets them without their tolerance.
        limits = np.where(resources.is_whole, 1, 1 / (1 + TOLERANCE / 2)) * resources.limit
        limits[resources.ledger.shortfall] = goal.shortfall_limit
        self.coupling = Coupling(resources, goal, limits, self.peak_range)
        peaks = self.coupling.peak_model
        builder.variables(peaks.cost, upper=peaks.upper, lower=peaks.lower, integer=False)
        builder.rows(lower=peaks.row_lower, upper=peaks.row_upper)
        terms = peaks.matrix.tocoo()
        builder.terms(terms.row, terms.col, terms.data)
        of_staff = [variables for variables, _ in self.coupling.joint_peaks]  # none in one period
        self.switches = np.concatenate([np.zeros(0, int), *of_staff])

    def _add_visits(self) -> None:
        """A deadline's level is the last one's and the draws since, within its least and most."""
        builder, cells, energy = self._builder, self.cells, self._instance.energy
        # Without best effort, a need that is out of reach has been refused before any solver ran.
        least = np.minimum(energy.within_reach, energy.reachable) / cells.unit
        may_fall_short = battery.may_fall_short(self._instance)
        lowest = 0.0 if may_fall_short else least
        level = builder.variables(0, upper=energy.most / cells.unit, lower=lowest, integer=False)
        rows = builder.rows(lower=np.zeros(len(level)), upper=0)
        builder.terms(rows, level, -1)
        builder.terms(rows[cells.visit], cells.draw)
        later = np.setdiff1d(np.arange(len(level)), energy.first)
        builder.terms(rows[later], level[later - 1])
        if may_fall_short:
            self.short = short = builder.variables(0, upper=least, integer=False)
            enough = builder.rows(lower=least)
            builder.terms(enough, level)
            builder.terms(enough, short)
            self._takes(short, SHORT, energy.battery, energy.deadline)

    def _add_stays(self) -> np.ndarray:
        """Whether a battery is in a port in each cell, as it must be to draw."""
        builder, cells, windows = self._builder, self.cells, self._instance.port_windows
        required = False if windows is None else windows.required[cells.battery, cells.period]
        in_port = builder.variables(np.zeros(len(cells)), lower=required)
        self._takes(in_port, STAY, cells.battery, cells.period)
        rows = builder.rows(upper=np.zeros(len(cells)))
        builder.terms(rows, cells.draw)
        builder.terms(rows, in_port, -cells.full_draw)
        self._add_staff_work(cells.table(in_port, elsewhere=-1))
        return in_port

    def _add_staff_work(self, in_port: np.ndarray) -> None:
        """plug ≥ after - before and unplug ≥ before - after, wherever no driver does it."""
        builder, instance, energy = self._builder, self._instance, self._instance.energy
        plugged = instance.plugged >= 0
        at_start = builder.variables(0, upper=plugged, lower=plugged, integer=False)
        before = np.column_stack([np.where(plugged, at_start, -1), in_port])
        after = np.column_stack([in_port, np.full(len(in_port), -1)])
        for action, inside, outside, by_driver in (
            (PLUG, after, before, energy.driver_plugs),
            (UNPLUG, before, after, energy.driver_unplugs),
        ):
            by_staff = (inside >= 0) & ~by_driver
            work = builder.variables(np.zeros(by_staff.sum()), integer=False)
            rows = builder.rows(lower=np.zeros(len(work)))
            builder.terms(rows, work)
            builder.terms(rows, inside[by_staff], -1)
            builder.terms(rows, outside[by_staff])
            self._takes(work, action, *np.nonzero(by_staff))

    def _add_concave_bends(self) -> None:
        """The convex ones are in the coupling."""
        builder, bends = self._builder, self._resources.ledger.bends
        self._concave = bends = bends.where(self._goal.money * bends.rise < 0)
        longest = bends.most - bends.at
        beyond = builder.variables(self._goal.money * bends.rise, upper=longest, integer=False)
        self.past_bend, within_use = add_concave(builder, beyond, bends.at, longest)
        use = self._use[bends.resources].tocoo()
        builder.terms(within_use[use.row], use.col, -use.data)

    def _takes(
        self,
        variables: np.ndarray,
        action: int,
        who: np.ndarray,
        boundary: np.ndarray,
        units: np.ndarray | float = 1.0,
    ) -> None:
        """Note that each variable stands for so many units of an action."""
        step = self._resources.step(action, who, boundary)
        self._steps.append(np.broadcast_arrays(variables, step, units))

    def _use_by_variable(self) -> sparse.csr_array:
        """Resources × variables, as far as the last that uses any."""
        variable, step, units = (
            np.concatenate(column) for column in zip(*self._steps, strict=True)
        )
        usage = self._resources.usage
        shape = (usage.shape[0], variable.max(initial=0) + 1)
        return (usage.T @ sparse.csr_array((units, (step, variable)), shape=shape)).tocsr()

    def _coupled(self) -> Model:
        """The model, with what its variables use in the coupling rows and in the cost."""
        resources, matrix = self._resources, self.coupling.matrix
        terms = (matrix @ self._use).tocoo()
        self._builder.terms(terms.row, terms.col, terms.data)
        model = self._builder.build()
        users = self._use.shape[1]
        model.cost[:users] += resources.prices(self._goal) @ self._use
        model.row_upper[: matrix.shape[0]] -= matrix @ self._given_use
        # A resource whose limit is 0 has no row.
        model.upper[self._use[np.flatnonzero(resources.limit == 0)].indices] = 0
        return model

    # Between routes and solutions

    def settled_as(self, draws: np.ndarray) -> Model:
        """The model with each stage of a taper and each side of a bend as these draws have it."""
        lower, upper = self.model.lower.copy(), self.model.upper.copy()
        if self.taper:
            lower[self.taper.in_stage] = upper[self.taper.in_stage] = self.taper.stages_of(draws)
        values = np.zeros(self._use.shape[1])
        values[self.cells.draw] = draws[self.cells.battery, self.cells.period] / self.cells.unit
        is_past = self._use[self._concave.resources] @ values > self._concave.at
        lower[self.past_bend] = upper[self.past_bend] = is_past
        return replace(self.model, lower=lower, upper=upper)

    def fixed_to(self, in_port: np.ndarray, draws: np.ndarray) -> Model:
        """The model of just these stays and draws."""
        cells = self.cells
        lower, upper = self.model.lower.copy(), self.model.upper.copy()
        lower[cells.draw] = upper[cells.draw] = draws[cells.battery, cells.period] / cells.unit
        if self.in_port is not None:
            lower[self.in_port] = upper[self.in_port] = in_port[cells.battery, cells.period]
        return replace(self.model, lower=lower, upper=upper)

    def draws(self, values: np.ndarray) -> np.ndarray:
        """A solution's, as batteries × periods."""
        cells = self.cells
        in_units = values[cells.draw]
        draws = np.where(in_units > _NOISE, in_units * cells.unit, 0.0)
        return np.minimum(cells.table(draws), cells.energy.full_draw[:, None])

    def routes(self, values: np.ndarray) -> np.ndarray:
        cells, draws = self.cells, self.draws(values)
        inside = np.ones(len(cells), bool) if self.in_port is None else values[self.in_port] > 0.5
        if not battery.sets_power(self._instance):  # whose steps are known more closely than that
            is_on = draws > cells.energy.tolerance[:, None]
            draws = cells.energy.draws_when_on(battery.EVERYONE, is_on)
        return as_routes(cells.table(inside), draws)
