"""Small scenarios, and a literal reading of the rules that shares no code with the simulator."""

import itertools
from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np

from dcsp.plugins import Decision, Scenario

ONLINE = ("on_arrival", "least_laxity", "replan", "hedged")
CHARGERS = ("attended", "plain", "smart", "variable")
PERIODS = 96


def random_depot(seed, sessions=7, longest=7, **changes):
    """A `Scenario`'s arguments: a day of history, and an evening across a month's end."""
    rng = np.random.default_rng(seed)
    history = 4
    arrival = np.concatenate([rng.integers(10, 20, history), rng.integers(41, 49, sessions)])
    count = len(arrival)
    due = arrival + rng.integers(0, longest, count)
    kwh = rng.uniform(0, 7, count).round(1)
    charger = changes.get("charger", CHARGERS[seed % 4])
    ports = [[1], [2], [1, 2], [9]][rng.integers(4)]
    arguments = {
        "start": date(2027, 1, 30),
        "history_days": 1,
        "days": 1,
        "arrival": arrival,
        "due": due,
        "kwh": kwh,
        "stated_due": (due + rng.integers(-2, 3, count)).clip(min=arrival),
        "stated_kwh": (kwh * rng.uniform(0.7, 1.8, count)).round(1),
        "kw": rng.choice([2.0, 3.0], count),
        "kind": rng.integers(len(ports), size=count),
        "prices": rng.uniform(-0.1, 0.6, PERIODS).round(2),
        "published": np.arange(PERIODS) - 2,
        "ports": ports,
        "switches": rng.choice([0, 1, 1, 2], PERIODS),
        "charger": charger,
        "drivers": bool(rng.random() < 0.6),
        "least_kw": 1.0 if charger == "variable" and rng.random() < 0.3 else 0,
        "peak_price": float(rng.choice([0, 0.7])),
        "peak_so_far": float(rng.choice([0, 3])),
        "peak_hours": rng.random(PERIODS) < 0.8,
        "site_limit": np.inf if rng.random() < 0.5 else 5.0,
        "site_load": rng.choice([-2, 0, 1, 3], PERIODS) * (rng.random() < 0.5),
        "export_price": float(rng.choice([-0.1, 0.05])),
    }
    return arguments | changes


def scenario_of(arguments):
    return Scenario(**arguments)


def bill_of(depot, fleet_kw):
    """`fleet_kw` is by period, from the scenario's start to the end of the play."""
    played = np.arange(24, len(fleet_kw))
    draw, load = fleet_kw[played], depot["site_load"][played]
    from_surplus = np.minimum(draw, (-load).clip(min=0))
    bill = (
        depot["prices"][played] @ (draw - from_surplus) + depot["export_price"] * from_surplus.sum()
    )
    for in_month, so_far in ((played < 48, depot["peak_so_far"]), (played >= 48, 0)):
        counts = in_month & depot["peak_hours"][played]
        with_fleet, without = (max([so_far, *total[counts]]) for total in (draw + load, load))
        bill += depot["peak_price"] * (with_fleet - without)
    return bill


def end_of(depot):
    return max(48, depot["due"].max())


def audited_objective(depot, playback):
    """Asserts that its tables keep the rules, and works out what they cost."""
    end = end_of(depot)
    occupant, kw = {}, np.zeros((len(depot["due"]), end))
    first_port = np.cumsum([0, *depot["ports"]])
    for stay in playback.schedule.itertuples():
        one = int(stay.battery) - 1
        assert depot["arrival"][one] <= 24 + stay.start < 24 + stay.end <= depot["due"][one]
        assert first_port[depot["kind"][one]] < stay.port <= first_port[depot["kind"][one] + 1]
        for period in range(24 + stay.start, 24 + stay.end):
            assert occupant.setdefault((stay.port, period), one) == one
    for run in playback.charging.itertuples():
        one = int(run.battery) - 1
        assert all(occupant[run.port, 24 + at] == one for at in range(run.start, run.end))
        kw[one, 24 + run.start : 24 + run.end] += run.kw
    assert (kw <= depot["kw"][:, None] + 1e-6).all()
    assert (kw.sum(axis=1) <= depot["kwh"] + 1e-6).all()
    room = (depot["site_limit"] - depot["site_load"][:end]).clip(min=0)
    assert (kw.sum(axis=0) <= room + 1e-5).all()

    switches = defaultdict(int)
    for port, boundary in itertools.product(range(1, first_port[-1] + 1), range(24, end)):
        before, after = occupant.get((port, boundary - 1)), occupant.get((port, boundary))
        by_staff = before is not None and not (
            depot["drivers"] and depot["due"][before] == boundary
        )
        by_staff |= after is not None and not (
            depot["drivers"] and depot["arrival"][after] == boundary
        )
        switches[boundary] += before != after and by_staff
    beyond = sum(max(0, count - depot["switches"][at]) for at, count in switches.items())
    assert (playback.switches, playback.overtime) == (sum(switches.values()), beyond)
    short = (depot["kwh"] - kw.sum(axis=1))[depot["arrival"] >= 24].sum()
    return bill_of(depot, kw.sum(axis=0)) + short


def brute_force(depot):
    """The least objective without overtime, for on/off chargers of one kind."""
    end = end_of(depot)
    played = np.flatnonzero(depot["arrival"] >= 24)
    room = (depot["site_limit"] - depot["site_load"][:end]).clip(min=0)
    limits = [np.full(end, depot["ports"][0]), room, *[depot["switches"][:end]] * 2]
    best = np.inf
    for courses in itertools.product(*(list(_courses(depot, one, end)) for one in played)):
        kw, *used = np.sum(courses, axis=0)
        if all((use <= limit + 1e-9).all() for use, limit in zip(used, limits, strict=True)):
            best = min(best, bill_of(depot, kw) + depot["kwh"][played].sum() - kw.sum())
    return best


def _courses(depot, one, end):
    """Each is five rows by period: the draw, and the port, top power, plugs and unplugs used."""
    arrival, due, full = depot["arrival"][one], depot["due"][one], depot["kw"][one]
    for actions in itertools.product(("out", "rest", "charge"), repeat=due - arrival):
        course, lacking = np.zeros((5, end + 1)), depot["kwh"][one]
        for period, action in enumerate(actions, arrival):
            is_full = lacking < 1e-9
            may_rest = {"attended": False, "plain": is_full, "smart": True}[depot["charger"]]
            if (action == "rest" and not may_rest) or (action == "charge" and is_full):
                break
            draw = min(full, lacking) * (action == "charge")
            course[:3, period] = draw, action != "out", full * (action == "charge")
            lacking -= draw
        else:
            change = np.diff(course[1], prepend=0)
            course[3], course[4] = change > 0, change < 0
            if depot["drivers"]:
                course[3, arrival] = course[4, due] = 0
            yield course[:, :end]


@dataclass
class Reckless:
    """Any port and any power, whatever the rules."""

    def decide(self, situation):
        count, rng = len(situation.here), situation.rng
        anywhere = rng.integers(-1, sum(situation.facility.ports) + 1, count)
        port = np.where(rng.random(count) < 0.5, situation.here.port, anywhere)
        return Decision(port, rng.uniform(-1, 5, count))
