"""The best power on given stays: a linear programme, rounded where a charger has a least draw."""

from dataclasses import replace

import numpy as np

from dcsp.energy.model import EnergyModel
from dcsp.mip.backend import Backend, Options
from dcsp.mip.model import Model
from dcsp.mip.scale import solve_scaled
from dcsp.runtime.clock import Clock

# Rounding one draw makes another too low. After so many rounds, no charger is turned on or off
# but for those that are rounded, so that it comes to an end.
_FREE_ROUNDS = 4
_MOST_ROUNDS = 30
_ROUNDING = 1e-8  # in units


def solve_linear(backend: Backend, model: Model, clock: Clock) -> np.ndarray | None:
    """The optimum of the model's relaxation, if it has one and the time allows."""
    found = solve_scaled(backend, model.relaxed(), Options(clock, here=True))
    return found.values if found.status == "optimal" else None


def best_power(
    stated: EnergyModel, backend: Backend, guess: np.ndarray, clock: Clock
) -> np.ndarray | None:
    """Routes for a model of given stays and no least draws.

    `guess` has draws that settle its whole variables, and that keep the least draws if rounding
    fails.
    """
    model = stated.settled_as(guess)
    cells = stated.cells
    least = cells.instance.least_draw[cells.battery] / cells.unit
    values = _rounded(stated, model, least, backend, clock)
    if values is None and least.any():
        is_on = guess[cells.battery, cells.period] > 0
        as_guessed = _switched(model, cells.draw, least, on=is_on, off=~is_on)
        values = solve_linear(backend, as_guessed, clock)
    return None if values is None else stated.routes(values)


def _rounded(
    stated: EnergyModel, model: Model, least: np.ndarray, backend: Backend, clock: Clock
) -> np.ndarray | None:
    """Solve, turn a charger on or off wherever its draw is too low, and solve again."""
    cells = stated.cells
    for done in range(_MOST_ROUNDS):
        values = solve_linear(backend, model, clock)
        if values is None:
            return None
        draw = values[cells.draw]
        draws_any = draw > _ROUNDING
        too_low = draws_any & (draw < least - _ROUNDING)
        if not too_low.any():
            values[cells.draw] = np.where(draws_any, np.maximum(draw, least), 0.0)
            return values

        # One draw of each visit at a time, to the nearer side that its other draws can make up for.
        low_cells = np.flatnonzero(too_low)
        _, first_of_visit = np.unique(cells.visit[low_cells], return_index=True)
        chosen = np.zeros_like(too_low)
        chosen[low_cells[first_of_visit]] = True
        others = draws_any & ~chosen
        can_add = np.bincount(cells.visit, others * (cells.full_draw - draw))[cells.visit]
        can_spare = np.bincount(cells.visit, others * (draw - least))[cells.visit]
        prefers_off = (draw < least / 2) | (can_spare < least - draw)
        off = chosen & prefers_off & (can_add >= draw)
        on = chosen & ~off
        if done >= _FREE_ROUNDS:
            on |= draws_any & ~too_low
            off |= ~draws_any & (least > 0)
        model = _switched(model, cells.draw, least, on=on, off=off)
    return None


def _switched(
    model: Model, draw: np.ndarray, least: np.ndarray, on: np.ndarray, off: np.ndarray
) -> Model:
    """The model with some cells' draws at their least or more, and some at 0."""
    lower, upper = model.lower.copy(), model.upper.copy()
    lower[draw[on]] = least[on]
    upper[draw[off]] = 0
    return replace(model, lower=lower, upper=upper)
