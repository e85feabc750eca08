"""The warm start of §5.3, learned afresh for each instance."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dcsp.baselines.greedy import greedy_schedule
from dcsp.components.formulation.f_tb import TimeBlocks
from dcsp.components.method.mds import Mds
from dcsp.components.update.reg import Reg
from dcsp.errors import require_positive
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.sovlr.ascent import Ascent
from dcsp.sovlr.dual import Dual
from dcsp.sovlr.pool import Inline
from dcsp.sovlr.slots import Context
from dcsp.sovlr.space import Space
from dcsp.sovlr.subproblems.charging import ports_suffice


@dataclass
class Learned:
    """Lines on price, fitted to the best multipliers of a scaled-down copy of the instance."""

    batteries: int = 20
    iterations: int = 150

    def __post_init__(self) -> None:
        require_positive("init.batteries", self.batteries)
        require_positive("init.iterations", self.iterations)

    def multipliers(self, context: Context) -> np.ndarray:
        small = scaled_down(context.instance, self.batteries)
        space = Space(small, symmetric=True)
        schedule = greedy_schedule(small, context.clock)
        upper_bound = math.inf if schedule is None else check(small, schedule).objective
        dual = Dual(TimeBlocks(), replace(context, space=space), Inline(), None)
        ascent = Ascent(Mds(), Reg(), space, decay=0.8, patience=10)

        # With all of the price on x, the first value is the bound that ignores switches.
        multipliers = (1 - context.beta) * small.prices * space.live
        best, best_value = multipliers, -math.inf
        for _ in range(self.iterations):
            if context.clock.expired:
                break
            point = dual.at(multipliers)
            if point.value > best_value:
                best, best_value = multipliers, point.value
            multipliers = ascent.step(multipliers, point, upper_bound)
        return context.space.on_lines(*space.fit_lines(best))


def scaled_down(instance: Instance, batteries: int) -> Instance:
    """About that many batteries, from every window, with ports and γ in proportion."""
    count = min(batteries, instance.batteries)
    ordered = np.argsort(instance.classes.of, kind="stable")
    sample = ordered[((np.arange(count) + 0.5) * instance.batteries / count).astype(int)]
    windows, first = np.unique(instance.deadline, return_index=True)
    sample = np.r_[sample, first[~np.isin(windows, instance.deadline[sample])]]
    share = len(sample) / instance.batteries
    small = instance.replace(
        deadline=instance.deadline[sample],
        least=instance.least[sample],
        most=instance.most[sample],
        ids=None,
        ports=min(len(sample), math.ceil(instance.ports * share)),
        switch_limit=np.maximum(np.rint(instance.switch_limit * share), instance.switch_limit > 0),
    )
    while not ports_suffice(Space(small, symmetric=True)):
        small = small.replace(ports=small.ports + 1)
    return small
