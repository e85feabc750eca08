"""Model (24): the part of a schedule that charges in some ports, with the rest held fixed."""

import numpy as np

from dcsp.plugins import Context, Instance, Packing, Schedule, assign_ports, check


class Neighbourhood:
    """`cost` is these ports' part of the schedule's objective, and `ports` their number (σ)."""

    def __init__(self, instance: Instance, schedule: Schedule, ports: np.ndarray) -> None:
        inside = np.isin(schedule.port, ports)
        port, boundary = schedule.switches(instance.periods)
        self.ports = len(ports)
        self._moving = np.unique(schedule.battery[inside])
        self._fixed = schedule.charging(instance, ~inside)
        self._spent = np.bincount(boundary[~np.isin(port, ports)], minlength=instance.periods)[1:]
        kept = self._fixed.sum(axis=0) @ instance.prices
        kept += instance.switch_weight * self._spent.sum()
        self.cost = check(instance, schedule).objective - kept

    def packing(self, context: Context, variables: int) -> Packing:
        """(24) without its port index. Raises `InputError` if it has too many variables."""
        instance, moving, fixed = context.instance, self._moving, self._fixed[self._moving]
        done = fixed.sum(axis=1)  # (24b) asks for the rest
        rest = Instance(
            prices=instance.prices,
            arrival=instance.arrival[moving],
            deadline=instance.deadline[moving],
            least=(instance.least[moving] - done).clip(0),
            most=instance.most[moving] - done,
            ports=self.ports,
            switch_limit=instance.switch_limit - self._spent,
        )
        return Packing(rest, context, available=~fixed, variables=variables)  # (24d)

    @property
    def empty(self) -> bool:
        return not self._moving.size

    def schedule(self, charging: np.ndarray) -> Schedule:
        """The whole schedule, given a solution's charging times."""
        whole = self._fixed.copy()
        whole[self._moving] |= charging
        return assign_ports(whole)
