"""Model (2) as printed, as the judge of instances too large for brute force."""

from dataclasses import replace

import numpy as np
from scipy import optimize

from dcsp.baselines.literal import full_model
from dcsp.components.backend.highs import Highs
from dcsp.components.solver.exact import Exact
from dcsp.problem.instance import Instance
from dcsp.runtime.execute import execute
from dcsp.runtime.stop import Stop


def exact(instance, objective="weighted", backend=None, observer=None, **stop):
    solver = Exact(backend or Highs())
    return execute(solver, instance, Stop(None, **stop), objective=objective, observer=observer)


def literal_optimum(instance, switch_weight=None):
    """The optimum of model (2) by SciPy, which shares no code with the backends, or None."""
    literal = full_model(instance)
    cost = literal.model.cost.copy()
    if switch_weight is not None:
        cost[literal.y] = switch_weight
    model = replace(literal.model, cost=cost * 1e3)
    found = optimize.milp(
        model.cost,
        integrality=model.integer,
        bounds=optimize.Bounds(model.lower, model.upper),
        constraints=optimize.LinearConstraint(model.matrix, model.row_lower, model.row_upper),
        options={"mip_rel_gap": 0},
    )
    assert found.status in (0, 2), found.message
    return None if found.status == 2 else cost @ np.rint(found.x)


def depot(seed, *, batteries=400, hours=25, per_hour=1):
    """Many deadlines, part charges, prices per kWh of either sign, and hours without staff."""
    rng = np.random.default_rng(seed)
    hour = np.arange(hours * per_hour) / per_hour
    per_mwh = 40 + 45 * np.cos((hour - 20) * np.pi / 6) + rng.normal(0, 12, len(hour))
    full = rng.integers(per_hour, 8 * per_hour + 1, batteries)
    share = np.where(rng.random(batteries) < 0.4, rng.uniform(0.5, 0.9, batteries), 1)
    return Instance(
        prices=per_mwh.round(2) * 1e-4 / per_hour,
        deadline=rng.integers(8, hours + 1, batteries) * per_hour,
        least=np.ceil(full * share),
        most=full,
        ports=batteries * 2 // 5,
        switch_limit=np.where(np.isin(hour[1:] // 1, (1, 2, 3, 12)), 0, batteries // 10),
    )


def copies(instance, times):
    """So many depots side by side, pooled."""
    fleet = {key: np.repeat(getattr(instance, key), times) for key in ("deadline", "least", "most")}
    limits = {"ports": instance.ports * times, "switch_limit": instance.switch_limit * times}
    return Instance(prices=instance.prices, **fleet, **limits)
