import math
import re

import numpy as np
import pytest
from depot_support import literal_answer, mixed_arguments
from exact_support import exact
from support import brute_force, small_instance

import dcsp
from dcsp.components.backend.highs import Highs
from dcsp.exact.diagnosis import diagnose, least_easing, levers_of
from dcsp.problem.instance import Instance
from dcsp.problem.remedies import Remedy
from dcsp.problem.wording import Wording
from dcsp.runtime.clock import Clock


def solvable(instance, ports=None, extra=0):
    ports = ports or instance.ports
    changed = instance.replace(ports=ports, switch_limit=instance.switch_limit + extra)
    return brute_force(changed) is not None


def test_each_remedy_is_what_brute_force_finds():
    kinds = set()
    for seed in range(120):
        instance = small_instance(seed, batteries=3, periods=4)
        if solvable(instance):
            continue
        found = [least_easing(instance, one, Highs(), Clock()) for one in levers_of(instance)]
        ports = next((n for n in (2, 3) if solvable(instance, ports=n)), None)
        extra = next((n for n in (1, 2) if solvable(instance, extra=n)), None)
        for remedy, steps in zip(found, (ports and ports - instance.ports, extra), strict=True):
            assert (remedy.needed, remedy.enough) == (steps or math.inf, steps), seed
        if not (ports or extra):
            words = str(diagnose(instance, Highs(), Clock())).split("; ")[-1]
            more, limit = map(int, re.findall(r"\d+", words))
            added = limit if "higher by" in words else limit - instance.switch_limit[0]
            assert solvable(instance, more, added), seed
        kinds.add((ports is None, extra is None))
    assert len(kinds) >= 3


@pytest.mark.parametrize(("name", "ports", "fewest"), [("b100", 10, 20), ("b300", 50, 58)])
def test_the_papers_infeasible_cases_are_explained(name, ports, fewest):
    result = exact(dcsp.load_instance(name, ports=ports))
    assert (result.status, result.schedule, result.lower_bound) == ("infeasible", None, None)
    assert f"{fewest} ports would do, and no less" in result.explanation
    assert "a higher switch limit alone would not help" in result.explanation
    assert exact(dcsp.load_instance(name, ports=fewest - 1)).status == "infeasible"
    assert exact(dcsp.load_instance(name, ports=fewest)).status == "optimal"


@pytest.mark.parametrize(
    ("limit", "words"),
    [(1, "(gamma) of 2 would do, and no less"), ([1, 5], "higher by 1 at every boundary would do")],
)
def test_two_batteries_due_at_once_need_two_switches(limit, words):
    instance = Instance(prices=[1, 1, 1], deadline=1, least=[1, 1], ports=2, switch_limit=limit)
    explanation = exact(instance).explanation
    assert words in explanation
    assert "more ports alone would not help" in explanation


def test_a_late_battery_is_named():
    instance = Instance(
        prices=[1, 1, 1], deadline=[3, 2], least=[3, 3], ports=2, switch_limit=2, ids=["a", "b"]
    )
    assert exact(instance).explanation == "battery b needs 3 periods, but is due after 2"


def test_what_is_not_proven_is_not_said():
    instance = dcsp.load_instance("b100", ports=10)
    assert str(diagnose(instance, Highs(), Clock(0))) == (
        "no schedule meets every deadline with 10 ports and a switch limit (gamma) of 13"
    )
    unsettled = Remedy(levers_of(instance)[0], needed=8, enough=11)
    assert unsettled.describe(Wording()) == "21 ports would do"


def test_a_site_limit_is_not_called_the_least_if_part_of_a_step_would_do():
    day = {"prices": [1], "deadline": 1, "least": [1], "ports": 1, "switch_limit": 1, "draw": 7.36}
    explanation = dcsp.solve(dcsp.Instance(**day, site_limit=7), "exact").explanation
    assert "a site limit higher by 0.4 would do" in explanation
    assert "no less" not in explanation
    assert dcsp.solve(dcsp.Instance(**day, site_limit=7.36), "exact").status == "optimal"


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"site_limit": 2.5, "draw": 1.5}, "a site limit higher by 0.5 would do, and no less"),
        ({"ports": [3, 1], "kind": 1}, "2 ports of kind 1 would do, and no less"),
        ({"ports": 1, "arrival": 2, "deadline": 4}, "arrivals earlier by 2 periods would do, and"),
        (
            {"least": [1], "most": math.inf, "arrival": 1, "deadline": 4, "switch_limit": 0},
            "arrivals earlier by 1 period would do",
        ),
        (
            {"least": [2], "arrival": 2, "deadline": 4, "switch_limit": [0, 0, 1]}
            | {"drivers": True, "site_limit": [0, 1, 1, 0]},
            "arrivals earlier by 1 period would do, and no less",
        ),
        ({"arrival": [0, 1]}, "battery 2 needs 2 periods, but arrives at 1 and is due at 2"),
    ],
)
def test_infeasibility_is_explained_in_the_further_rules_terms(rule, words):
    day = {"prices": [1] * 4, "deadline": 2, "least": [2, 2], "ports": 2, "switch_limit": 2}
    assert words in exact(Instance(**day | rule)).explanation


def test_each_remedy_under_further_rules_is_the_literal_models():
    def possible(instance):
        names = (
            "prices",
            "deadline",
            "least",
            "most",
            "switch_limit",
            "kind",
            "charger",
            "drivers",
        )
        given = {name: getattr(instance, name) for name in names} | {"ports": instance.kind_ports}
        given |= {"arrival": instance.arrival} | instance.further_arguments
        given["draw"] = instance.draws.profiles[instance.draws.of]
        return literal_answer(given, 0) is not None

    helped = set()
    for seed in range(70):
        instance = Instance(**mixed_arguments(seed, batteries=3, periods=4) | {"peak_price": 0})
        if np.any(instance.least > instance.deadline - instance.arrival) or possible(instance):
            continue
        for lever in levers_of(instance):
            if steps := least_easing(instance, lever, Highs(), Clock()).enough:
                assert possible(lever.ease(instance, steps)), seed
                assert not possible(lever.ease(instance, steps - 1)), seed
                helped.add(type(lever))
            else:
                assert not possible(lever.ease(instance, max(0, lever.most))), seed
    assert len(helped) >= 3
