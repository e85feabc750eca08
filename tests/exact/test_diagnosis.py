import pytest
from exact_support import exact
from support import brute_force, small_instance

import dcsp
from dcsp.components.backend.highs import Highs
from dcsp.exact.diagnosis import Diagnosis, Remedy, diagnose
from dcsp.flow.graph import state_graph
from dcsp.flow.layers import by_past
from dcsp.mip.backend import Options
from dcsp.problem.instance import Instance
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
        found = diagnose(instance, state_graph(by_past(instance)), Highs(), Options())
        ports = next((n for n in (2, 3) if solvable(instance, ports=n)), None)
        extra = next((n for n in (1, 2) if solvable(instance, extra=n)), None)
        for remedy, expected in ((found.ports, ports), (found.extra_switches, extra)):
            assert remedy.enough == expected, seed
            assert remedy.hopeless if expected is None else remedy.lowest, seed
        assert solvable(instance, *found.both) if found.both else ports or extra, seed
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
    assert (
        diagnose(instance, state_graph(by_past(instance)), Highs(), Options(Clock(0)))
        == Diagnosis()
    )
    assert "would" not in Diagnosis().describe(instance)
    assert Diagnosis(ports=Remedy(18, 21)).describe(instance).endswith("21 ports would do")
