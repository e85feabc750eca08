"""What was played, day by day. Each day becomes an instance, which the checker judges and bills."""

import math
from typing import NamedTuple

import numpy as np

from dcsp.errors import SolverError
from dcsp.problem import battery
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.rules.peak_charge import site_peak
from dcsp.problem.schedule import Schedule, spans
from dcsp.problem.visits import Visit
from dcsp.simulation.scenario import Scenario
from dcsp.simulation.simulator import Happened
from dcsp.simulation.tables import NEGLIGIBLE, NO_PORT, Conditions, lacking_kwh

_CAME_EARLIER = -1  # as an instance's arrival


class DayAccount(NamedTuple):
    """One day's figures. `peak_kw` is the site's, and `overtime` the switches above the limit."""

    energy_kwh: float = 0.0
    electricity: float = 0.0
    peak_kw: float = 0.0
    peak_charge: float = 0.0
    shortfall_kwh: float = 0.0
    batteries_short: int = 0
    switches: int = 0
    overtime: int = 0


class Books:
    """They keep their own count of energy and peak, so the bill does not rest on the simulator's.

    Sessions count as in the scenario.

    Attributes:
        stays, charges: a table for each day, with rows of (session, port, start, end, kW).
        fleet_kw: for each day, by period.
        drawn_kwh: per session.
        until: the boundary at which the last closed day ends.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._last_port = np.full(len(scenario.sessions), NO_PORT)
        self._staying = np.zeros(0, int)  # the sessions that were here as the last day ended
        self._peak_paid = {month: scenario.peak_paid_anyway(month) for month in scenario.months}
        self.stays: list[np.ndarray] = []
        self.charges: list[np.ndarray] = []
        self.fleet_kw: list[np.ndarray] = []
        self.drawn_kwh = np.zeros(len(scenario.sessions))
        self.until = scenario.begin

    def close_day(self, periods: list[Happened], forced: list[int]) -> DayAccount:
        """`forced` counts the ports that had to be emptied as each period began."""
        scenario = self._scenario
        begin, end = self.until, self.until + len(periods)
        conditions = scenario.conditions.take(slice(begin, end))
        who = np.unique(np.concatenate([self._staying, *(each.session for each in periods)]))
        ports = np.full((len(who), len(periods)), NO_PORT)
        kw = np.zeros(ports.shape)
        for period, happened in enumerate(periods):
            rows = np.searchsorted(who, happened.session)
            ports[rows, period] = happened.port
            kw[rows, period] = happened.kw

        account = DayAccount()
        if len(who):
            account = self._checked(who, ports, kw, conditions, np.array(forced))
        peak_kw = site_peak(kw.sum(axis=0), conditions.load, conditions.peak_hours)
        month = conditions.month[0]
        rise = max(0.0, peak_kw - self._peak_paid[month])

        self._peak_paid[month] += rise
        self.drawn_kwh[who] += kw.sum(axis=1) * scenario.facility.hours
        self._last_port[who] = ports[:, -1]
        self._staying = periods[-1].session
        self.stays.append(self._runs(who, ports, (ports != NO_PORT).astype(float)))
        self.charges.append(self._runs(who, ports, kw))
        self.fleet_kw.append(kw.sum(axis=0))
        self.until = end

        lacking = self._lacking_on_leaving(begin, end)
        return account._replace(
            peak_kw=peak_kw,
            peak_charge=scenario.facility.peak_price * rise,
            shortfall_kwh=math.fsum(lacking),
            batteries_short=len(lacking),
        )

    def _checked(
        self,
        who: np.ndarray,
        ports: np.ndarray,
        kw: np.ndarray,
        conditions: Conditions,
        forced: np.ndarray,
    ) -> DayAccount:
        """`ports` and `kw` are sessions × periods."""
        facility = self._scenario.facility
        instance = self._instance(who, conditions, staff=np.maximum(conditions.switches, forced))
        row, start, end = spans(ports + 1).T  # which passes over the zeros, of no port
        is_resting = (ports != NO_PORT) & (kw == 0)
        schedule = Schedule(
            battery=row,
            port=ports[row, start],
            start=start,
            end=end,
            rests=spans(is_resting & (facility.charger == "smart")),
            power=kw if battery.sets_power(facility) else None,
        )
        score = check(instance, schedule)
        day = self._scenario.calendar.local(self.until).date()
        if not score.feasible:
            raise SolverError(f"the simulator broke a rule on {day}: {score.violations[0].message}")
        if not np.allclose(schedule.draws(instance), kw, atol=1e-3):
            raise SolverError(f"the simulator and the checker differ on what was drawn on {day}")
        _, boundaries = schedule.staff_switches(instance)
        switches = np.bincount(boundaries, minlength=len(conditions))
        return DayAccount(
            energy_kwh=float(kw.sum()) * facility.hours,
            electricity=score.electricity,
            switches=score.switches,
            overtime=int((switches - conditions.switches).clip(min=0).sum()),
        )

    def _instance(self, who: np.ndarray, conditions: Conditions, staff: np.ndarray) -> Instance:
        """The day under the problem's own rules. Its draws are kW, and energies kW × periods."""
        facility = self._scenario.facility
        sessions = self._scenario.sessions.take(who)
        arrivals = np.maximum(sessions.arrival - self.until, _CAME_EARLIER).tolist()
        deadlines = np.minimum(sessions.due - self.until, len(conditions)).tolist()
        needs = (lacking_kwh(sessions.kwh, self.drawn_kwh[who]) / facility.hours).tolist()
        # The simulator lets each charger pass its share of the room by a rounding.
        room = conditions.room + 2 * NEGLIGIBLE
        return Instance(
            visits=[
                [Visit(arrival, deadline, least=need, most=need)]
                for arrival, deadline, need in zip(arrivals, deadlines, needs, strict=True)
            ],
            ids=[f"{name} (session {at})" for name, at in zip(sessions.battery, who, strict=True)],
            draw=sessions.kw.tolist(),
            kind=sessions.kind,
            plugged=self._last_port[who],
            ports=facility.ports,
            charger=facility.charger,
            drivers=facility.drivers,
            first_switch_limit=int(staff[0]),
            switch_limit=staff[1:],
            prices=conditions.price * facility.hours,
            export_price=conditions.export_price * facility.hours,
            site_load=conditions.load,
            site_limit=room + conditions.load,
            strict_limit=True,
            best_effort=True,
        )

    def _runs(self, who: np.ndarray, ports: np.ndarray, kw: np.ndarray) -> np.ndarray:
        """A row for each run of periods in one port at one power."""
        _, power_number = np.unique(kw.round(9), return_inverse=True)
        port_count = sum(self._scenario.facility.ports)
        label = 1 + power_number.reshape(kw.shape) * port_count + ports  # of a power in a port
        row, start, end = spans(label * (kw > 0)).T
        times = (self.until + start, self.until + end)
        return np.column_stack([who[row], ports[row, start], *times, kw[row, start]])

    def _lacking_on_leaving(self, begin: int, end: int) -> np.ndarray:
        """The kWh in each battery that has left short in this time."""
        scenario = self._scenario
        sessions = scenario.sessions
        # A session may be too brief for any period, also at the very start.
        last_period = np.maximum(sessions.due - 1, scenario.begin)
        leaves = scenario.is_played & (begin <= last_period) & (last_period < end)
        lacking = lacking_kwh(sessions.kwh[leaves], self.drawn_kwh[leaves])
        return lacking[lacking > 0] * scenario.efficiency
