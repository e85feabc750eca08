"""Keep each port's profile to as many steps as its charger takes. Stays keep their times."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from dcsp.depot.day.prepare import NO_PORT
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.limits import Limits, port_limits, steps_between
from dcsp.depot.plan.merit import lacks_of, merit_of, shortfall_then_money
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.revision import Revision, is_small
from dcsp.depot.plan.search import GOOD_ENOUGH, Search
from dcsp.depot.plan.step_count import steps_of
from dcsp.problem.schedule import spans

_SECONDS = 1.5  # for one revision
_TIGHTER = 3  # attempts with fewer steps, where the model has counted too few
_ROUNDS_A_PORT = 2  # chargers that take turns at the site limit can put one another over again
_SWAPS = 4  # of later stays with another port
_HELPERS = 5  # other batteries that may make room, where a port's own cannot do without


def with_steps_capped(left: Remainder, layout: Layout, search: Search) -> Layout | None:
    """Port after port, at the least shortfall and then money. None if no way is found."""
    if left.day.inputs.depot.profile_periods is None:
        return layout
    capping = _Capping(left, search)
    capped: Layout | None = layout
    rounds_left = _ROUNDS_A_PORT * left.instance.ports
    while capped and (over := capping.ports_over(capped)):
        capped = capping.for_port(capped, over) if rounds_left else None
        rounds_left -= 1
    if capped is layout or not is_small(left.instance):
        return capped

    # On a small day, all can make room for one another.
    everyone = np.arange(left.instance.batteries)
    free = np.flatnonzero(layout.differs_from(left.meant)) if left.again and capped else everyone
    together = capping.revised(layout, free, start=capped) if len(free) > 1 else None
    found = [one for one in (capped, together) if one and not capping.ports_over(one)]
    return min(found, key=lambda one: shortfall_then_money(left, one), default=None)


class _Capping:
    """Ports count as the remainder does."""

    def __init__(self, left: Remainder, search: Search) -> None:
        self._left = left
        self._search = search
        self._cap = left.day.inputs.depot.profile_periods or 0
        self._last_counted: tuple[Layout, list[int]] | None = None  # counting a large day is slow

    def ports_over(self, layout: Layout) -> list[int]:
        if self._last_counted is None or self._last_counted[0] is not layout:
            over = [port for port, steps in self._limits(layout).items() if len(steps) > self._cap]
            numbers = np.flatnonzero(np.isin(self._left.working_ports, over)).tolist()
            self._last_counted = (layout, numbers)
        return self._last_counted[1]

    def for_port(self, layout: Layout, over: list[int]) -> Layout | None:
        """One in which the first of the ports that are `over` is so no more."""
        port, *others = over
        on_port = _batteries_in(layout, [port])
        attempts = [
            (layout, on_port),
            (layout, np.union1d(on_port, _sharing_time(layout, on_port))),
        ]
        attempts += islice(self._with_stays_swapped(layout, port), _SWAPS)
        for tried, group in attempts:
            if found := self._within_cap(tried, group, others, may_fall_shorter=False):
                return found
        if spread := self._spread(layout, port, others):
            return spread
        if not self._left.instance.best_effort:
            return None
        shorter = self._within_cap(layout, on_port, others, may_fall_shorter=True)
        return shorter or self._cut_short(layout, port)

    def _within_cap(
        self, layout: Layout, group: np.ndarray, still_over: list[int], may_fall_shorter: bool
    ) -> Layout | None:
        for fewer in range(_TIGHTER):
            found = self.revised(layout, group, fewer=fewer, may_fall_shorter=may_fall_shorter)
            if found is None:
                return None
            newly_over = np.setdiff1d(self.ports_over(found), still_over)
            if not np.isin(found.ports[group], newly_over).any():
                return found
        return None

    def _spread(self, layout: Layout, port: int, still_over: list[int]) -> Layout | None:
        """One swap after another, for a port whose stays no two ports can hold."""
        for _ in range(_SWAPS):
            swaps = [
                swapped for swapped, _ in islice(self._with_stays_swapped(layout, port), _SWAPS)
            ]
            if not swaps:
                return None
            layout = min(swaps, key=self._steps_too_many)
            to_relieve = [over for over in self.ports_over(layout) if over not in still_over]
            if not to_relieve:
                return layout
            port = to_relieve[0]
        return None

    def _steps_too_many(self, layout: Layout) -> int:
        return sum(max(len(steps) - self._cap, 0) for steps in self._limits(layout).values())

    def _with_stays_swapped(self, layout: Layout, port: int) -> Iterator[tuple[Layout, np.ndarray]]:
        """Layouts in which the port and a less busy one trade all that follows a boundary.

        Each comes with the batteries in those two.
        """
        instance = self._left.instance
        battery, start, _ = spans(layout.ports + 1).T
        port_of_stay = layout.ports[battery, start]
        stays = np.bincount(port_of_stay, minlength=instance.ports)
        kinds = instance.kind_of(np.arange(instance.ports))
        alike = np.flatnonzero((kinds == kinds[port]) & (np.arange(instance.ports) != port))
        for other in alike[stays[alike].argsort(kind="stable")].tolist():
            in_either = np.isin(layout.ports, [port, other])
            goes_on = (in_either[:, 1:] & (layout.ports[:, 1:] == layout.ports[:, :-1])).any(axis=0)
            for boundary in np.unique(start[np.isin(port_of_stay, [port, other]) & (start > 0)]):
                if goes_on[boundary - 1]:
                    continue
                is_traded = in_either & (np.arange(instance.periods) >= boundary)
                ports = np.where(is_traded, port + other - layout.ports, layout.ports)
                swapped = layout._replace(ports=ports)
                if merit_of(self._left, swapped):
                    yield swapped, _batteries_in(layout, [port, other])

    def revised(
        self,
        layout: Layout,
        group: np.ndarray,
        start: Layout | None = None,
        fewer: int = 0,
        may_fall_shorter: bool = True,
    ) -> Layout | None:
        """The best charging for the group, with the ports that only they use kept to the cap."""
        left = self._left
        revision = Revision(left, layout, group, "kept", start)
        port_of_cell = layout.ports[group[revision.cells.battery], revision.cells.period]
        of_others = np.append(np.delete(layout.ports, group, axis=0), NO_PORT)
        past = self._limits(layout._replace(draws=np.zeros_like(layout.draws)))
        for port in np.setdiff1d(port_of_cell, of_others).tolist():
            allowed = self._cap - fewer - self._steps_of_past(past, port)
            revision.keep_to(steps_of(left, revision, port_of_cell == port), max(allowed, 1))

        clock = self._search.clock_for(_SECONDS)
        if not may_fall_shorter:
            revision.keep_to(revision.shortfall, float(lacks_of(left, layout.draws).sum()))
        elif left.instance.best_effort:
            revision.minimise(revision.shortfall, clock.within(clock.remaining / 2))
        if is_small(left.instance):
            found = revision.cheapest(clock)
        else:
            found = revision.cheapest(clock, gap=GOOD_ENOUGH)
        return found if found and merit_of(left, found) else None

    def _steps_of_past(self, past: Limits, port: int) -> int:
        """Those that a profile must keep: one of 0, and those of the period that is running."""
        left = self._left
        steps = past.get(int(left.working_ports[port]), [])
        end = left.now * left.horizon.seconds
        running = list(steps_between(steps, end - left.horizon.seconds, end))
        return len(running) + bool(running and running[0][2])

    def _cut_short(self, layout: Layout, port: int) -> Layout | None:
        """Without as much of the port's last charging as it takes."""
        shorter = layout
        charges_there = (layout.ports == port) & (layout.draws > 0)
        for period, j in reversed(np.argwhere(charges_there.T).tolist()):
            draws = shorter.draws.copy()
            draws[j, period:] = 0
            shorter = layout._replace(draws=draws)
            if port not in self.ports_over(shorter):
                return shorter
        return None

    def _limits(self, layout: Layout) -> Limits:
        left = self._left
        earlier = left.again.limits if left.again else {}
        return port_limits(left.day, left.whole(layout), left.now, earlier)


def _batteries_in(layout: Layout, ports: list[int]) -> np.ndarray:
    return np.flatnonzero(np.isin(layout.ports, ports).any(axis=1))


def _sharing_time(layout: Layout, who: np.ndarray) -> np.ndarray:
    """The few others that charge the most while these are in a port."""
    overlap = layout.draws @ layout.in_port[who].any(axis=0)
    overlap[who] = 0
    return np.argsort(-overlap, kind="stable")[: min(np.count_nonzero(overlap), _HELPERS)]
