"""A rule written from the plugin guide alone: a limit on the power of one kind of port."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
import pytest

import dcsp
from dcsp.plugins import Rule, Terms, Usage, require
from dcsp.testing import check_rule

PRICES = [1, 2, 4, 8]
KIND = [0, 0, 1, 1]
PORTS = [2, 2]
LEAST = [2, 1, 2, 2]
DRAW = [[2, 2], [3], [5, 2], [4, 4]]  # in a battery's first and second period of charging


@dataclass(frozen=True)
class KindPower(Rule):
    """In each period, the ports of one kind draw at most the limit together."""

    kind: int
    limit: float

    def usage(self, moves):
        return Usage(amount=moves.draw * (moves.kind == self.kind), resource=moves.period)

    def terms(self, instance):
        kinds = len(instance.kind_ports)
        require(0 <= self.kind < kinds, f"rule.kind: must be 0 to {kinds - 1}, not {self.kind}")
        return Terms(limit=np.full(instance.periods, self.limit))


def day(rule=None, charger="smart"):
    """Ports and staff are ample, so nothing but a rule couples the batteries."""
    instance = dcsp.Instance(
        prices=PRICES,
        deadline=len(PRICES),
        least=LEAST,
        most=LEAST,
        kind=KIND,
        ports=PORTS,
        draw=DRAW,
        switch_limit=sum(PORTS),
        charger=charger,
    )
    return instance if rule is None else instance.replace(rule=rule)


def power(draws, kind):
    return draws[np.array(KIND) == kind].sum(axis=0)


def cheapest(*rules):
    """The least cost over every choice of charging periods, or None if none keeps the rules."""
    costs = []
    for choice in product(*(combinations(range(len(PRICES)), least) for least in LEAST)):
        draws = np.zeros((len(LEAST), len(PRICES)))
        for battery, periods in enumerate(choice):
            draws[battery, list(periods)] = DRAW[battery]
        if all(power(draws, rule.kind).max() <= rule.limit for rule in rules):
            costs.append(draws.sum(axis=0) @ PRICES)
    return min(costs, default=None)


@pytest.mark.parametrize("charger", ["attended", "smart"])
@pytest.mark.parametrize(("kind", "limit"), [(0, 3), (1, 5), (1, 6)])
def test_the_limit_binds_and_exact_matches_brute_force(kind, limit, charger):
    rule = KindPower(kind, limit)
    instance = day(rule, charger)
    free, limited = dcsp.solve(day(charger=charger)), dcsp.solve(instance)
    assert free.status == limited.status == "optimal"
    assert free.electricity == pytest.approx(cheapest())
    assert limited.electricity == pytest.approx(cheapest(rule))
    assert limited.electricity > free.electricity
    assert power(limited.schedule.draws(instance), kind).max() <= limit


def test_the_other_kind_is_not_limited():
    instance = day(KindPower(kind=0, limit=3))
    assert power(dcsp.solve(instance).schedule.draws(instance), 1).max() > 3


def test_greedy_keeps_the_limit():
    rule = KindPower(kind=1, limit=6)
    instance = day(rule)
    result = dcsp.solve(instance, "greedy")
    assert power(result.schedule.draws(instance), 1).max() <= 6
    assert dcsp.check(instance, result.schedule).feasible
    assert result.electricity >= cheapest(rule)


def test_check_names_the_rule():
    score = dcsp.check(day(KindPower(kind=1, limit=6)), dcsp.solve(day()).schedule)
    assert not score.feasible
    assert score.violations[0].message == (
        "the schedule uses 9 in the period from boundary 0; the kind power limit is 6"
    )


def test_each_kind_can_have_its_own_limit():
    class OtherKindPower(KindPower):
        pass

    rules = [KindPower(kind=0, limit=3), OtherKindPower(kind=1, limit=6)]
    assert dcsp.solve(day(rules)).electricity == pytest.approx(cheapest(*rules))


def test_an_impossible_limit_is_explained():
    rule = KindPower(kind=1, limit=4)
    assert cheapest(rule) is None
    result = dcsp.solve(day(rule))
    assert result.status == "infeasible"
    assert "kind power" in result.explanation


def test_a_kind_that_does_not_exist_is_refused():
    with pytest.raises(dcsp.InputError, match="must be 0 to 1, not 2"):
        dcsp.solve(day(KindPower(kind=2, limit=6)))


def test_a_solver_that_cannot_keep_the_rule_refuses_it():
    plain = dcsp.Instance(prices=PRICES, deadline=4, least=[2, 2], ports=2, switch_limit=2)
    with pytest.raises(dcsp.InputError, match="kind_power"):
        dcsp.solve(plain.replace(rule=KindPower(kind=0, limit=1)), "milp")


def test_the_rule_passes_the_test_kit():
    def holds(instance, schedule):
        return power(schedule.draws(instance), 1).max() <= 6

    check_rule(KindPower(kind=1, limit=6), day(charger="attended"), holds=holds)
