"""Compile or load Numba's code for routes in energy, which must not happen on a run's clock."""

import importlib
from functools import cache

import numpy as np

from dcsp.energy.resources import EnergyResources
from dcsp.flow.greedy import WARM_UP
from dcsp.problem.instance import Instance


@cache
def compile_energy() -> None:
    from dcsp.energy.router import EnergyRouter  # loads Numba

    resources = EnergyResources(WARM_UP.replace(charger="variable"))
    EnergyRouter(resources).fill(resources.class_of, np.ones(resources.size), resources.limit)


def compile_for_schedules(instance: Instance) -> None:
    """For a solver that seeks no paths where a programme alone gives a schedule."""
    importlib.import_module("dcsp.energy.router")
    if not EnergyResources(instance).needs_no_paths:
        compile_energy()
