"""Ways to put SOVLR and its parts together by hand."""

import itertools

import numpy as np

from dcsp.components.backend.highs import Highs
from dcsp.components.formulation.f_tb import TimeBlocks
from dcsp.components.heuristic.var_fix import VarFix
from dcsp.components.heuristic.var_fix_binp import BinPacking
from dcsp.components.init.learned import Learned
from dcsp.components.local.loc import LocalSearch
from dcsp.components.local.nloc import NoLocalSearch
from dcsp.components.method.mds import Mds
from dcsp.components.method.simple import Simple
from dcsp.components.update.nreg import NoReg
from dcsp.components.update.orbit import Orbit
from dcsp.components.update.reg import Reg
from dcsp.runtime.clock import Clock
from dcsp.sovlr.algorithm import Sovlr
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
