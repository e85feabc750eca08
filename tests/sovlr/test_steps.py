import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import small_instance

from dcsp.components.init.learned import scaled_down
from dcsp.components.method.mds import Mds
from dcsp.components.method.simple import Simple
from dcsp.components.update.nreg import NoReg
from dcsp.components.update.orbit import Orbit
from dcsp.components.update.reg import Reg
from dcsp.problem.instance import Instance
from dcsp.sovlr.ascent import Ascent
from dcsp.sovlr.dual import Point
from dcsp.sovlr.ergodic import ErgodicMean
from dcsp.sovlr.space import Space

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
    xs = np.random.default_rng(seed).random((12, 3))
    ergodic = ErgodicMean((3,), power)
    for count, x in enumerate(xs, 1):
        ergodic.add(x)
        weights = (np.arange(1, count + 1) / count) ** power
        assert ergodic.mean == pytest.approx(weights @ xs[:count] / weights.sum())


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


@given(seeds)
def test_a_symmetric_step_is_the_full_step_along_the_averaged_subgradient(seed):
    instance = small_instance(seed, batteries=12, ports=3)
    small, full = Space(instance, symmetric=True), Space(instance, symmetric=False)
    orbit, plain = Ascent(Mds(), Orbit(1), small, 1, 9), Ascent(Mds(), NoReg(1), full, 1, 9)
    ours, theirs = np.zeros(small.shape), np.zeros(full.shape)
    for g in np.random.default_rng(seed).normal(size=(4, *small.shape)):
        ours = orbit.step(ours, point(3, g), 10)
        theirs = plain.step(theirs, point(3, small.expand(g)), 10)
    assert small.expand(ours) == pytest.approx(theirs)


def test_polyaks_step_shrinks_after_idle_iterations():
    instance = Instance(prices=[1, 2], deadline=[2], least=[1], ports=1, switch_limit=1)
    ascent = Ascent(Simple(), NoReg(1), Space(instance, symmetric=False), 0.5, 2)
    g = np.array([[[1.0, -1.0]]])
    lengths = [ascent.step(0 * g, point(value, g), 10)[0, 0, 0] for value in (4, 2, 2, 6)]
    assert lengths == [3, 4, 2, 1]
    assert 0 < ascent.step(0 * g, point(6, g), math.inf)[0, 0, 0] < math.inf
    assert not ascent.step(0 * g, point(6, 0 * g), 10).any()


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
