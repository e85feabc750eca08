"""The paper's models as printed, with a variable per battery, port and period."""

from dataclasses import dataclass

import numpy as np

from dcsp.errors import require
from dcsp.mip.model import Builder, Model
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import assign_ports
from dcsp.problem.schedule import Schedule

MAX_DENSE = 3_000_000


@dataclass(frozen=True, eq=False)
class Literal:
    """A model, and the indices of x (batteries × ports × periods, -1 while away) and of y."""

    model: Model
    x: np.ndarray
    y: np.ndarray

    def occupancy(self, values: np.ndarray) -> np.ndarray:
        """The x of an integer solution."""
        return np.r_[values > 0.5, False][self.x]

    def schedule(self, values: np.ndarray) -> Schedule:
        """The solution's charging times, with ports handed out to need the fewest switches."""
        return assign_ports(self.occupancy(values).max(axis=1))

    def values(self, schedule: Schedule) -> np.ndarray:
        """The solution that stands for a valid schedule."""
        values = np.zeros(len(self.model.cost))
        stays = (schedule.battery, schedule.port, schedule.start, schedule.end)
        for battery, port, start, end in zip(*stays, strict=True):
            values[self.x[battery, port, start:end]] = 1
        port, boundary = schedule.switches(self.x.shape[2])
        values[self.y[port, boundary - 1]] = 1
        return values


def require_dense_fit(instance: Instance, option: str, instead: str) -> None:
    """Refuse an option that needs a number per battery, port and period, if they are too many."""
    size = instance.batteries * instance.ports * instance.periods
    require(
        size <= MAX_DENSE,
        f"{option} needs batteries × ports × periods = {size:,} variables, past its limit of "
        f"{MAX_DENSE:,}. This instance fits {instead}",
    )


def switching_model(instance: Instance, costs: np.ndarray) -> Literal:
    """F_r: the (y, s) subproblem (5c) with (8d), for costs per battery, port and period."""
    builder, x, y = _ports_and_switches(instance, costs)
    return Literal(builder.build(), x, y)


def full_model(instance: Instance) -> Literal:
    """Model (2)."""
    builder, x, y = _ports_and_switches(instance, instance.prices)
    builder.terms(builder.rows(instance.least, instance.most)[:, None, None], x)  # (2b), (2c)
    one_port = builder.rows(upper=np.ones((instance.batteries, 1, instance.periods)))
    builder.terms(one_port, x)  # (2e)
    return Literal(builder.build(), x, y)


def _ports_and_switches(
    instance: Instance, costs: np.ndarray
) -> tuple[Builder, np.ndarray, np.ndarray]:
    further = ", ".join(rule for rule in instance.rules if rule != "arrival")
    require(not further, f"model (2) has no place for the instance's {further}: use solver=exact")
    shape = (instance.batteries, instance.ports, instance.periods)
    exists = np.broadcast_to(instance.present[:, None], shape)
    builder = Builder()
    x = np.full(shape, -1)
    x[exists] = builder.variables(np.broadcast_to(costs, shape)[exists])
    y = builder.variables(np.full((instance.ports, instance.periods - 1), instance.switch_weight))
    before, after = x[..., :-1], x[..., 1:]

    builder.terms(builder.rows(upper=np.ones(shape[1:])), x)  # (2d)
    loading = builder.rows(lower=np.zeros(y.shape))  # (2f)
    unloading = np.full(before.shape, -1)  # (2g)
    unloading[before >= 0] = builder.rows(lower=np.zeros((before >= 0).sum()))
    for rows, sign in ((loading, 1), (unloading, -1)):
        builder.terms(rows, y)
        builder.terms(rows, before, sign)
        builder.terms(rows, after, -sign)
    builder.terms(builder.rows(upper=instance.switch_limit), y)  # (2h)
    return builder, x, y
