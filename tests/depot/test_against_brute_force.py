"""The fewest moves, the fairest shortfall and the cheapest short profile, by trying every plan."""

import itertools
from collections import Counter
from typing import NamedTuple

import numpy as np
import pytest
from depot.small_days import again, cells, first, profile, stored
from pytest import approx

import dcsp

NOW, PERIODS, PORTS = 1, 5, (1, 2, 3)


class Course(NamedTuple):
    """From now on: the (port, period) pairs that it holds, charges in, and has staff switch."""

    holds: frozenset
    charges: frozenset
    switches: frozenset


def courses(charger, port_now, ports, due, need):
    """Every way for one van to get its need. Its driver unplugs it when it is due."""
    periods = range(NOW, due)
    for places in itertools.product([None, *ports], repeat=len(periods)):
        holds = [(port, at) for port, at in zip(places, periods, strict=True) if port]
        moves = zip([port_now, *places], places, periods, strict=False)
        switches = {
            (port, at) for old, new, at in moves if old != new for port in (old, new) if port
        }
        if charger == "smart":
            ways = itertools.combinations(holds, need)
        else:
            fits = len(holds) == need or (charger == "plain" and len(holds) > need)
            ways = [holds[:need]] if fits else []
        for charges in ways:
            yield Course(frozenset(holds), frozenset(charges), frozenset(switches))


def plans(choices, site_limit, switch_limit, chosen=()):
    """Every choice of a course for each van that keeps the shared rules."""
    holds = [cell for course in chosen for cell in course.holds]
    power = Counter(at for course in chosen for _, at in course.charges)
    work = Counter(at for _, at in {cell for course in chosen for cell in course.switches})
    if len(set(holds)) < len(holds) or max(power.values(), default=0) > site_limit:
        return
    if max(work.values(), default=0) > switch_limit:
        return
    if len(chosen) == len(choices):
        yield chosen
        return
    for course in choices[len(chosen)]:
        yield from plans(choices, site_limit, switch_limit, (*chosen, course))


def from_now(table, name):
    return frozenset((port, at) for _, port, at in cells(table, name) if at >= NOW)


def moves_made_and_needed(seed, folder):
    """After a port has failed. None if that leaves no plan."""
    rng = np.random.default_rng(seed)
    prices = rng.choice([1, 1.01, 1.02, 1.5], PERIODS)
    dues, needs = rng.integers(3, PERIODS + 1, 3), rng.integers(1, 3, 3)
    charger = str(rng.choice(["attended", "plain", "smart", "smart"]))
    limits = {"site_limit": int(rng.integers(2, 4)), "switches": int(rng.integers(1, 3))}
    fleet = {"battery": [*"abc"], "due": dues, "hours": needs}
    prices[0] = 2  # so that most is still to do
    old = first(folder, fleet, prices, charger=charger, drivers=True, **limits)
    failed = int(old.charging["port"].iloc[-1])

    working = [port for port in PORTS if port != failed]
    choices, meant = [], []
    for name, due, need in zip("abc", dues, needs, strict=True):
        port_now = next((p for _, p, at in cells(old.schedule, name) if at == 0), None)
        done = sum(at < NOW for *_, at in cells(old.charging, name))
        port_now = None if port_now == failed else port_now
        choices.append(list(courses(charger, port_now, working, due, need - done)))
        meant.append((from_now(old.schedule, name), from_now(old.charging, name)))
    spent = sum(prices[at] for *_, at in cells(old.charging) if at < NOW)
    outcomes = {
        (
            spent + sum(prices[at] for course in plan for _, at in course.charges),
            sum(course[:2] != was for course, was in zip(plan, meant, strict=True)),
        )
        for plan in plans(choices, *limits.values())
    }
    if not outcomes:
        with pytest.raises(dcsp.NoPlan):
            again(folder, "01:00", out_of_order=failed)
        return None
    allowed = 1.01 * min(outcomes)[0] + 1e-9
    assert again(folder, "01:00", out_of_order=failed).cost <= allowed, seed
    fewest = min(moved for cost, moved in outcomes if cost <= allowed)
    return len(stored(folder)["again"]["moved"]), fewest


def test_a_failed_port_moves_as_few_vans_as_can_be(tmp_path):
    counts = {seed: moves_made_and_needed(seed, tmp_path) for seed in range(10)}
    counts = {seed: pair for seed, pair in counts.items() if pair}
    assert {seed: made for seed, (made, _) in counts.items()} == {
        seed: needed for seed, (_, needed) in counts.items()
    }
    assert {1, 2} <= {needed for _, needed in counts.values()}


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 55, 59])
def test_a_shortfall_is_least_then_shared_then_cheapest(seed, tmp_path):
    rng = np.random.default_rng(seed)
    prices, site_limit = rng.integers(1, 5, PERIODS), 1 + seed % 2
    arrivals, dues, needs = rng.integers(0, 2, 4), rng.integers(3, 6, 4), rng.integers(2, 5, 4)
    fleet = {"battery": [*"abcd"], "arrives": arrivals, "due": dues, "kwh": needs}
    depot = {"ports": 4, "switches": 0, "drivers": True, "site_limit": site_limit}
    plan = first(tmp_path, fleet, prices, best_effort=True, **depot)

    def merit(lacks, cost):
        return sum(lacks), *sorted(np.round(lacks / needs, 9), reverse=True), cost

    here = [[j for j in range(4) if arrivals[j] <= at < dues[j]] for at in range(PERIODS)]
    groups = [
        [group for size in range(site_limit + 1) for group in itertools.combinations(own, size)]
        for own in here
    ]
    merits = []
    for charging in itertools.product(*groups):
        lacks = needs - np.bincount([j for group in charging for j in group], minlength=4)
        if (lacks >= 0).all():
            merits.append(merit(lacks, prices @ [len(group) for group in charging]))
    lacks = np.array([plan.short_kwh.get(name, 0) for name in "abcd"])
    assert merit(lacks, plan.cost) == approx(min(merits))


@pytest.mark.parametrize("vans", [3, 30])
@pytest.mark.parametrize("charger", ["smart", "variable"])
def test_like_needs_get_like_shares(charger, vans, tmp_path):
    fleet = {"battery": range(vans), "due": "06:00", "kwh": np.resize([2, 4, 6], vans)}
    depot = {"ports": vans, "site_limit": vans // 3, "charger": charger, "best_effort": True}
    plan = first(tmp_path, fleet, [1, 2, 3, 1, 2, 3], drivers=True, **depot)
    assert list(plan.short_kwh.values()) == approx(np.repeat([3, 2, 1], vans // 3), abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("charger", ["smart", "variable"])
def test_a_profile_of_few_steps_is_the_cheapest_such(charger, seed, tmp_path):
    prices = np.random.default_rng(seed).permutation(8) + 1
    cap = 3 + seed
    van = [{"battery": "a", "due": "08:00", "kwh": 4}]
    plan = first(tmp_path, van, prices, ports=1, charger=charger, profile_periods=cap)
    patterns = (on for on in itertools.product([0, 1], repeat=8) if sum(on) == 4)
    cheapest = min(prices @ on for on in patterns if len(list(itertools.groupby(on))) <= cap)
    assert len(profile(tmp_path, 1)) <= cap
    assert plan.cost <= cheapest + 1e-6  # a variable charger may do better still
