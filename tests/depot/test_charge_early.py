"""Charging is brought forward only where that changes nothing else."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dcsp.depot.plan.charge_early import charge_early
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import assign_ports


@given(st.integers(0, 10**6))
def test_no_rule_cost_or_switch_changes_and_nobody_is_later(seed):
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
    after = charge_early(instance, before)
    old, new = check(instance, before), check(instance, after)
    assert (new.feasible, new.electricity, new.switches) == (True, old.electricity, old.switches)
    assert (after.charging(instance).cumsum(axis=1) >= charging.cumsum(axis=1)).all()


def test_a_fleet_on_a_flat_price_is_ready_as_early_as_the_ports_allow(plan):
    done = plan([f"b{n},24:00,2" for n in range(8)], [5] * 24, "--ports", 2, "--switches", 2)
    assert max(int(stay["end"]) for stay in done.stays) == 8
