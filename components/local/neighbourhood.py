"""Model (24): the part of a schedule that charges in some ports, with the rest held fixed."""

import numpy as np

from dcsp.errors import InputError
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.ports import assign_ports
from dcsp.problem.schedule import Schedule
from dcsp.sovlr.flow_model import FlowModel, flow_model
from dcsp.sovlr.state_graph import Demand


class Neighbourhood:
    """`cost` is these ports' part of the schedule's objective, and `ports` their number (σ)."""

    def __init__(self, instance: Instance, schedule: Schedule, ports: np.ndarray) -> None:
        inside = np.isin(schedule.port, ports)
        port, boundary = schedule.switches(instance.periods)
        self._instance, self.ports = instance, len(ports)
        self._moving = np.unique(schedule.battery[inside])
        self._fixed = schedule.charging(instance, ~inside)
        self._spent = np.bincount(boundary[~np.isin(port, ports)], minlength=instance.periods)[1:]
        kept = self._fixed.sum(axis=0) @ instance.prices
        kept += instance.switch_weight * self._spent.sum()
        self.cost = check(instance, schedule).objective - kept

    def model(self, variables: int) -> FlowModel | None:
        """(24) without its port index, or None if it has too many variables."""
        instance, moving, fixed = self._instance, self._moving, self._fixed[self._moving]
        done = fixed.sum(axis=1)  # (24b) asks for the rest
        needs = np.c_[(instance.least[moving] - done).clip(0), instance.most[moving] - done]
        free = (np.arange(instance.periods) < instance.deadline[moving, None]) & ~fixed  # (24d)
        groups, of = np.unique(np.c_[needs, free], axis=0, return_inverse=True)
        demand = Demand(groups[:, 2:] > 0, groups[:, 0], groups[:, 1], of.ravel())
        try:
            flow = flow_model(instance, demand, self.ports, instance.switch_limit - self._spent)
        except InputError:  # past even the state graph's own limit
            return None
        return flow if len(flow.model.cost) <= variables else None

    @property
    def empty(self) -> bool:
        return not self._moving.size

    def schedule(self, charging: np.ndarray) -> Schedule:
        """The whole schedule, given a solution's charging times."""
        whole = self._fixed.copy()
        whole[self._moving] |= charging
        return assign_ports(whole)
