"""A depot that follows a plan's files second by second. It shares no code with the planner.

Chargers know only their profiles, people only `schedule.csv`, and vans only their own batteries.
Times are seconds since `START`, power is in kW, and energy in kWh.
"""

import json
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

MINUTE = 60
HOUR = 3600
START = pd.Timestamp("2025-01-15 00:00", tz="Europe/Berlin")
DAY = 12 * HOUR  # every van has left by then
SECONDS = np.arange(DAY)
LEAST_AMPERES = 6


def second_of(time):
    return int((pd.Timestamp(time) - START).total_seconds())


def clock(second):
    """A dated time, as a person would type it."""
    return f"{START + pd.Timedelta(seconds=second):%Y-%m-%d %H:%M}"


def between(start, end):
    return (start <= SECONDS) & (end > SECONDS)


@dataclass
class Visit:
    arrives: int
    due: int
    target: float  # the charge to leave with
    used: float = 0  # on the trip before


@dataclass
class Van:
    """A van whose need is in `kwh` has no known capacity, and its charge counts from 0."""

    name: str
    visits: list[Visit]
    charge: float = 0
    capacity: float | None = None
    kw: float | None = None
    # The seconds in which its charger gives nothing, and tells nobody.
    unfed: np.ndarray = field(default_factory=lambda: np.zeros(DAY, bool))

    def is_in(self):
        return np.any([between(visit.arrives, visit.due) for visit in self.visits], axis=0)


@dataclass
class Charger:
    kw: float
    least_kw: float = 0
    volts: int | None = None  # with these, it takes only amperes
    phases: int | None = None
    most_steps: int | None = None

    def limits(self, request):
        """What it offers in each second under an OCPP 1.6 request."""
        schedule = request["csChargingProfiles"]["chargingSchedule"]
        steps = schedule["chargingSchedulePeriod"]
        assert schedule["chargingRateUnit"] == ("A" if self.volts else "W"), "a wrong unit"
        assert self.most_steps is None or len(steps) <= self.most_steps, "too many steps"
        start = second_of(schedule["startSchedule"])
        end = start + schedule.get("duration", DAY)
        offered = np.full(DAY, self.kw, float)  # where no profile holds, nothing holds it back
        for step in steps:
            offered[between(start + step["startPeriod"], end)] = self._offer(step)
        return offered

    def _offer(self, step):
        watts = step["limit"]
        if self.volts:
            amperes = step["limit"]
            if amperes < LEAST_AMPERES:
                return 0
            phases = min(self.phases, step.get("numberPhases", 3))
            watts = amperes * self.volts * phases
        kw = round(watts / 1000, 9)
        return 0 if kw < self.least_kw else min(kw, self.kw)


@dataclass
class Plan:
    """The files of a plan's folder."""

    summary: dict
    stays: pd.DataFrame
    charging: pd.DataFrame
    requests: dict

    @classmethod
    def read(cls, folder):
        summary = json.loads((folder / "result.json").read_text("utf-8"))["plan"]
        stays = pd.read_csv(folder / "schedule.csv")
        charging = pd.read_csv(folder / "charging.csv")
        paths = (folder / "profiles" / "1.6").glob("port-*.json")
        requests = [json.loads(path.read_text("utf-8")) for path in paths]
        return cls(summary, stays, charging, {one["connectorId"]: one for one in requests})

    @property
    def step(self):
        return self.summary["step_minutes"] * MINUTE

    def ports_of(self, van):
        """Its port in each second, or 0."""
        ports = np.zeros(DAY, int)
        for stay in self.stays[self.stays.battery == van.name].itertuples():
            ports[second_of(stay.start_time) : second_of(stay.end_time)] = stay.port
        return ports

    def kwh_of(self, van):
        """What it is said to draw in each period."""
        kwh = np.zeros(DAY // self.step)
        for run in self.charging[self.charging.battery == van.name].itertuples():
            kwh[run.start : run.end] += run.kw * self.step / HOUR
        return kwh

    def short_at(self, van, visit):
        """What it is said to lack at the end of a visit."""
        shorts = (one for one in self.summary["short_visits"] if one["battery"] == van.name)
        return sum(one["short_kwh"] for one in shorts if second_of(one["due"]) == visit.due)


class Depot:
    """What is true, and what people and chargers have been told. Row 0 of a table is no port."""

    def __init__(self, vans, ports, charger, drivers=False, efficiency=1, taper=()):
        self.vans = vans
        self.ports = range(1, ports + 1)
        self.charger = charger
        self.drivers = drivers
        self.efficiency = efficiency
        self.taper = taper  # rising pairs of a share of the capacity, and of the power above it
        self.site_load = np.zeros(DAY)
        self.site_limit = np.full(DAY, np.inf)
        self.offered = np.full((ports + 1, DAY), charger.kw, float)
        self.offered[0] = 0
        self.failed = np.zeros((ports + 1, DAY), bool)
        self.plugged = {}  # by name, the port that a van is told to be in, in each second

    def follow(self, plan, now=0):
        """From `now` on, do as this plan says."""
        again = plan.summary["again"]
        for port in again["new_profiles"] if again else plan.requests:
            self.offered[port, now:] = self.charger.limits(plan.requests[port])[now:]
        told = {van.name: plan.ports_of(van) for van in self.vans}
        if self.drivers:
            self._let_drivers_plug(told, plan.step)
        for name, ports in told.items():
            self.plugged.setdefault(name, np.zeros(DAY, int))[now:] = ports[now:]

    def _let_drivers_plug(self, told, step):
        """Drivers do not wait for a period's edge: they stay until they go, and plug in at once."""
        visits = [(told[van.name], visit) for van in self.vans for visit in van.visits]
        for ports, visit in visits:
            edge = visit.due // step * step
            if edge > visit.arrives:
                _take_if_free(told, ports, ports[edge - 1], between(edge, visit.due))
        for ports, visit in visits:
            edge = -(-visit.arrives // step) * step
            if edge < visit.due:
                _take_if_free(told, ports, ports[edge], between(visit.arrives, edge))

    def drive(self, van):
        """A van's draw in each second, and its charge as each second begins."""
        where = self.plugged[van.name], SECONDS
        is_fed = van.is_in() & ~van.unfed & ~self.failed[where]
        offered = self.offered[where] * is_fed
        draw = np.zeros(DAY)
        used = np.zeros(DAY)
        charge = van.charge
        for visit in van.visits:
            used[visit.arrives - 1] = visit.used
            stay = slice(visit.arrives, visit.due)
            charge -= visit.used
            draw[stay] = self._take(van, charge, offered[stay])
            charge += draw[stay].sum() * self.efficiency / HOUR
        gains = draw * self.efficiency / HOUR - used
        return draw, van.charge + np.append(0, np.cumsum(gains))

    def _take(self, van, charge, offered):
        """What a battery takes of an offer, second by second."""
        own_kw = min(van.kw or np.inf, self.charger.kw)
        draw = np.minimum(offered, own_kw)
        if van.capacity is None:
            return draw
        for soc, share in [*self.taper, (1, 0)]:  # at full it takes nothing
            gains = draw * self.efficiency / HOUR
            before = charge + np.cumsum(gains) - gains
            is_above = before >= soc * van.capacity
            draw[is_above] = np.minimum(draw[is_above], share * own_kw)
        return draw


def _take_if_free(told, ports, port, seconds):
    is_taken = np.any([others == port for others in told.values()], axis=0)
    ports[seconds & ~is_taken] = port
