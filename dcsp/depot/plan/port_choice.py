"""The part of a revision that puts batteries into numbered ports, between the others' stays."""

import numpy as np

from dcsp.depot.day.prepare import NO_PORT
from dcsp.depot.plan.layout import Layout
from dcsp.energy.model import EnergyModel
from dcsp.mip.model import Builder
from dcsp.problem import battery
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import handled_by_staff

_SPARE_PORTS = 3  # of each kind, beside the free batteries' own and one more for each
_NONE = -1  # in place of a variable


class PortChoice:
    """`others` has the stays that stand. `wished` has ports that must be among the `candidates`.

    Attributes:
        holds: free batteries × candidates × periods: the variable that says that it is there.
        switches: the variables that count those which the others do not make anyway.
    """

    def __init__(
        self,
        builder: Builder,
        instance: Instance,
        others: Layout,
        free: np.ndarray,
        stated: EnergyModel,
        wished: np.ndarray,
    ) -> None:
        self._builder = builder
        self._instance = instance
        self._free = free
        is_idle = np.ones((instance.ports, instance.periods), bool)
        is_idle[others.ports[others.in_port], np.nonzero(others.in_port)[1]] = False
        self.candidates = self._candidates(is_idle, wished)

        is_here = stated.cells.instance.present
        fits = instance.kind[free, None] == instance.kind_of(self.candidates)
        possible = is_here[:, None] & fits[..., None] & is_idle[self.candidates]
        self.holds = np.full(possible.shape, _NONE)
        self.holds[possible] = builder.variables(np.zeros(possible.sum()))

        cells = stated.cells
        in_one_port = builder.rows(lower=np.zeros(len(cells)), upper=0)
        builder.terms(in_one_port[:, None], self.holds[cells.battery, :, cells.period])
        builder.terms(in_one_port, np.asarray(stated.in_port), -1)
        builder.terms(builder.rows(upper=np.ones(possible.shape[1:])), self.holds)
        self.switches = self._add_staff(others)

    def holding(self, ports: np.ndarray) -> np.ndarray:
        """For free batteries × periods of ports: the variables, or -1 where there is none."""
        candidate = np.searchsorted(self.candidates, ports).clip(max=len(self.candidates) - 1)
        variables = np.take_along_axis(self.holds, candidate[:, None], axis=1)[:, 0]
        return np.where(self.candidates[candidate] == ports, variables, _NONE)

    def chosen(self, values: np.ndarray) -> np.ndarray:
        """A solution's ports, as free batteries × periods."""
        is_there = (self.holds != _NONE) & (values[self.holds] > 0.5)
        return np.where(is_there.any(axis=1), self.candidates[is_there.argmax(axis=1)], NO_PORT)

    def _candidates(self, is_idle: np.ndarray, wished: np.ndarray) -> np.ndarray:
        """Their own ports, and those that stand idle the longest while they are here."""
        instance, free = self._instance, self._free
        own = np.append(wished, instance.plugged[free])
        own = np.unique(own[own != NO_PORT])
        idle_time = is_idle @ instance.present[free].sum(axis=0)
        idle_time[own] = 0
        best_first = np.argsort(-idle_time, kind="stable")[: np.count_nonzero(idle_time)]
        kinds = instance.kind_of(best_first)
        further = [
            best_first[kinds == kind][: len(free) + _SPARE_PORTS]
            for kind in set(instance.kind[free])
        ]
        # With no port at all to choose from, the tables would have no shape.
        return np.unique(np.concatenate([own, *further, [0]]))

    def _add_staff(self, others: Layout) -> np.ndarray:
        """A port is switched wherever staff put a battery in or take one out."""
        builder, instance, free = self._builder, self._instance, self._free
        boundaries = np.arange(instance.periods + 1)
        is_switched = np.zeros((instance.ports, len(boundaries)), bool)
        for handled in handled_by_staff(instance, others.schedule(instance)):
            of_others = ~np.isin(handled.battery, free)
            is_switched[handled.port[of_others], handled.boundary[of_others]] = True

        counts = ~is_switched[self.candidates] & np.isfinite(instance.staff)
        switch = np.full(counts.shape, _NONE)
        switch[counts] = builder.variables(np.zeros(counts.sum()), integer=False)
        builder.terms(builder.rows(upper=instance.staff - is_switched.sum(axis=0)), switch)

        [always] = builder.variables([0], lower=1, integer=False)
        at_start = np.where(instance.plugged[free, None] == self.candidates, always, _NONE)
        before = np.concatenate([at_start[..., None], self.holds], axis=2)
        after = np.concatenate([self.holds, np.full_like(at_start, _NONE)[..., None]], axis=2)
        for inside, outside, by_driver in (
            (after, before, battery.driver_plugs),
            (before, after, battery.driver_unplugs),
        ):
            is_drivers = by_driver(instance, free[:, None], boundaries)[:, None]
            by_staff = (inside != _NONE) & ~is_drivers & counts
            rows = builder.rows(lower=np.zeros(by_staff.sum()))
            builder.terms(rows, np.broadcast_to(switch, inside.shape)[by_staff])
            builder.terms(rows, inside[by_staff], -1)
            builder.terms(rows, outside[by_staff])
        return switch[counts]
