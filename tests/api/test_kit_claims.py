"""The test kit tries each rule that a solver claims."""

from dataclasses import dataclass

import pytest

import dcsp
from dcsp.problem.rule_names import ENERGY_RULES, RULES
from dcsp.testing import check_component
from dcsp.testing.cases import optimum
from dcsp.testing.claims import PLAIN_DAY, RULE_CASES


@dataclass
class Boastful:
    """Honest but under one rule."""

    supported_rules: tuple
    lies_under: str

    def solve(self, instance, run):
        run.bound(1e9 if self.lies_under in instance.rules else -1e9)
        run.record()


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("claims_all", [True, False])
def test_a_wrong_bound_under_any_one_rule_is_caught(rule, claims_all):
    claims = ("*",) if claims_all else (rule,)
    if rule in ENERGY_RULES:  # which must be named, and come with others
        claims = ("*", *ENERGY_RULES) if claims_all else ("*", "visits", rule)
    with pytest.raises(AssertionError, match=rule):
        check_component("solver", Boastful(claims, lies_under=rule))


@pytest.mark.parametrize("case", [case for case in RULE_CASES if ENERGY_RULES.keys() & case.rules])
def test_a_claim_of_every_rule_leaves_out_those_that_could_lower_the_optimum(case):
    with pytest.raises(dcsp.InputError, match=f"does not model.*{case.rules[-1]}"):
        dcsp.solve(case, Boastful(("*",), lies_under=""))


def test_a_rule_that_is_not_claimed_is_not_tried():
    assert check_component("solver", Boastful(("draw",), lies_under="charger")) is None


def test_every_rule_includes_those_of_plugins():
    class BuiltInOnly:
        supported_rules = ("*",)

        def solve(self, instance, run):
            run.offer(dcsp.solve(instance.replace(rule=None), "greedy").schedule)
            run.record()

    with pytest.raises(AssertionError, match=r"test kit's own.*breaks a rule"):
        check_component("solver", BuiltInOnly())


def test_each_rule_matters_on_its_day():
    assert all(optimum(case) != optimum(PLAIN_DAY) for case in RULE_CASES)


def test_a_claim_that_cannot_be_tried_is_said():
    with pytest.warns(UserWarning, match="the claimed rule noise is not tried"):
        check_component("solver", Boastful(("noise",), lies_under="noise"))


def test_a_class_in_the_place_of_an_object():
    with pytest.raises(dcsp.InputError, match=r"give an object, as in Boastful\(\)"):
        check_component("solver", Boastful)
