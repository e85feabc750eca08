"""Ways to put SOVLR and its parts together by hand."""

import itertools

import numpy as np
from scipy.optimize import linprog

from dcsp.components.backend.highs import Highs
from dcsp.components.formulation.f_tb import TimeBlocks
from dcsp.components.heuristic.var_fix import VarFix
from dcsp.components.heuristic.var_fix_binp import BinPacking
from dcsp.components.init.learned import Learned
from dcsp.components.local.loc import LocalSearch
from dcsp.components.local.nloc import NoLocalSearch
from dcsp.components.method.mds import Mds
from dcsp.components.method.simple import Simple
from dcsp.components.solver.sovlr import Sovlr
from dcsp.components.update.nreg import NoReg
from dcsp.components.update.orbit import Orbit
from dcsp.components.update.reg import Reg
from dcsp.runtime.clock import Clock
from dcsp.sovlr.slots import Context
from dcsp.sovlr.space import Space

_AXES = {
    "method": (Simple(), Mds()),
    "update": (Reg(), NoReg()),
    "heuristic": (BinPacking(), VarFix()),
    "local": (LocalSearch(), NoLocalSearch()),
}
VARIATIONS = {
    f"v{number:02}": dict(zip(_AXES, parts, strict=True))
    for number, parts in enumerate(itertools.product(*_AXES.values()), 1)
} | {"orbit": {}}


def sovlr(**changes):
    defaults = {
        "method": Mds(),
        "update": Orbit(),
        "heuristic": BinPacking(),
        "local": LocalSearch(),
        "formulation": TimeBlocks(),
        "init": Learned(iterations=5),
        "backend": Highs(),
    }
    return Sovlr(**defaults | changes)


def context(instance, symmetric=False, seed=0, seconds=None):
    return Context(Space(instance, symmetric), Highs(), Clock(seconds), np.random.default_rng(seed))


def random_costs(space, seed):
    """Of both signs, and rounded on even seeds so that ties occur."""
    costs = np.random.default_rng(seed).normal(-0.3, 2, space.shape)
    return costs if seed % 2 else costs.round()


def brute_switching(instance, costs):
    """The (y, s) subproblem, by trying every occupant of every port in every period."""
    best = {(None,) * instance.ports: 0.0}
    for t in range(instance.periods):
        present = [None, *np.flatnonzero(instance.deadline > t)]
        following = {}
        for now in itertools.product(present, repeat=instance.ports):
            paid = sum(costs[j, k, t] for k, j in enumerate(now) if j is not None)
            for before, cost in best.items():
                switches = sum(a != b for a, b in zip(before, now, strict=True)) if t else 0
                if not t or switches <= instance.switch_limit[t - 1]:
                    total = cost + paid + instance.switch_weight * switches
                    following[now] = min(total, following.get(now, total))
        best = following
    return min(best.values())


def charging_lp(instance, costs):
    """The x subproblem as the linear program (2b)-(2e), or None if it is infeasible."""
    index = np.indices(costs.shape).reshape(3, -1)
    j, k, t = index

    def rows(key):
        return (np.unique(key)[:, None] == key).astype(float)

    slots = np.r_[rows(k * instance.periods + t), rows(j * instance.periods + t)]
    return linprog(
        costs.ravel(),
        np.r_[rows(j), -rows(j), slots],
        np.r_[instance.most, -instance.least, np.ones(len(slots))],
        bounds=np.c_[0 * t, t < instance.deadline[j]],
    ).fun
