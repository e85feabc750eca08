"""What the batteries have drawn: the plans in force, less what the reports rule out."""

from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dcsp.depot.day.charge import Charge, watt_hours
from dcsp.depot.day.depot import Depot, parse_ports
from dcsp.depot.day.needs import charge_after, needs_of
from dcsp.depot.day.prepare import NO_PORT, kw_per_draw
from dcsp.depot.day.visits import TimedRow, Window, windows_of
from dcsp.depot.plan.layout import ports_of
from dcsp.depot.plan.limits import NOTHING, Steps, steps_between
from dcsp.depot.plan.remainder import TakenBack
from dcsp.depot.replan.log import Log, visit_at
from dcsp.depot.replan.stored_plan import StoredPlan
from dcsp.readers.fleet.read import Battery

_SECOND = timedelta(seconds=1)
_NEARLY_ALL = Fraction(99, 100)


class Span(NamedTuple):
    start: datetime
    end: datetime


class PastCharging:
    """Tables are batteries × periods. Before boundary `now`, they hold what has happened.

    Attributes:
        ports, kw: each battery's port or `NO_PORT`, and its mean draw.
        windows: each battery's visits, widened by any part of a period in which it has charged.
        taken_back: what was planned, wherever the tables differ from that.
    """

    def __init__(
        self, earlier: StoredPlan, log: Log, depot: Depot, visits: list[list[TimedRow]], now: int
    ) -> None:
        self._earlier = earlier
        self._horizon = earlier.horizon
        self._depot = depot
        self._visits = visits
        self.now = now
        self._active: dict[tuple[int, int], Span] = {}  # by battery and period, if not all of it
        self.windows = windows_of(visits, self._horizon.start, self._horizon.step, depot.drivers)
        self.ports, self.kw = _as_planned(earlier, depot, batteries=len(visits))
        self._planned_kw = self.kw.copy()
        self.taken_back: list[TakenBack] = []

        failures = _failures(log, total=earlier.instance.ports)
        for j, period in self._cells_in_doubt(failures):
            self._settle(j, period, failures)

    def drawn_before_reading(
        self, j: int, vehicle: Battery, soc: Fraction, at: datetime
    ) -> Fraction:
        """The Wh that it has drawn by the end of that visit, less what came on top of `soc`."""
        horizon, depot = self._horizon, self._depot
        first = min(max(0, (at - horizon.start) // horizon.step), self.now)
        end = max(first, min(self.windows[j][visit_at(vehicle, at)].deadline, self.now))
        since = {
            period: self._active_from(at, j, period)
            for period in range(first, end)
            if self.kw[j, period]
        }
        drawn = watt_hours(self.kw[j, :end], horizon.hours)
        is_known = all(self._follows_limits(j, vehicle, period) for period in since)
        if not (depot.taper and depot.takes_profiles and is_known):
            shares = {
                period: self._share(j, vehicle, period, span) for period, span in since.items()
            }
            return drawn - sum(
                share * self._planned_wh(j, period) for period, share in shares.items()
            )

        # On another side of a taper's edge than was planned, it takes another power at a limit.
        as_read = needs_of(vehicle._replace(soc=soc, gained=Fraction(0), later=()), depot)
        charge = charge_after(as_read, visit=0, drawn_wh=Fraction(0), efficiency=depot.efficiency)
        on_top = Fraction(0)
        for period, span in since.items():
            on_top += self._given(charge.after(on_top), self._limits(j, period), span)
        return drawn - on_top

    def has_missed_charge(self, j: int) -> bool:
        return bool((self.kw[j] < self._planned_kw[j]).any())

    def _active_from(self, instant: datetime, j: int, period: int) -> Span:
        active = self._active.get((j, period), self._whole(period))
        return Span(min(max(instant, active.start), active.end), active.end)

    def _cells_in_doubt(self, failures: list[tuple[int, datetime]]) -> list[list[int]]:
        """The batteries and periods in a port that fails, or beyond a visit's whole periods."""
        past_ports = self.ports[:, : self.now]
        is_sure = past_ports == NO_PORT
        for j, own in enumerate(self.windows):
            for arrival, deadline in own:
                is_sure[j, max(arrival, 0) : deadline] = True
        for port, instant in failures:
            period, into_it = divmod(instant - self._horizon.start, self._horizon.step)
            if into_it and 0 <= period < self.now:
                is_sure[past_ports[:, period] == port, period] = False
        return np.argwhere(~is_sure).tolist()

    def _settle(self, j: int, period: int, failures: list[tuple[int, datetime]]) -> None:
        """Keep what the battery could draw while it was here and its port worked."""
        port = int(self.ports[j, period])
        whole = self._whole(period)
        visit = self._visit_in(j, period)
        _, arrives, due = self._visits[j][visit]
        failed = [at for which, at in failures if which == port and whole.start < at < whole.end]
        start = max(whole.start, arrives or whole.start)
        active = Span(start, max(start, min(whole.end, due, *failed)))

        planned = float(self.kw[j, period])
        share = self._share(j, self._visits[j][0].row, period, active)
        kw = planned if share == 1 else round(planned * float(share), 3)
        window = self._with_period(j, visit, period)
        is_whole_period = window == self.windows[j][visit]
        # A simple depot books whole periods, and an attended battery cannot rest in its port.
        can_keep_part = self._earlier.metered and window is not None
        if window and can_keep_part and kw:
            self.windows[j][visit] = window
        else:
            kw = 0.0
            if not is_whole_period or self._depot.charger == "attended":
                self.ports[j, period] = NO_PORT
        self.kw[j, period] = kw
        self._active[j, period] = active
        self.taken_back.append(TakenBack(j, period, port, planned))

    def _visit_in(self, j: int, period: int) -> int:
        """The first that lasts into the period, or the battery's last."""
        begins = self._horizon.instant(period)
        return sum(visit.due <= begins for visit in self._visits[j][:-1])

    def _with_period(self, j: int, visit: int, period: int) -> Window | None:
        """The visit's window with that period in it. None if that would leave no trip."""
        own = self.windows[j]
        window = Window(min(own[visit].arrival, period), max(own[visit].deadline, period + 1))
        meets_last = visit > 0 and own[visit - 1].deadline >= window.arrival
        meets_next = visit + 1 < len(own) and own[visit + 1].arrival <= window.deadline
        return None if window != own[visit] and (meets_last or meets_next) else window

    def _whole(self, period: int) -> Span:
        return Span(self._horizon.instant(period), self._horizon.instant(period + 1))

    def _planned_wh(self, j: int, period: int) -> Fraction:
        return watt_hours(self._planned_kw[j, [period]], self._horizon.hours)

    def _share(self, j: int, vehicle: Battery, period: int, span: Span) -> Fraction:
        """Of the period's planned energy. A last part of a charge comes at the period's start."""
        if not self._follows_limits(j, vehicle, period):
            return Fraction((span.end - span.start) // _SECOND, self._horizon.seconds)
        planned = self._planned_wh(j, period)
        first, last = (min(self._given_until(j, vehicle, period, at), planned) for at in span)
        return (last - first) / planned

    def _follows_limits(self, j: int, vehicle: Battery, period: int) -> bool:
        """Whether those that we know of give the planned energy. An edited plan's may not."""
        given = self._given_until(j, vehicle, period, self._whole(period).end)
        return 0 < _NEARLY_ALL * self._planned_wh(j, period) <= given

    def _given_until(self, j: int, vehicle: Battery, period: int, until: datetime) -> Fraction:
        """The Wh from the period's start, if the battery were never full."""
        depot = self._depot
        before = watt_hours(self.kw[j, :period], self._horizon.hours)
        visit = self._visit_in(j, period)
        charge = charge_after(needs_of(vehicle, depot), visit, before, depot.efficiency)
        return self._given(charge, self._limits(j, period), Span(self._whole(period).start, until))

    def _limits(self, j: int, period: int) -> Steps:
        if not self._depot.takes_profiles:
            return [(0, max(self._depot.watts.values()))]
        return self._earlier.limits.get(int(self.ports[j, period]), NOTHING)

    def _given(self, charge: Charge, limits: Steps, span: Span) -> Fraction:
        """In Wh."""
        first, last = ((at - self._horizon.start) // _SECOND for at in span)
        given = Fraction(0)
        for start, end, watts in steps_between(limits, first, last):
            if watts:
                given += charge.after(given).under(watts).wh_within(Fraction(end - start, 3600))
        return given


def _as_planned(earlier: StoredPlan, depot: Depot, batteries: int) -> tuple[np.ndarray, np.ndarray]:
    """The ports and the kW of the plans in force, with empty rows for new batteries."""
    old = earlier.instance
    new_rows = ((0, batteries - old.batteries), (0, 0))
    ports = np.pad(ports_of(old, earlier.schedule), new_rows, constant_values=NO_PORT)
    kw = earlier.schedule.draws(old) * float(kw_per_draw(depot, earlier.metered))
    kw = np.pad(kw, new_rows)
    for j, period, port, planned_kw in earlier.taken_back:  # a later report may give it back
        if port not in np.delete(ports[:, period], j):
            ports[j, period] = port
            kw[j, period] = planned_kw
    return ports, kw


def _failures(log: Log, total: int) -> list[tuple[int, datetime]]:
    """Each port that was out of order at a report, with that instant."""
    reports = (change for change in log.changes if change.option == "out_of_order")
    return [
        (port, report.at)
        for report in reports
        for port in parse_ports("--out-of-order", str(report.value), total)
    ]
