import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from sovlr_support import brute_switching, charging_lp, context, random_costs
from support import small_instance

from dcsp.components.formulation.f_tb import TimeBlocks
from dcsp.plugins import DualFunction
from dcsp.sovlr.subproblems.priced import PricedDual

seeds = st.integers(0, 10**6)


def true_value(instance, multipliers):
    half = instance.prices / 2
    x = charging_lp(instance, half + multipliers)
    return None if x is None else x + brute_switching(instance, half - multipliers)


@given(seeds)
def test_any_prices_give_a_bound_on_the_dual_function(seed):
    instance = small_instance(seed, batteries=3, ports=3)
    here = context(instance)
    multipliers = random_costs(here.space, seed) * here.space.live
    assume((highest := true_value(instance, multipliers)) is not None)
    priced = PricedDual(here)
    for length in here.rng.exponential(5, 8):
        assert priced.at(multipliers).value <= highest + 1e-9
        priced.step(length)


@given(seeds)
def test_where_no_linking_row_binds_pricing_is_exact(seed):
    instance = small_instance(seed, batteries=1, ports=3, periods=7)
    instance = instance.replace(switch_limit=instance.ports)
    here = context(instance)
    multipliers = random_costs(here.space, seed) * here.space.live
    point = PricedDual(here).at(multipliers)
    assert point.value == pytest.approx(true_value(instance, multipliers), abs=1e-9)
    x, s, half = np.asarray(point.x), np.asarray(point.s), instance.prices / 2
    switches = (np.diff(s, axis=2) != 0).any(axis=0).sum()
    paid = (x * (half + multipliers) + s * (half - multipliers)).sum()
    assert paid + instance.switch_weight * switches == pytest.approx(point.value, abs=1e-9)


@given(seeds, st.booleans())
def test_the_dual_function_lies_below_each_of_its_subgradients(seed, symmetric):
    instance = small_instance(seed, batteries=3, ports=3)
    here = context(instance, symmetric)
    dual, space = DualFunction(TimeBlocks(gap=0), here), here.space
    assume(dual.exists)
    one, other = (random_costs(space, seed + more) * space.live for more in (0, 1))
    point, elsewhere = dual.at(one), true_value(instance, space.expand(other))
    assert point.value == pytest.approx(true_value(instance, space.expand(one)), abs=1e-5)
    assert elsewhere <= point.value + (dual.subgradient(point) * (other - one)).sum() + 1e-5
