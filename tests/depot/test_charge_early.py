"""Charging is brought forward only where that changes nothing else."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dcsp
from dcsp.depot.plan.charge_early import charge_early
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import assign_ports, schedule_of
from dcsp.problem.rules.fixed_stays import FixedStays


def late_day(seed):
    """A schedule that charges late, and an instance that it suits."""
    rng = np.random.default_rng(seed)
    charging = rng.random((6, 12)) < np.linspace(0, 0.6, 12)
    charging[0, -1] = True
    before, hours = assign_ports(charging), charging.sum(axis=1)
    instance = Instance(
        prices=rng.choice([1, 1, 1, 2], 12),
        deadline=12,
        least=hours,
        most=hours,
        ports=int(charging.sum(axis=0).max()),
        switch_limit=np.bincount(before.switches(12)[1], minlength=13)[1:-1]
        + rng.integers(0, 2, 11),
    )
    return instance, before


def charged_so_far(instance, schedule):
    return schedule.charging(instance).cumsum(axis=1)


@given(st.integers(0, 10**6))
def test_the_cost_stays_no_switch_is_added_and_nobody_is_later(seed):
    instance, before = late_day(seed)
    after = charge_early(instance, before)
    old, new = check(instance, before), check(instance, after)
    assert (new.feasible, new.electricity) == (True, old.electricity)
    assert new.switches <= old.switches
    assert (charged_so_far(instance, after) >= charged_so_far(instance, before)).all()


@pytest.mark.parametrize("seed", range(8))
def test_an_optimal_plan_keeps_its_cost_and_its_switches(seed):
    instance, _ = late_day(seed)
    best = dcsp.solve(instance, objective="lexicographic")
    new = check(instance, charge_early(instance, best.schedule))
    assert (new.feasible, new.electricity, new.switches) == (True, best.electricity, best.switches)


def test_a_fleet_on_a_flat_price_is_ready_as_early_as_the_ports_allow(plan):
    done = plan([f"b{n},24:00,2" for n in range(8)], [5] * 24, "--ports", 2, "--switches", 2)
    assert max(int(stay["end"]) for stay in done.stays) == 8


def test_a_kept_stay_is_not_moved_earlier():
    day = Instance(prices=[1] * 4, deadline=4, least=[1, 1], ports=2, switch_limit=2)
    in_port = np.array([[0, 0, 1, 0], [0, 0, 1, 0]], bool)
    pinned = day.with_rules(FixedStays(kept=np.array([True, False]), in_port=in_port))
    earlier = charge_early(pinned, schedule_of(pinned, in_port, in_port))
    assert earlier.in_port(pinned).argmax(axis=1).tolist() == [2, 0]
