"""`--again`: add what is given to the day's log, and take the day's state from that."""

import math
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from dcsp.depot.day.depot import Depot, read_depot
from dcsp.depot.day.inputs import Inputs
from dcsp.depot.day.prepare import NO_PORT, Begun, Day, prepare
from dcsp.depot.day.visits import find_visits
from dcsp.depot.files import read_later_fleet, read_later_prices
from dcsp.depot.meters import read_meter, require_meter_files
from dcsp.depot.options import Options, flag
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.limits import profile_seconds
from dcsp.depot.plan.remainder import Again, Past
from dcsp.depot.replan.change_lines import fleet_changes
from dcsp.depot.replan.curves import in_unit_of, spliced
from dcsp.depot.replan.executed_past import admitting_past, updated_closures, with_switches_at
from dcsp.depot.replan.fleet_reports import read_news
from dcsp.depot.replan.log import Report, digest, instant_of, visit_at
from dcsp.depot.replan.option_reports import read_option_news
from dcsp.depot.replan.past_charging import PastCharging
from dcsp.depot.replan.placement import placement_of
from dcsp.depot.replan.readings import with_readings
from dcsp.depot.replan.stored_plan import StoredPlan
from dcsp.depot.replan.times import ReportedTimes, find_now, nothing_left
from dcsp.errors import InputError, require
from dcsp.problem.checker import check
from dcsp.problem.result import Result
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.load import LOAD, PRODUCTION
from dcsp.readers.prices import PriceCurve
from dcsp.readers.tables.text import Source, listed
from dcsp.storage.results import load_result

_DIFFERS = {
    "prices": "the prices differ",
    "site_load": "the site's other load differs",
    "site_production": "the site's production differs",
}


def read_changed_day(
    earlier: StoredPlan, given: Options, typed: Collection[str]
) -> tuple[Day, Past]:
    """Whatever is not given anew is as before. The options not `typed` are a depot file's."""
    changed = _ChangedDay(earlier, given, typed)
    changed.take_options()
    changed.take_curves()
    changed.take_fleet()
    return changed.day_and_past()


class _ChangedDay:
    """`at` is the time that is given, and `now` the first boundary at or after it."""

    def __init__(self, earlier: StoredPlan, given: Options, typed: Collection[str]) -> None:
        self._earlier = earlier
        self._given = given
        self._typed = typed
        self._horizon = earlier.horizon
        made_from = earlier.setting.now or 0
        self._at = find_now(given["now"], earlier.horizon, made_from, earlier.log.last_instant)
        self._now = max(0, earlier.horizon.next_boundary(self._at))
        self._log = earlier.log
        self._curves = dict(earlier.curves)
        self._list = Fleet(earlier.folder, batteries=[], notes=[])
        self._reports: list[Report] = []
        self._changes: list[str] = []
        self._overtaken: list[str] = []

    # What is given

    def take_options(self) -> None:
        require_meter_files(self._given, stored=self._log.options_before())
        news = read_option_news(self._earlier, self._given, self._typed, self._at)
        self._log = news.log
        self._changes += news.lines
        self._overtaken += news.overtaken

    def take_curves(self) -> None:
        horizon, options = self._horizon, self._options
        if "prices" in options:
            self._take_curve("prices", read_later_prices(options, horizon, self._curves["prices"]))
        for what in (LOAD, PRODUCTION):
            has_production = "site_production" in self._curves
            if curve := read_meter(
                options, what, horizon.first_day, horizon.tz, has_stored_production=has_production
            ):
                self._take_curve(f"site_{what.name}", curve)

    def take_fleet(self) -> None:
        if "fleet" not in self._given:
            return
        log, depot = self._log, self._depot
        known = {name: log.battery(name) for name in log.fleet}
        given = read_later_fleet(self._options, depot, self._horizon, known)
        times = ReportedTimes(self._horizon, self._at, self._curves["prices"].periods[-1].end)
        has_types = len(depot.ports) > 1
        self._log, self._reports, notes = read_news(
            log, given, times, has_types, in_energy=self._earlier.instance.in_energy
        )
        self._list = given._replace(notes=notes)
        for report in self._reports:
            _require_at_depot(report, self._log.battery(report.battery), given.path)

    def _take_curve(self, key: str, new: PriceCurve) -> None:
        start, now = self._horizon.start, self._horizon.instant(self._now)
        known = self._log.files.get(key, [])
        own = digest(new, start)
        if own in known and key not in self._typed:
            if own != known[-1]:
                self._overtaken.append(flag(key))
            return
        old = self._curves.get(key)
        if old and key == "prices":
            old = in_unit_of(new, old)
        self._curves[key] = spliced(old, new, start, now)
        self._log = replace(self._log, files=self._log.files | {key: [*known, own]})
        if old is None or self._differ_from_now(old, self._curves[key]):
            self._changes.append(_DIFFERS[key])

    def _differ_from_now(self, old: PriceCurve, new: PriceCurve) -> bool:
        horizon = self._horizon
        now, end = horizon.instant(self._now), horizon.instant(horizon.periods)
        if new.gaps(now, end):  # which is refused later, in its own words
            return True
        rest = (now, horizon.step, horizon.periods - self._now)
        return old.averages(*rest) != new.averages(*rest)

    @property
    def _options(self) -> Options:
        """Those in force, and those of this command that are not stored."""
        return self._given | self._log.options_before()

    @property
    def _depot(self) -> Depot:
        return read_depot(self._options)

    # The state

    def day_and_past(self) -> tuple[Day, Past]:
        earlier, now = self._earlier, self._now
        day, charging = self._day()
        more_periods = ((0, 0), (0, day.horizon.periods - self._horizon.periods))
        meant = Layout(
            ports=np.pad(charging.ports, more_periods, constant_values=NO_PORT),
            draws=np.pad(charging.kw, more_periods) / day.kw,
        )
        day = admitting_past(day, meant, now).with_notes(self._notes(day, charging))

        reported = self._reported_ports()
        placement = placement_of(day, meant.ports, now, reported)
        battery_changes = fleet_changes(day, earlier.log, self._log, self._reports, self._at)
        changes = [*battery_changes.values(), *self._changes, *placement.notes]
        changed = placement.displaced.copy()
        changed[list(battery_changes)] = True
        again = Again(
            at=self._at,
            log=self._log,
            changes=changes,
            reported=reported,
            taken_back=charging.taken_back,
            limits=earlier.limits,
            limited_seconds=self._limited_seconds(),
            standing=None if changes else _result_as_stored(earlier),
        )
        past = Past(
            now=now,
            meant=meant,
            plugged=placement.actual,
            switch_limit=day.rules.staff[now],
            changed=changed,
            closures=updated_closures(earlier.setting.closures, day.inputs.depot.closed, now),
            again=again,
        )
        return with_switches_at(day, boundary=now, count=placement.ports_visited), past

    def _day(self) -> tuple[Day, PastCharging]:
        log, horizon, depot = self._log, self._horizon, self._depot
        batteries = [_possible(log.battery(name), horizon.start) for name in log.fleet]
        fleet = self._list._replace(batteries=batteries)
        visits = find_visits(fleet, horizon.start, horizon.tz, notes=[])
        charging = PastCharging(self._earlier, log, depot, visits, self._now)
        periods = max(horizon.periods, *(own[-1].deadline for own in charging.windows))
        require(self._now < periods, nothing_left(horizon, self._at))
        batteries = [
            with_readings(j, own, log.about(name), charging, depot, horizon)[0].row
            for j, (name, own) in enumerate(zip(log.fleet, visits, strict=True))
        ]
        instants = sorted({change.at for change in log.changes})
        inputs = Inputs(
            options=self._options,
            depot=depot,
            fleet=fleet._replace(batteries=batteries),
            curve=self._curves["prices"],
            load=self._curves.get("site_load"),
            production=self._curves.get("site_production"),
            start=horizon.start,
            step=horizon.step,
            earlier_depots=[
                (read_depot(log.options_before(at)), max(0, horizon.next_boundary(at)))
                for at in instants
            ],
        )
        begun = Begun(
            drawn_kw=charging.kw[:, : self._now],
            windows=charging.windows,
            periods=horizon.periods,
            metered=self._earlier.metered or "site_load" in self._earlier.curves,
        )
        return prepare(inputs, begun), charging

    def _limited_seconds(self) -> int:
        """0 where the chargers have no profiles yet of the form that is now written."""
        log = self._earlier.log
        has_same_unit = read_depot(log.options_before()).limit_unit == self._depot.limit_unit
        if not (self._earlier.has_port_profiles and has_same_unit):
            return 0
        last_due = max(instant_of(log.battery(name).rows[-1].due) for name in log.fleet)
        return profile_seconds(self._horizon, last_due)

    def _reported_ports(self) -> dict[str, int]:
        """By name, and from 0. What was reported for this same boundary is not yet in the past."""
        news = {one.battery: one.value - 1 for one in self._reports if one.field == "port"}
        setting = self._earlier.setting
        earlier = setting.reported if setting.now == self._now else {}
        return {name: port for name, port in earlier.items() if port not in news.values()} | news

    def _notes(self, day: Day, charging: PastCharging) -> list[str]:
        notes = []
        if self._overtaken:
            notes.append(
                f"the depot file has {listed(self._overtaken)} as before, so a later report "
                "stands; to take one anew, type it"
            )
        came_late = {one.battery for one in self._reports if one.field == "arrives"}
        placed = {one.battery for one in self._reports if one.field == "port"}
        missed_start = {day.instance.ids[cell.battery] for cell in charging.taken_back}
        in_a_port = (charging.ports[:, self._now - 1 : self._now] != NO_PORT).any(axis=1)
        assumed = [
            name
            for name, is_in in zip(day.instance.ids, in_a_port, strict=True)
            if is_in and name in (came_late & missed_start) - placed
        ]
        if assumed:
            notes.append(
                f"warning: {listed(assumed, 8)} came late, and is taken to have gone into its "
                "planned port at once; if not, give its port or its soc"
            )
        return notes


def _possible(battery: Battery, start: datetime) -> Battery:
    """One that comes after it is due has no time at all, and one that came late was in no port."""
    first, *later = (
        row._replace(arrives=min(row.arrives, row.due, key=instant_of)) if row.arrives else row
        for row in battery.rows
    )
    came_late = first.arrives is not None and instant_of(first.arrives) > start
    return first._replace(later=tuple(later), port=None if came_late else first.port)


def _require_at_depot(report: Report, vehicle: Battery, path: Source | Path) -> None:
    """During a trip, a `soc` says little of the charge that the vehicle will come back with."""
    current = visit_at(vehicle, report.at)
    arrives = vehicle.rows[current].arrives
    if report.field == "soc" and current and arrives:
        require(
            instant_of(arrives) <= report.at,
            f"{path}: {vehicle.name} is at {float(report.value):.0%}, but is on a trip then; "
            "give the trip's used_kwh, or say when it came back",
        )


def _result_as_stored(earlier: StoredPlan) -> Result | None:
    """The earlier result. None if an edit of its schedule breaks a rule or changes its score."""
    try:
        result = load_result(earlier.folder)
    except InputError:  # a spreadsheet has saved schedule.csv in its own way
        return None
    score = check(earlier.instance, earlier.schedule)
    same_cost = math.isclose(score.money, result.objective or 0)
    is_same = same_cost and score.switches == result.switches
    return result if is_same and not earlier.breaks_a_rule else None
