"""The number of steps in a port's profile, stated on a revision.

It follows `cell_limits.py` closely but not exactly, so whoever uses it counts again afterwards.
"""

from itertools import combinations

import numpy as np

from dcsp.depot.day.charge import watts_of
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.revision import Revision, Sum


def steps_of(left: Remainder, revision: Revision, own: np.ndarray) -> Sum:
    """From now on: the first step, one for each change, and those within a period.

    `own` marks the cells that are in the port.
    """
    builder, cells, on = revision.builder, revision.cells, revision.on_steps
    if on:
        these = own[on.cell]
        variables = on.variables[these]
        period = cells.period[on.cell[these]]
        limit = (on.top if left.instance.strict_limit else cells.full_draw[on.cell])[these]
        stops_early = (on.fills & (on.draw < _full_power(left, revision)[on.cell]))[these]
        limit_at_end = limit * ~stops_early
        within_periods = Sum(variables, 1.0 * stops_early)
    else:
        variables = cells.draw[own]
        period = cells.period[own]
        limit = limit_at_end = np.ones(len(variables))
        within_periods = Sum(_add_uneven(left, revision, np.flatnonzero(own)), 2.0)

    changes = builder.variables(np.zeros(left.instance.periods - 1))
    for sign in (1, -1):
        # Row t compares the limit as period t begins with that as the one before it ends. The
        # day's two ends have none, for which a builder takes -1.
        rows = np.pad(builder.rows(upper=np.zeros(len(changes))), 1, constant_values=-1)
        builder.terms(rows[period], variables, sign * limit)
        builder.terms(rows[period + 1], variables, -sign * limit_at_end)
        builder.terms(rows[1:-1], changes, -cells.full_draw.max())
    return Sum(changes, constant=1).plus(within_periods, times=1)


def _full_power(left: Remainder, revision: Revision) -> np.ndarray:
    """By cell, in units: a watt below its battery's."""
    inputs, cells = left.day.inputs, revision.cells
    watts = [float(watts_of(inputs.fleet.batteries[j], inputs.depot)) for j in revision.free]
    return np.asarray((np.array(watts)[cells.battery] - 1) / 1000 / cells.unit)


def _add_uneven(left: Remainder, revision: Revision, these: np.ndarray) -> np.ndarray:
    """For these cells of variable chargers: a variable that is 1 if no one limit gives the draw.

    One does if the draw is a limit that the charger takes, or all that the battery takes.
    """
    builder, cells, depot = revision.builder, revision.cells, left.day.inputs.depot
    if not depot.min_watts:
        return np.zeros(0, int)
    draws = cells.draw[these]
    is_uneven = builder.variables(np.zeros(len(these)))
    is_flat_out = _add_flat_out(revision, these)

    is_a_limit = builder.variables(np.zeros(len(these)))
    high_enough = builder.rows(lower=np.zeros(len(these)))
    builder.terms(high_enough, draws)
    builder.terms(high_enough, is_a_limit, -float(depot.min_watts) / 1000 / cells.unit)
    if depot.limit_unit.volts:
        step = float(depot.limit_unit.step) / 1000 / cells.unit
        steps = builder.variables(0, upper=np.ceil(cells.full_draw[these] / step))
        for sign in (1, -1):
            on_the_grid = builder.rows(upper=np.ones(len(these)))
            builder.terms(on_the_grid, draws, sign / step)
            builder.terms(on_the_grid, steps, -sign)
            builder.terms(on_the_grid, is_a_limit)

    one_of_them = builder.rows(upper=np.zeros(len(these)))
    builder.terms(one_of_them, revision.is_on[these])
    builder.terms(one_of_them[:, None], np.column_stack([is_uneven, is_a_limit, is_flat_out]), -1)
    return is_uneven


def _add_flat_out(revision: Revision, these: np.ndarray) -> np.ndarray:
    """Cells × stages: a variable that is 1 only if it is in just that stage, at its rate."""
    builder, cells, taper = revision.builder, revision.cells, revision.taper
    assert taper is not None
    rates = cells.energy.rates[cells.battery[these]] / cells.unit
    is_flat_out = builder.variables(np.zeros(rates.shape))
    at_the_rate = builder.rows(lower=np.zeros(len(these)))
    builder.terms(at_the_rate, cells.draw[these])
    builder.terms(at_the_rate[:, None], is_flat_out, -rates)

    # A battery without a taper has one rate, whatever the stage.
    in_stage = np.full((len(cells), rates.shape[1]), -1)
    in_stage[cells.energy.tapers[cells.battery]] = taper.in_stage
    for earlier, later in combinations(range(rates.shape[1]), 2):
        has_passed = builder.rows(upper=np.ones(len(these)))
        builder.terms(has_passed, in_stage[these, earlier])
        builder.terms(has_passed, is_flat_out[:, later])
    return is_flat_out
