"""Still give each battery what it states, but first what it may well leave without."""

import math

import numpy as np

from dcsp.depot.day.prepare import Doubts
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.merit import Merit, is_within, merit_of
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.revision import Revision, Stays, Sum, is_small
from dcsp.depot.plan.search import Search
from dcsp.depot.wording import kwh
from dcsp.problem import battery
from dcsp.problem.checker import check
from dcsp.problem.energy import levels_of
from dcsp.runtime.clock import Clock

_GROUP = 4  # batteries in one revision of a large day
_HEDGING_SECONDS = 6.0
_GAP = 1e-3
_RESTRAINT = 1e-6  # of the shortfall's price, for each period of delay: ties go to charging early


def hedged(left: Remainder, layout: Layout, doubts: Doubts, search: Search) -> Layout:
    """The least money and likely shortfall together, as far as a short search gets."""
    instance = left.instance
    merit = merit_of(left, layout)
    if merit is None:
        return layout
    target = merit._replace(money=math.inf)
    clock = search.clock_for(_HEDGING_SECONDS)
    everyone = np.arange(instance.batteries)
    if is_small(instance):
        return _revised(left, layout, doubts, everyone, "counted", target, clock)
    if battery.sets_power(instance) and not instance.least_draw.any():  # a linear programme
        return _revised(left, layout, doubts, everyone, "kept", target, clock)

    # Each group has some that are most at risk, and some that can best make way for them.
    stays: Stays = "kept" if battery.rests_at_will(instance) else "by_port"
    rng = np.random.default_rng(0)
    for _ in range(instance.batteries):
        if clock.expired:
            break
        risk = np.bincount(instance.energy.battery, _likely_lack(left, layout, doubts))
        drawn_by_risk = np.argsort(-risk * rng.random(len(risk)), kind="stable")
        at_risk = drawn_by_risk[: _GROUP // 2]
        others = rng.permutation(drawn_by_risk[_GROUP // 2 :])[: _GROUP // 2]
        group = np.sort(np.concatenate([at_risk, others]))
        layout = _revised(left, layout, doubts, group, stays, target, clock.within(1.0))
    return layout


def hedging_note(left: Remainder, cheapest: Layout, chosen: Layout, doubts: Doubts) -> str:
    before, after = (
        kwh(round(_likely_lack(left, layout, doubts).sum() * left.day.stored_kwh, 1))
        for layout in (cheapest, chosen)
    )
    return (
        f"judging by {doubts.source}, batteries can be expected to leave {after} short of their "
        f"true needs; under the cheapest plan it would be {before}"
    )


def _likely_lack(left: Remainder, layout: Layout, doubts: Doubts) -> np.ndarray:
    """By visit, its mean over the outcomes."""
    drawn = levels_of(layout.draws)[left.instance.energy.battery[:, None], doubts.leaves]
    return np.asarray(((doubts.level - drawn).clip(min=0) * doubts.chance).sum(axis=1))


def _revised(
    left: Remainder,
    layout: Layout,
    doubts: Doubts,
    free: np.ndarray,
    stays: Stays,
    target: Merit,
    clock: Clock,
) -> Layout:
    """The better of the layout, and that with these batteries planned anew."""

    def cost(one: Layout) -> float:
        money = check(left.instance, one.schedule(left.instance)).money
        return money + doubts.short_price * _likely_lack(left, one, doubts).sum()

    if not layout.in_port[free].any():
        return layout
    revision = Revision(left, layout, free, stays, start=layout)
    revision.keep_within(target)
    cells = revision.cells
    delay = Sum(cells.draw, cells.period * cells.unit * _RESTRAINT)
    risk = _lack_in_model(left, revision, doubts).plus(delay, times=1)
    goal = revision.money.plus(risk, times=doubts.short_price)
    found = revision.minimise(
        goal.plus(revision.switches, left.instance.switch_weight), clock, _GAP
    )
    return min(layout, found, key=cost) if found and is_within(left, found, target) else layout


def _lack_in_model(left: Remainder, revision: Revision, doubts: Doubts) -> Sum:
    """The free batteries' `_likely_lack`, in all."""
    builder, cells = revision.builder, revision.cells
    level = builder.variables(np.zeros(len(cells)), upper=np.inf, integer=False)
    adds_up = builder.rows(lower=np.zeros(len(cells)), upper=0)
    builder.terms(adds_up, level)
    builder.terms(adds_up[1:], np.where(cells.is_first[1:], -1, level[:-1]), -1)
    builder.terms(adds_up, cells.draw, -1)
    # Free batteries × boundaries: the variable of the level there, or -1 before its first cell.
    by_period = np.maximum.accumulate(cells.table(level, elsewhere=-1), axis=1)
    level_at = np.pad(by_period, ((0, 0), (1, 0)), constant_values=-1)

    owner = left.instance.energy.battery
    visit, outcome = np.nonzero(np.isin(owner, revision.free)[:, None] & (doubts.chance > 0))
    reached = level_at[np.searchsorted(revision.free, owner[visit]), doubts.leaves[visit, outcome]]
    wanted = doubts.level[visit, outcome] / cells.unit
    # Outcomes that all but agree share a row.
    distinct, which = np.unique(
        np.column_stack([reached, wanted.round(2)]), axis=0, return_inverse=True
    )
    lack = builder.variables(np.zeros(len(distinct)), upper=np.inf, integer=False)
    covers = builder.rows(lower=distinct[:, 1])
    builder.terms(covers, lack)
    builder.terms(covers, distinct[:, 0].astype(int))
    return Sum(lack, np.bincount(which, doubts.chance[visit, outcome]) * cells.unit)
