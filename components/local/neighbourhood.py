"""Model (24): the part of a schedule that charges in some ports, with the rest held fixed."""

import numpy as np

from dcsp.plugins import Context, Instance, Packing, Schedule, assign_ports, check


class Neighbourhood:
    """`cost` is these ports' part of the schedule's objective, and `ports` their number (σ)."""

    def __init__(self, instance: Instance, schedule: Schedule, ports: np.ndarray) -> None:
        self.ports = len(ports)
        stay_is_inside = np.isin(schedule.port, ports)
        self._movable = np.unique(schedule.battery[stay_is_inside])  # batteries
        self._fixed_charging = schedule.charging(instance, ~stay_is_inside)  # batteries × periods

        switch_port, switch_boundary = schedule.switches(instance.periods)
        fixed_boundaries = switch_boundary[~np.isin(switch_port, ports)]
        by_boundary = np.bincount(fixed_boundaries, minlength=instance.periods)
        self._fixed_switches = by_boundary[1:]  # by inner boundary, like γ

        fixed_cost = self._fixed_charging.sum(axis=0) @ instance.prices
        fixed_cost += instance.switch_weight * self._fixed_switches.sum()
        self.cost = check(instance, schedule).objective - fixed_cost

    @property
    def empty(self) -> bool:
        """Whether nothing charges in these ports."""
        return not self._movable.size

    def packing(self, context: Context, variables: int) -> Packing:
        """(24) without its port index. Raises `InputError` if it has too many variables."""
        instance = context.instance
        movable = self._movable
        charges_elsewhere = self._fixed_charging[movable]  # movable batteries × periods
        periods_elsewhere = charges_elsewhere.sum(axis=1)  # (24b) asks for the rest
        remainder = Instance(
            prices=instance.prices,
            arrival=instance.arrival[movable],
            deadline=instance.deadline[movable],
            least=(instance.least[movable] - periods_elsewhere).clip(min=0),
            most=instance.most[movable] - periods_elsewhere,
            ports=self.ports,
            switch_limit=instance.switch_limit - self._fixed_switches,
        )
        available = ~charges_elsewhere  # (24d)
        return Packing(remainder, context, available=available, variables=variables)

    def schedule(self, charging: np.ndarray) -> Schedule:
        """The whole schedule, given a solution's charging times (movable batteries × periods)."""
        whole = self._fixed_charging.copy()
        whole[self._movable] |= charging
        return assign_ports(whole)
