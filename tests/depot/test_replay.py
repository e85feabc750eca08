"""Random days with random reports, replayed at the chargers.

For more days than the usual few: DCSP_REPLAY_DAYS=300 pytest tests/depot/test_replay.py
"""

import os
from random import Random

import numpy as np
import pandas as pd
import pytest
from depot.replay import (
    DAY,
    HOUR,
    MINUTE,
    SECONDS,
    START,
    Charger,
    Depot,
    Plan,
    Van,
    Visit,
    between,
    clock,
)

import dcsp
from dcsp.cli.main import main

QUICK_SEEDS = [5, 9, 16, 40, 47, 50, 51, 78]  # some other days take half a minute
SEEDS = range(int(os.environ.get("DCSP_REPLAY_DAYS", 0))) or QUICK_SEEDS
REPORTS = 3  # on each day
SLACK_KWH = 0.02  # profiles count whole seconds, and a second at 11 kW is 0.003 kWh
LOAD_STEP = 5 * MINUTE
LAST_DUE = DAY - HOUR


# A random day


def minute_in(random, start, end):
    """A whole minute from `start` to `end`, often on the hour."""
    second = random.randint(start // MINUTE, end // MINUTE) * MINUTE
    hour = second // HOUR * HOUR
    return hour if hour >= start and random.random() < 0.25 else second


def random_times(random):
    """The arrival and the deadline of one visit, or of two."""
    arrives = minute_in(random, 0, 2 * HOUR)
    if random.random() < 0.75:
        return [(arrives, minute_in(random, 5 * HOUR, 9 * HOUR))]
    leaves = minute_in(random, 3 * HOUR, 4 * HOUR)
    returns = minute_in(random, 5 * HOUR, 6 * HOUR)
    return [(arrives, leaves), (returns, minute_in(random, 8 * HOUR, 9 * HOUR))]


def random_van(random, name, times):
    van = Van(name, [], kw=random.choice([None, None, 7.4, 4.6]))
    if random.random() < 0.3:
        target = 0
        for arrives, due in times:
            target += random.randint(10, 150) / 10
            van.visits.append(Visit(arrives, due, target))
        return van
    van.capacity = random.choice([20, 30, 40])
    van.charge = van.capacity * random.randint(35, 65) / 100
    for arrives, due in times:
        target = van.capacity * random.choice([0.75, 0.9, 1])
        used = van.capacity * random.randint(26, 35) / 100 if van.visits else 0
        van.visits.append(Visit(arrives, due, target, used))
    return van


def percent(share):
    return f"{100 * share:.6f}".rstrip("0").rstrip(".") + "%"


def rows_of(van):
    """A van as the fleet list has it."""
    rows = []
    listed_kwh = 0
    for visit in van.visits:
        row = {"battery": van.name, "arrives": clock(visit.arrives), "due": clock(visit.due)}
        if van.capacity is None:
            row["kwh"] = round(visit.target - listed_kwh, 6)
            listed_kwh = visit.target
        else:
            row["target_soc"] = percent(visit.target / van.capacity)
        if visit.used:
            row["used_kwh"] = visit.used
        rows.append(row)
    if van.capacity:
        rows[0] |= {"soc": percent(van.charge / van.capacity), "capacity_wh": 1000 * van.capacity}
    if van.kw:
        rows[0]["watts"] = round(1000 * van.kw)
    return rows


def series(values, name):
    """Values that share the day evenly."""
    step = pd.Timedelta(seconds=DAY // len(values))
    return pd.Series(values, pd.date_range(START, periods=len(values), freq=step), name=name)


def random_prices(random):
    lowest_cents = random.choice([5, 5, 5, -10])
    cents = [random.randint(lowest_cents, 40) or 1 for _ in range(DAY // HOUR)]
    return series([cent / 100 for cent in cents], "EUR/kWh")


def random_chargers(random):
    """A charger, and the options that tell of it."""
    charger = Charger(kw=11)
    options = {"charger": random.choice(["smart", "variable"])}
    if random.random() < 0.5:
        charger.volts = 230
        charger.phases = random.choice([1, 3])
        charger.kw = 7.4 if charger.phases == 1 else 11
        options |= {"volts": charger.volts, "phases": charger.phases}
    if options["charger"] == "variable" and random.random() < 0.5:
        options["min_watts"] = random.choice([1380, 4140])
        charger.least_kw = options["min_watts"] / 1000
    if random.random() < 0.3:
        charger.most_steps = random.choice([6, 10, 16])
        options["profile_periods"] = charger.most_steps
    return charger, options | {"charger_watts": round(1000 * charger.kw)}


def add_random_site(random, depot):
    """Give the depot a site, and return the options that tell of it."""
    options = {}
    if random.random() < 0.75:
        options["site_limit"] = random.randint(18, 35)
        depot.site_limit[:] = options["site_limit"]
    if random.random() < 0.5:
        load = [random.randint(0, 60) / 10 for _ in range(DAY // LOAD_STEP)]
        options["site_load"] = series(load, "kW")
        depot.site_load = np.repeat(load, LOAD_STEP)
    if random.random() < 0.25:
        options["peak_price"] = 0.2
    return options


def random_depot(random):
    """A depot, and the options that tell of it."""
    names = "abcde"[: random.randint(3, 5)]
    vans = [random_van(random, name, random_times(random)) for name in names]
    ports = random.choice([2, 3, len(vans), len(vans) + 1])
    charger, options = random_chargers(random)
    depot = Depot(vans, ports, charger, drivers=random.random() < 0.75)
    has_staff = ports < len(vans) or not depot.drivers or random.random() < 0.5
    options |= {
        "start": clock(0),
        "step": random.choice([15, 30, 60]),
        "ports": ports,
        "drivers": depot.drivers,
        "switches": random.randint(1, 2) if has_staff else 0,
        "best_effort": random.random() < 0.3,
    }
    if random.random() < 0.5:
        depot.efficiency = 0.92
        options["efficiency"] = "92%"
    if random.random() < 0.5:
        depot.taper = random.choice([[(0.8, 0.5)], [(0.7, 0.6), (0.85, 0.3)]])
        options["taper"] = ",".join(f"{percent(soc)}={share}" for soc, share in depot.taper)
    return depot, options | add_random_site(random, depot)


class Day:
    """A depot, and the plan in force."""

    def __init__(self, folder, depot, prices, **options):
        self.folder = folder
        self.depot = depot
        self.now = 0
        self.first_list = [row for van in depot.vans for row in rows_of(van)]
        self.read_at = {}  # by name, when a van's charge was last read
        self.had_negative_prices = False
        self.plan = self._plan(fleet=self.first_list, prices=prices, **options)
        depot.follow(self.plan)

    def _plan(self, fleet=None, **options):
        table = pd.DataFrame(fleet) if fleet else None
        try:
            dcsp.plan(table, out=self.folder, **options)
        except dcsp.NoPlan:
            assert not options.get("best_effort"), "best effort gave no plan"
            return self._plan(fleet, **options | {"best_effort": True})
        assert main(["check", str(self.folder)]) == 0, "dcsp check finds a fault"
        plan = Plan.read(self.folder)
        self.had_negative_prices |= min(plan.summary["prices"]) < 0
        return plan

    def plan_again(self, **report):
        old_plan = self.plan
        old_offers = self.depot.offered.copy()
        self.plan = self._plan(again=self.folder, now=clock(self.now), **report)
        self.depot.follow(self.plan, self.now)
        check_the_past(self, old_plan)
        check_who_is_named(self, old_plan, old_offers)

    @property
    def boundary(self):
        """The first period that has not begun."""
        return -(-self.now // self.plan.step)

    def open_visits(self):
        """The visits that are not over."""
        vans = self.depot.vans
        return [(van, visit) for van in vans for visit in van.visits if visit.due > self.now]

    def is_over(self):
        """Nobody is left to charge, or no period to plan."""
        periods = len(self.plan.summary["prices"])
        return not self.open_visits() or self.boundary >= periods


# Reports. Each changes what is true and returns what to tell dcsp, or None if it cannot happen now.


def new_times(van, visit, column):
    row = {"battery": van.name, "arrives": clock(visit.arrives), "due": clock(visit.due)}
    if len(van.visits) == 1:  # with more, the other time tells which visit is meant
        row = {"battery": van.name, column: row[column]}
    return {"fleet": [row]}


def late(random, day):
    """The van may be in by now, so that this corrects its arrival afterwards."""
    van, visit = random.choice(day.open_visits())
    latest = min(visit.arrives + 3 * HOUR, visit.due - 10 * MINUTE)
    was_seen = day.read_at.get(van.name, -1) >= visit.arrives
    if was_seen or latest <= visit.arrives:
        return None
    visit.arrives = minute_in(random, visit.arrives + MINUTE, latest)
    return new_times(van, visit, "arrives")


def called_early(random, day):
    """The van may have left already."""
    van, visit = random.choice(day.open_visits())
    last_seen = max(visit.arrives, day.read_at.get(van.name, 0))
    earliest = max(last_seen + MINUTE, day.now - HOUR)
    if earliest >= visit.due:
        return None
    visit.due = minute_in(random, earliest, visit.due - MINUTE)
    return new_times(van, visit, "due")


def put_off(random, day):
    van, visit = random.choice(day.open_visits())
    latest = LAST_DUE if visit is van.visits[-1] else van.visits[-1].arrives - HOUR
    if latest <= visit.due:
        return None
    visit.due = minute_in(random, visit.due + MINUTE, latest)
    return new_times(van, visit, "due")


def new_van(random, day):
    arrives = minute_in(random, day.now, day.now + HOUR)
    due = minute_in(random, arrives + 2 * HOUR, LAST_DUE)
    van = random_van(random, f"new-{len(day.depot.vans)}", [(arrives, due)])
    day.depot.vans.append(van)
    return {"fleet": rows_of(van)}


def port_fails(random, day):
    port = random.choice(day.depot.ports)
    if day.depot.failed[port, day.now]:
        return None
    day.depot.failed[port, day.now :] = True
    return {"out_of_order": str(port)}


def port_is_mended(random, day):
    failed = [port for port in day.depot.ports if day.depot.failed[port, day.now]]
    if not failed:
        return None
    port = random.choice(failed)
    day.depot.failed[port, day.now :] = False
    return {"mended": str(port)}


def reading(random, day):
    """A van's true charge, now or a while ago. Its charger may have given nothing before that."""
    van, visit = random.choice(day.open_visits())
    earliest = max(visit.arrives, day.read_at.get(van.name, 0)) + MINUTE
    if van.capacity is None or earliest > day.now:
        return None
    row = {"battery": van.name}
    read_at = day.now
    if random.random() < 0.5:
        read_at = minute_in(random, max(earliest, day.now - HOUR), day.now)
        row["read_at"] = clock(read_at)
    if random.random() < 0.6:
        van.unfed |= between(minute_in(random, earliest, read_at), read_at)
    _, charge = day.depot.drive(van)
    day.read_at[van.name] = read_at
    row["soc"] = percent(min(charge[read_at] / van.capacity, 1))
    return {"fleet": [row]}


def lower_limit(random, day):
    limit = round(min(day.depot.site_limit[-1], 35) * random.uniform(0.5, 0.9), 1)
    day.depot.site_limit[day.boundary * day.plan.step :] = limit
    return {"site_limit": limit}


def new_prices(random, day):
    return {"prices": random_prices(random)}


def first_list_again(random, day):
    return {"fleet": day.first_list}


KINDS = [late, called_early, put_off, new_van, port_fails, port_is_mended, reading, reading]
KINDS += [lower_limit, new_prices, first_list_again]


def random_report(random, day):
    while True:
        report = random.choice(KINDS)(random, day)
        if report:
            return report


# What must hold


def check_the_site_limit(day):
    depot = day.depot
    draw = sum(depot.drive(van)[0] for van in depot.vans)
    room = np.maximum(depot.site_limit - depot.site_load, 0)
    worst = int(np.argmax(draw - room))
    said = f"over the site limit at {clock(worst)}: {draw[worst]} kW, with room for {room[worst]}"
    assert draw[worst] <= room[worst] + 1e-6, said


def check_each_period(day, van):
    """From now on, a van draws what `charging.csv` says."""
    draw, _ = day.depot.drive(van)
    drawn = draw.reshape(-1, day.plan.step).sum(axis=1) / HOUR
    planned = day.plan.kwh_of(van)
    for period in range(day.boundary, len(planned)):
        said = f"{van.name} draws {drawn[period]} kWh in period {period}, not {planned[period]}"
        assert abs(drawn[period] - planned[period]) <= SLACK_KWH, said


def check_each_departure(day, van):
    """A van lacks what the plan says, and passes its last target only where that pays."""
    _, charge = day.depot.drive(van)
    for visit in van.visits:
        lack = visit.target - charge[visit.due]
        short = day.plan.short_at(van, visit)
        said = f"{van.name} lacks {lack} kWh at {clock(visit.due)}, not {short}"
        assert abs(max(lack, 0) - short) <= SLACK_KWH, said
    excess = charge[-1] - van.visits[-1].target
    if not day.had_negative_prices:
        assert excess <= SLACK_KWH, f"{van.name} passes its target by {excess} kWh"


def check_the_bill(day):
    prices = day.plan.summary["prices"]
    kwh = sum(day.plan.kwh_of(van) for van in day.depot.vans)
    money = kwh[: len(prices)] @ prices
    assert day.plan.summary["bill"]["energy"] == pytest.approx(money, abs=1e-3), "a wrong bill"


def check_the_day(day):
    """Follow the plan in force to the end of the day."""
    check_the_site_limit(day)
    check_the_bill(day)
    for van in day.depot.vans:
        check_each_period(day, van)
        check_each_departure(day, van)


def check_the_past(day, old):
    """Periods that have begun stay as they were, but for what cannot have happened."""
    new = day.plan
    past = slice(day.boundary)
    old_prices = old.summary["prices"][past]
    assert new.summary["prices"][: len(old_prices)] == old_prices, "the past is priced again"
    for van in day.depot.vans:
        old_ports = old.ports_of(van)
        could_charge = van.is_in() & ~day.depot.failed[old_ports, SECONDS]
        stands = could_charge.reshape(-1, new.step).all(axis=1)[past]
        is_moved = (new.ports_of(van) != old_ports)[:: new.step][past]
        assert not is_moved[stands].any(), f"{van.name}'s past stays have changed"
        gain = (new.kwh_of(van) - old.kwh_of(van))[past]
        assert np.all(abs(gain[stands]) < 1e-4), f"{van.name}'s past charge has changed by {gain}"
        assert np.all(gain < 1e-4), f"{van.name}'s past charge has grown by {gain}"


def check_who_is_named(day, old, old_offers):
    """The plan names each van whose port or limits change."""
    ahead = day.boundary * day.plan.step <= SECONDS
    for van in day.depot.vans:
        old_ports = old.ports_of(van)
        new_ports = day.plan.ports_of(van)
        has_new_limit = old_offers[old_ports, SECONDS] != day.depot.offered[new_ports, SECONDS]
        differs = (old_ports != new_ports) | has_new_limit
        if np.any(differs & ahead & van.is_in()):
            assert van.name in day.plan.summary["again"]["moved"], f"{van.name} is not named"


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_day_goes_as_planned(tmp_path, seed):
    random = Random(seed)
    depot, options = random_depot(random)
    day = Day(tmp_path, depot, random_prices(random), **options)
    check_the_day(day)
    for _ in range(REPORTS):
        day.now = minute_in(random, day.now + MINUTE, day.now + 150 * MINUTE)
        if day.is_over():
            break
        day.plan_again(**random_report(random, day))
        check_the_day(day)


# What random days seldom bring


@pytest.fixture
def two_vans(tmp_path):
    """The site has room for one van at a time, and the first two hours are the cheap ones."""
    vans = [Van(name, [Visit(0, 4 * HOUR, target=10)]) for name in "ab"]
    depot = Depot(vans, ports=2, charger=Charger(kw=11, volts=230, phases=3), drivers=True)
    depot.site_limit[:] = 12
    prices = series([0.1, 0.2] + 10 * [0.3], "EUR/kWh")
    options = {"charger": "smart", "charger_watts": 11000, "volts": 230, "phases": 3}
    options |= {"ports": 2, "switches": 0, "drivers": True, "site_limit": 12}
    day = Day(tmp_path, depot, prices, **options)
    check_the_day(day)
    return day


def test_a_port_fails_and_is_mended(two_vans):
    random = Random(0)
    for minute, kind in [(20, port_fails), (70, port_is_mended)]:
        two_vans.now = minute * MINUTE
        two_vans.plan_again(**kind(random, two_vans))
        check_the_day(two_vans)


@pytest.mark.parametrize("reported_minute", [50, 80])
def test_a_van_that_reads_low_tapers_later(tmp_path, reported_minute):
    van = Van("a", [Visit(0, 5 * HOUR, target=38)], charge=20, capacity=40)
    depot = Depot([van], ports=1, charger=Charger(kw=11), taper=[(0.8, 0.5)])
    prices = series([hour / 10 for hour in range(1, 13)], "EUR/kWh")
    options = {"charger": "smart", "charger_watts": 11000, "taper": "80%=0.5"}
    day = Day(tmp_path, depot, prices, ports=1, switches=1, **options)

    read_at = 50 * MINUTE
    van.unfed[:read_at] = True
    day.now = reported_minute * MINUTE
    day.plan_again(fleet=[{"battery": "a", "soc": "50%", "read_at": clock(read_at)}])
    check_the_day(day)


# The replay can fail


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"chargingSchedulePeriod": [{"startPeriod": 0, "limit": 16}]}, "over the site limit"),
        ({"chargingSchedulePeriod": [{"startPeriod": 0, "limit": 5.9}]}, "draws 0.0 kWh"),
        ({"duration": 1}, "over the site limit"),
        ({"chargingRateUnit": "W"}, "a wrong unit"),
    ],
)
def test_an_altered_profile_is_caught(two_vans, change, complaint):
    for request in two_vans.plan.requests.values():
        request["csChargingProfiles"]["chargingSchedule"] |= change
    with pytest.raises(AssertionError, match=complaint):
        two_vans.depot.follow(two_vans.plan)
        check_the_day(two_vans)


def test_a_silent_charger_is_caught(two_vans):
    van = two_vans.depot.vans[0]
    van.unfed[:] = True
    with pytest.raises(AssertionError, match="a lacks 10"):
        check_each_departure(two_vans, van)


def test_a_changed_past_is_caught(two_vans):
    old_plan = Plan.read(two_vans.folder)
    two_vans.now = 2 * HOUR
    two_vans.plan.charging["kw"] /= 2
    with pytest.raises(AssertionError, match="past charge has changed"):
        check_the_past(two_vans, old_plan)


def test_a_van_that_is_not_named_is_caught(two_vans):
    old_plan = two_vans.plan
    old_offers = two_vans.depot.offered.copy()
    two_vans.now = MINUTE
    two_vans.plan_again(prices=series([0.1, 0.3, 0.1] + 9 * [0.3], "EUR/kWh"))
    two_vans.plan.summary["again"]["moved"] = []
    with pytest.raises(AssertionError, match="is not named"):
        check_who_is_named(two_vans, old_plan, old_offers)
