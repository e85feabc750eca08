import itertools

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from sovlr_support import brute_switching, charging_lp, context, random_costs
from support import small_instance

from dcsp.baselines.literal import switching_model
from dcsp.components.formulation.f_r import Original
from dcsp.components.formulation.f_tb import TimeBlocks
from dcsp.components.formulation.port_paths import UnlikePorts
from dcsp.components.formulation.relaxation import best_multipliers
from dcsp.problem.instance import Instance
from dcsp.problem.too_few_ports import too_few_ports
from dcsp.sovlr.subproblems.charging import XSubproblem

seeds = st.integers(0, 10**6)


def block_costs(instance, costs):
    """d of (12a), block by block, with the switch at each block's end."""
    size = instance.periods + 1
    lengths = np.full((instance.ports, size, size), np.inf)
    for start, end in itertools.combinations(range(size), 2):
        cheapest = costs[instance.deadline >= end, :, start:end].sum(axis=2).min(axis=0, initial=0)
        lengths[:, start, end] = cheapest + instance.switch_weight * (end < instance.periods)
    return lengths


@pytest.mark.parametrize("formulation", [TimeBlocks, Original])
@given(seeds, st.booleans())
def test_both_formulations_reach_the_brute_force_optimum(formulation, seed, symmetric):
    instance = small_instance(seed, batteries=3, ports=3, periods=6)
    here = context(instance, symmetric)
    costs = random_costs(here.space, seed)
    bound, s, y = formulation(gap=0).solve(costs, here)

    optimum = brute_switching(instance, here.space.expand(costs))
    assert optimum - 1e-5 <= bound <= optimum + 1e-9
    paid = (costs * s * here.space.pairs).sum() + instance.switch_weight * y.sum()
    assert paid == pytest.approx(optimum, abs=1e-5)
    assert (y.sum(axis=0) <= instance.switch_limit).all()
    if not symmetric:
        assert s.sum(axis=0).max() <= 1
        assert ((np.diff(s, axis=2) != 0).any(axis=0) <= y).all()
        assert not (s * ~here.space.live).any()


@pytest.mark.parametrize("seed", range(6))
def test_time_blocks_agree_with_the_literal_model_on_many_ports(seed):
    instance = Instance(
        prices=np.ones(7), deadline=[4, 7, 7], least=[1] * 3, ports=14, switch_limit=1 + seed
    )
    here, blocks = context(instance), TimeBlocks(gap=0)
    for again in range(2):  # the second call starts from the first one's multipliers
        costs = random_costs(here.space, seed + 10 * again)
        expected = Original(gap=0).solve(costs, here).bound
        assert blocks.solve(costs, here).bound == pytest.approx(expected, abs=1e-5)


def test_time_blocks_close_a_gap_that_their_relaxation_leaves():
    instance = Instance(prices=np.ones(9), deadline=[9], least=[1], ports=4, switch_limit=1)
    here, ports, fractional = context(instance), np.ones(4, int), 0
    paths = [(0, *cuts, 9) for n in range(9) for cuts in itertools.combinations(range(1, 9), n)]
    for seed in range(40):
        lengths = np.random.default_rng(seed).normal(0, 1, (4, 10, 10))
        lengths[:, ~np.triu(np.ones((10, 10), bool), 1)] = np.inf
        relaxed = best_multipliers(lengths, ports, 0.0, 0, here)[0]
        bound = UnlikePorts(0).solve(lengths, ports, here).bound
        if bound > relaxed + 1e-3:
            fractional += 1
            masks = [sum(1 << t for t in path[1:-1]) for path in paths]
            best = {0: 0.0}
            for port in lengths:
                costs = [port[path[:-1], path[1:]].sum() for path in paths]
                following = {}
                for (used, cost), (mask, more) in itertools.product(
                    best.items(), zip(masks, costs, strict=True)
                ):
                    if not used & mask:
                        following[used | mask] = min(cost + more, following.get(used | mask, 1e9))
                best = following
            assert bound == pytest.approx(min(best.values()), abs=1e-6)
    assert fractional >= 2


def test_the_time_block_relaxation_is_never_weaker_and_sometimes_stronger():
    margins = []
    for seed in range(60):
        instance = small_instance(seed, batteries=4, ports=4, periods=7)
        here = context(instance)
        costs = random_costs(here.space, seed)
        original = here.solve(switching_model(instance, costs).model.relaxed()).bound
        ports = np.ones(instance.ports, int)
        margins.append(
            best_multipliers(block_costs(instance, costs), ports, 0.0, 0, here)[0] - original
        )
    assert min(margins) > -1e-6
    assert max(margins) > 0.01


@given(seeds, st.booleans())
def test_the_flow_solves_the_x_subproblem(seed, symmetric):
    instance = small_instance(seed, batteries=14, ports=11, periods=6)
    here = context(instance, symmetric)
    space, subproblem = here.space, XSubproblem(here)
    if too_few_ports(instance):
        assert charging_lp(instance, space.expand(np.zeros(space.shape))) is None
        return
    for again in range(2):
        costs = random_costs(space, seed + again)
        bound, x = subproblem.solve(costs)
        optimum = charging_lp(instance, space.expand(costs))
        assert optimum - 1e-5 <= bound <= optimum + 1e-9
        assert (costs * x * space.pairs).sum() == pytest.approx(optimum, abs=1e-5)
        full = space.expand(x)
        assert full.sum(axis=0).max() <= 1 + 1e-9
        assert (full.sum(axis=(1, 2)) >= instance.least - 1e-9).all()


@given(seeds)
def test_subproblems_cut_short_still_give_valid_bounds(seed):
    instance = small_instance(seed, batteries=12, ports=12, periods=5)
    rushed, patient = context(instance, seconds=0), context(instance)
    assume(not too_few_ports(instance))
    costs = random_costs(rushed.space, seed)
    assert XSubproblem(rushed).solve(costs).bound <= charging_lp(instance, costs) + 1e-9
    _, s, y = TimeBlocks(gap=0).solve(costs, patient)
    optimum = (costs * s).sum() + instance.switch_weight * y.sum()
    for formulation in (TimeBlocks(), Original()):
        bound, _, y = formulation.solve(costs, rushed)
        assert -np.inf < bound <= optimum + 1e-9
        assert (y.sum(axis=0) <= instance.switch_limit).all()


@pytest.mark.parametrize("formulation", [TimeBlocks, Original])
@pytest.mark.parametrize("scale", [1e-9, 1e7])
def test_the_bound_holds_whatever_the_unit_of_money(formulation, scale):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        prices, costs = rng.integers(1, 9, 6), rng.normal(0, 2, (3, 3, 6))
        instance = Instance(prices=prices, deadline=[6] * 3, least=[2] * 3, ports=3, switch_limit=1)
        here = context(instance.replace(prices=prices * scale))
        bound = formulation().solve(costs * scale, here).bound / scale
        best = brute_switching(instance, costs)
        assert best - 1e-3 * abs(best) <= bound <= best + 1e-9
