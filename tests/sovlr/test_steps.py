import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import small_instance

from dcsp.components.init.learned import scaled_down
from dcsp.components.method.mds import Mds
from dcsp.components.method.simple import Simple
from dcsp.components.step.annealed import Annealed
from dcsp.components.step.level import Level
from dcsp.components.step.polyak import Polyak
from dcsp.components.update.nreg import NoReg
from dcsp.components.update.orbit import Orbit
from dcsp.components.update.reg import Reg
from dcsp.problem.instance import Instance
from dcsp.sovlr.ascent import Ascent
from dcsp.sovlr.ergodic import ErgodicMean
from dcsp.sovlr.point import Point
from dcsp.sovlr.slots import Progress
from dcsp.sovlr.space import Space
from dcsp.sovlr.sparse import Sparse, by_period

seeds = st.integers(0, 10**6)


def point(value, x):
    return Point(value, x, 0 * x, None, 0, 0)


def test_mds_deflects_by_equation_1():
    mds = Mds()
    assert mds.direction(np.array([2.0, 0.0])).tolist() == [2, 0]
    # α = 3/5, ζ = 5/7, Y_MGT = 5/7 × 6/4 and Y_ADS = 5/2.
    deflection = 0.4 * 15 / 14 + 0.6 * 2.5
    assert mds.direction(np.array([-3.0, 4.0])) == pytest.approx([-3 + 2 * deflection, 4])
    assert mds.direction(np.array([1.0, 1.0])).tolist() == [1, 1]


@given(seeds, st.sampled_from([0, 1, 2.5, 5, 400]))
def test_the_running_ergodic_mean_is_the_direct_sum(seed, power):
    xs = np.random.default_rng(seed).random((12, 3, 1, 2))
    ergodic = ErgodicMean((3, 1, 2), power)
    for count, x in enumerate(xs, 1):
        ergodic.add(x)
        weights = (np.arange(1, count + 1) / count) ** power
        assert ergodic.mean == pytest.approx(np.average(xs[:count], 0, weights))


@given(seeds)
def test_reg_is_the_regression_over_all_batteries_ports_and_periods(seed):
    instance = small_instance(seed, batteries=12, ports=3, periods=8)
    space = Space(instance, symmetric=True)
    multipliers = np.random.default_rng(seed).normal(size=space.shape) * space.live
    full, projected = space.expand(multipliers), space.expand(Reg().project(multipliers, space))
    for deadline in np.unique(instance.deadline):
        window = np.s_[instance.deadline == deadline, :, :deadline]
        prices = np.broadcast_to(instance.prices[:deadline], full[window].shape).ravel()
        design = np.c_[prices, np.ones_like(prices)]
        line = np.linalg.lstsq(design, full[window].ravel())[0]
        assert projected[window].ravel() == pytest.approx(design @ line, abs=1e-9)
        assert not projected[instance.deadline == deadline, :, deadline:].any()


def stepped(ascent, value, g, upper=10):
    ascent.choose_step(point(value, g), upper, 0)
    ascent.take_step()
    return ascent.multipliers


def lengths(rule, values, spent=0.0):
    """With ‖d‖² = 2 and a schedule that costs 10."""
    best = np.maximum.accumulate(values)
    return [
        rule.length(Progress(i, spent, value, best[i], 10, 10, None, 2))
        for i, value in enumerate(values)
    ]


@given(seeds)
def test_a_symmetric_step_is_the_full_step_along_the_averaged_subgradient(seed):
    instance = small_instance(seed, batteries=12, ports=3)
    small, full = Space(instance, symmetric=True), Space(instance, symmetric=False)
    orbit = Ascent(Mds(), Polyak(), Orbit(), small, np.zeros(small.shape))
    plain = Ascent(Mds(), Polyak(), NoReg(), full, np.zeros(full.shape))
    for g in np.random.default_rng(seed).normal(size=(4, *small.shape)):
        ours, theirs = stepped(orbit, 3, g), stepped(plain, 3, small.expand(g))
    assert small.expand(ours) == pytest.approx(theirs)


@given(seeds)
def test_a_sparse_step_is_the_dense_one(seed):
    class Dense(Mds):
        def direction(self, subgradient):
            assert isinstance(subgradient, np.ndarray)
            return super().direction(subgradient)

    space = Space(small_instance(seed, batteries=12, ports=3), symmetric=False)
    rng, size = np.random.default_rng(seed), math.prod(space.shape)
    sparse, dense = (
        Ascent(method, Polyak(), NoReg(), space, by_period(np.zeros(space.shape)))
        for method in (Mds(), Dense())
    )
    for _ in range(3):
        index = np.flatnonzero(rng.random(size) < 0.5)
        g = Sparse(space.shape, index, rng.choice([-1.0, 1.0], len(index)))
        assert stepped(sparse, 3, g) == pytest.approx(stepped(dense, 3, g), abs=1e-3)


def test_with_no_schedule_the_step_aims_at_a_guess():
    instance = Instance(prices=[1, 2], deadline=[2], least=[1], ports=1, switch_limit=1)
    g, space = np.array([[[1.0, -1.0]]]), Space(instance, symmetric=False)
    ascent = Ascent(Simple(), Polyak(), NoReg(), space, 0 * g)
    assert not stepped(ascent, 6, 0 * g).any()
    assert 0 < stepped(ascent, 6, g, math.inf)[0, 0, 0] < math.inf


def test_polyaks_step_shrinks_after_idle_iterations():
    assert lengths(Polyak().tuned(1, 0.5, 2), [4, 2, 2, 6]) == [3, 4, 2, 1]


def test_the_annealed_step_holds_and_then_shrinks_whatever_the_bound_does():
    rule = Annealed(theta=1.5, hold=0.5, shrink=36)
    last = [lengths(rule, [6] * 50, spent)[-1] for spent in (0, 0.5, 0.75, 1)]
    assert last == pytest.approx([3, 3, 0.5, 3 / 36])


def test_the_level_falls_while_nothing_is_gained_and_rises_on_a_gain():
    rule = Level(theta=1, patience=2, grow=2, shrink=0.5)
    # The margins are 8, 8, 4, 4, 2; then a gain of 1 doubles it.
    assert lengths(rule, [2, 2, 2, 2, 2, 3]) == [4, 4, 2, 2, 1, 2]


def test_the_scaled_down_copy_keeps_proportions_and_every_window():
    deadline = [3] + [5] * 99 + [8] * 100
    instance = Instance(
        prices=range(8), deadline=deadline, least=[2] * 200, ports=100, switch_limit=30
    )
    small = scaled_down(instance, 20)
    assert (small.batteries, small.ports, small.switch_limit[0]) == (21, 11, 3)
    assert set(small.deadline) == {3, 5, 8}


def test_mds_does_not_let_opposite_directions_cancel():
    mds = Mds()
    mds.direction(np.array([2.0, 1.0]))
    assert mds.direction(np.array([-4.0, -2.0 + 1e-9])) == pytest.approx([-4, -2])
