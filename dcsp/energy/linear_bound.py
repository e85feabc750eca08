"""The first bound in energy: any power, and a port for just the time that the draw takes."""

import math
from dataclasses import replace

import numpy as np

from dcsp.energy.model import EnergyModel
from dcsp.energy.routes import as_routes
from dcsp.energy.routing import EnergyRouting
from dcsp.flow.lagrangian import Branch
from dcsp.mip.backend import Options
from dcsp.mip.duality import DualBound, refuted
from dcsp.mip.scale import solve_scaled
from dcsp.runtime.clock import Clock


class LinearBound:
    """A linear programme, which leaves out the staff. It is exact where each has a port.

    Attributes:
        is_infeasible: whether it has proven that there is no schedule.
    """

    def __init__(self, routing: EnergyRouting) -> None:
        self._routing = routing
        open_cells = routing.instance.energy.open
        self._stated = EnergyModel(routing.resources, routing.goal, open_cells, stays="implied")
        self.is_infeasible = False

    def solve(self, clock: Clock) -> Branch | None:
        """Its bound, duals and draws, from which the Lagrangian can go on."""
        routing, stated = self._routing, self._stated
        model = stated.model.relaxed()
        options = Options(clock, here=True)
        found = solve_scaled(routing.backend, model, options)
        if found.values is None or found.duals is None:
            # A backend's "infeasible" can be a numerical slip, so it needs a certificate.
            matters = routing.best is None and found.status == "infeasible"
            self.is_infeasible = matters and refuted(routing.backend, model, options)
            return None

        draws = stated.draws(found.values)
        routes = as_routes(draws > 0, draws)
        used = routing.used(routes)
        duals = (-found.duals[: stated.coupling.matrix.shape[0]]).clip(min=0)
        low, high = stated.peak_range
        return Branch(
            bound=DualBound(model, found.duals).value,
            duals=duals,
            multipliers=stated.coupling.multipliers(duals),
            routes=routes,
            support=routes,
            used=used,
            peak=routing.peak.value(used) if routing.peak else 0.0,
            low=low,
            high=high,
        )

    def with_true_bends(self, options: Options) -> tuple[np.ndarray | None, float]:
        """Routes and a bound, with a whole variable for each bend that is not convex, if any is."""
        stated = self._stated
        if not stated.past_bend.size:
            return None, -math.inf
        found = solve_scaled(self._routing.backend, stated.model, replace(options, light=True))
        if found.values is None:
            return None, found.bound
        draws = stated.draws(found.values)
        return as_routes(draws > 0, draws), found.bound
