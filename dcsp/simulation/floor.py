"""The ports at one boundary, and what staff and drivers can still do at them."""

import numpy as np

from dcsp.problem import battery
from dcsp.simulation.situation import Situation
from dcsp.simulation.tables import NEGLIGIBLE, NO_PORT


class Floor:
    """Batteries count as in `situation.here`.

    Attributes:
        port: each battery's, as things stand.
        switched: the ports at which staff have worked. A swap is one switch.
        forced: how many switches must stand, whatever the limit: to empty the ports of batteries
            that have left, that are full in an attended charger, or that overload the site.
    """

    def __init__(self, situation: Situation) -> None:
        self._facility = facility = situation.facility
        self._here = here = situation.here
        self._limit = situation.ahead.switches[0]
        self._has_driver = facility.drivers & (here.arrival == situation.now)
        self._taken = set(here.port[here.port != NO_PORT].tolist())
        self._plugs = 0
        self.port = here.port.copy()
        self.switched = set(situation.vacated.tolist())
        self.forced = len(self.switched)
        if not battery.rests_when_full(facility):
            for one in np.flatnonzero(here.is_full & (here.port != NO_PORT)).tolist():
                self.force_out(one)
        self._is_overloaded = self.unstoppable_kw().sum() > situation.ahead.room[0] + NEGLIGIBLE

    def unstoppable_kw(self) -> np.ndarray:
        """What each battery draws for as long as it is in its port: nothing, if it can rest."""
        is_charging = (self.port != NO_PORT) & ~self._here.is_full
        return self._here.kw * is_charging * (not battery.rests_at_will(self._facility))

    def force_out(self, one: int) -> None:
        port = int(self.port[one])
        self._empty(one)
        self.switched.add(port)
        self.forced = len(self.switched)

    def take_out(self, one: int) -> bool:
        """False if staff have no time for it."""
        port = int(self.port[one])
        if self._staff_can_reach(port):
            self._empty(one)
            self.switched.add(port)
        elif self._is_overloaded and not self._here.is_full[one]:
            self.force_out(one)
        return bool(self.port[one] == NO_PORT)

    def put_in(self, one: int, port: int) -> str | None:
        """Or else return the rule that forbids it."""
        if port not in self._facility.ports_of(self._here.kind[one]):
            return "kind" if 0 <= port < sum(self._facility.ports) else "port"
        if port in self._taken:
            return "port"
        if self._here.is_full[one] and not battery.rests_when_full(self._facility):
            return "most"
        if not self._has_driver[one]:
            if not (self.can_plug(one) and self._staff_can_reach(port)):
                return "switch_limit"
            self._plugs += 1
            self.switched.add(port)
        self._taken.add(port)
        self.port[one] = port
        return None

    def can_plug(self, one: int) -> bool:
        """Whether anyone has time to, given a port at which staff are at work anyway."""
        return bool(self._has_driver[one] or self._plugs < self._limit)

    def put_in_any(self, one: int) -> bool:
        """Staff take a port that they have just emptied, and drivers leave those to them."""
        fitting = self._facility.ports_of(self._here.kind[one])
        free = (port for port in fitting if port not in self._taken)
        by_staff = not self._has_driver[one]
        port = min(free, key=lambda port: (port in self.switched) != by_staff, default=None)
        return port is not None and self.put_in(one, port) is None

    def leave_out(self, one: int) -> None:
        """Take back a plugging in, which is then no work."""
        self._empty(one)

    def _empty(self, one: int) -> None:
        self._taken.remove(self.port[one])
        self.port[one] = NO_PORT

    def _staff_can_reach(self, port: int) -> bool:
        return port in self.switched or len(self.switched) < self._limit
