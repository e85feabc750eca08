"""Hand a model in energy to the backend, whole variables and all."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dcsp.energy.model import EnergyModel
from dcsp.energy.power import solve_linear
from dcsp.energy.resources import EnergyResources
from dcsp.energy.routes import draws_of, in_port_of
from dcsp.mip.backend import Backend, Options, Solution
from dcsp.mip.model import Model
from dcsp.mip.scale import solve_scaled
from dcsp.problem import battery

# A search leaves this share of its time for making its solution precise, up to so many seconds.
_REFINING_SHARE = 0.05
REFINING_SECONDS = 1.0


def whole_variables(resources: EnergyResources) -> int:
    """How many the model of chosen stays has, but for those of a least draw or a taper."""
    cells = resources.instance.energy.open.sum(axis=1)
    if battery.sets_power(resources.instance):
        return int(cells.sum())
    return int(cells @ np.diff(resources.levels.first_level))


def holds_every_schedule(resources: EnergyResources) -> bool:
    """Whether that model does, so that its bound is one."""
    return battery.sets_power(resources.instance) or resources.levels.is_complete


def solve_whole(
    stated: EnergyModel,
    backend: Backend,
    options: Options,
    start: np.ndarray | None,
    hear: Callable[[np.ndarray | None, float], None] | None = None,
    model: Model | None = None,
) -> tuple[np.ndarray | None, Solution]:
    """The best routes of the stated model or of a variant, and what the backend says of them.

    `start` are routes to begin from, and `hear` gets better routes and bounds on the way.
    """
    model = model or stated.model
    clock = options.clock
    values = None
    if start is not None:
        fixed = stated.fixed_to(in_port_of(start), draws_of(start))
        values = solve_scaled(backend, fixed, Options(clock, here=True)).values

    def report(news: Solution) -> None:
        if hear:
            hear(None if news.values is None else stated.routes(news.values), news.bound)

    reserve = min(_REFINING_SHARE * clock.remaining, REFINING_SECONDS)
    search_clock = clock.within(clock.remaining - reserve)
    options = replace(options, clock=search_clock, start=values, report=report)
    found = solve_scaled(backend, model, options)
    if found.values is None:
        return None, found

    # A search meets its rows only roughly, and a linear programme far more closely.
    whole = np.rint(found.values)
    lower = np.where(model.integer, whole, stated.model.lower)
    upper = np.where(model.integer, whole, stated.model.upper)
    precise = solve_linear(backend, replace(stated.model, lower=lower, upper=upper), clock)
    return stated.routes(found.values if precise is None else precise), found
