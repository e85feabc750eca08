"""Keep each port's profile to as many steps as its charger takes. The stays are left alone."""

import numpy as np

from dcsp.depot.day.prepare import NO_PORT
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.limits import Limits, port_limits, steps_between
from dcsp.depot.plan.merit import merit_of, shortfall_then_money
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.revision import Revision, is_small
from dcsp.depot.plan.search import Search
from dcsp.depot.plan.step_count import steps_of

_SECONDS = 1.5  # for one revision
_TIGHTER = 3  # attempts with fewer steps, where the model has counted too few
_HELPERS = 5  # other batteries that may make room, where a port's own cannot do without


def with_steps_capped(left: Remainder, layout: Layout, search: Search) -> Layout | None:
    """Port after port, at the least shortfall and then money. None if no way is found."""
    if left.day.inputs.depot.profile_periods is None:
        return layout
    capping = _Capping(left, search)
    capped: Layout | None = layout
    while capped and (over := capping.ports_over(capped)):
        capped = capping.for_port(capped, over)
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

    def ports_over(self, layout: Layout) -> list[int]:
        over = [port for port, steps in self._limits(layout).items() if len(steps) > self._cap]
        return np.flatnonzero(np.isin(self._left.working_ports, over)).tolist()

    def for_port(self, layout: Layout, over: list[int]) -> Layout | None:
        """One in which the first of the ports that are `over` is so no more, nor any new one."""
        port, *others = over
        on_port = np.flatnonzero((layout.ports == port).any(axis=1))
        with_helpers = np.union1d(on_port, _sharing_time(layout, on_port)[:_HELPERS])
        for group in (on_port, with_helpers):
            for fewer in range(_TIGHTER):
                found = self.revised(layout, group, fewer=fewer)
                if found is None:
                    break
                if set(self.ports_over(found)) <= set(others):
                    return found
        return self._cut_short(layout, port) if self._left.instance.best_effort else None

    def revised(
        self, layout: Layout, group: np.ndarray, start: Layout | None = None, fewer: int = 0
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
        if left.instance.best_effort:
            revision.minimise(revision.shortfall, clock.within(clock.remaining / 2))
        found = revision.cheapest(clock)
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
        draws = layout.draws.copy()
        shorter = layout._replace(draws=draws)
        for period, j in reversed(np.argwhere(((layout.ports == port) & (draws > 0)).T).tolist()):
            draws[j, period:] = 0
            if port not in self.ports_over(shorter):
                return shorter
        return None

    def _limits(self, layout: Layout) -> Limits:
        left = self._left
        earlier = left.again.limits if left.again else {}
        return port_limits(left.day, left.whole(layout), left.now, earlier)


def _sharing_time(layout: Layout, who: np.ndarray) -> np.ndarray:
    """The others, by how much they charge while these are in a port."""
    overlap = layout.draws @ layout.in_port[who].any(axis=0)
    overlap[who] = 0
    return np.argsort(-overlap, kind="stable")[: np.count_nonzero(overlap)]
