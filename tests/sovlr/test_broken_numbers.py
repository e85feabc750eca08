"""A component whose numbers are none fails the run, by name. Step rules see the subgradient."""

from dataclasses import dataclass

import numpy as np
import pytest

import dcsp
from dcsp.components.formulation.f_tb import TimeBlocks
from dcsp.plugins import dot

DAY = dcsp.load_instance("standin20")


@dataclass
class Broken:
    value: float
    symmetric = True
    theta = 1.0

    def direction(self, subgradient):
        return np.full(np.shape(subgradient), self.value)

    def length(self, progress):
        return self.value

    def project(self, multipliers, space):
        return np.full(space.shape, self.value)

    def multipliers(self, context):
        return np.full(context.space.shape, self.value)

    def solve(self, costs, context):
        found = TimeBlocks().solve(costs, context)
        return found._replace(s=np.full(found.s.shape, self.value))


@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (np.inf, "an infinite value")])
@pytest.mark.parametrize("slot", ["method", "step", "update", "init", "formulation"])
def test_the_run_fails_and_names_the_component(slot, value, word):
    with pytest.raises(dcsp.SolverError, match=rf"{slot} \(Broken\) returned {word}"):
        dcsp.solve(DAY, "sovlr", iterations=3, **{"init": "zero", slot: Broken(value)})


@pytest.mark.parametrize("others", [{"relaxation": "resources"}, {"update": "nreg"}])
def test_so_it_does_in_the_other_spaces(others):
    with pytest.raises(dcsp.SolverError, match=r"method \(Broken\) returned NaN"):
        dcsp.solve(DAY, "sovlr", iterations=3, method=Broken(np.nan), **others)


def test_a_step_rule_gets_the_subgradient_as_it_was():
    ratios = []

    class Doubling:
        def direction(self, subgradient):
            subgradient *= 2
            return subgradient

    class Watching:
        def length(self, progress):
            ratios.append(progress.squared_norm / dot(progress.subgradient, progress.subgradient))
            return 0.1

    dcsp.solve(DAY, "sovlr", iterations=3, init="zero", method=Doubling(), step=Watching())
    assert ratios == pytest.approx([4, 4, 4])
