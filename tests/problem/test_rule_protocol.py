"""What an instance makes of the rules that it is given."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pytest
from depot_support import literal_answer, mixed_arguments
from hypothesis import given, settings
from hypothesis import strategies as st
from rule_support import Emissions, Parking, arguments_with_rules

import dcsp
from dcsp.exact.solver import WithoutDiagnosis
from dcsp.mip.highs import Highs
from dcsp.plugins import Rule, Terms, Usage
from dcsp.problem.battery import Course
from dcsp.problem.remainder import rest_of_day
from dcsp.problem.rules.fixed_stays import FixedStays
from dcsp.problem.too_few_ports import too_few_ports
from dcsp.testing.brute_force import every_schedule

DAY = dcsp.Instance(prices=[1, 2, 3], deadline=3, least=[1, 2], ports=2, switch_limit=1)


def made_of(usage, terms):
    @dataclass
    class Mine(Rule):
        def usage(self, moves):
            return usage(moves)

        def terms(self, instance):
            return terms

    return Mine()


def by_period(moves):
    return Usage(amount=moves.draw, resource=moves.period)


@pytest.mark.parametrize(
    ("usage", "terms", "message"),
    [
        (lambda moves: moves.draw, Terms(limit=1), "must return a Usage"),
        (lambda moves: Usage(amount=-moves.draw), Terms(limit=1), "0 or more, not -1"),
        (lambda moves: Usage(amount=math.nan), Terms(limit=1), "must be finite"),
        (lambda moves: Usage(amount=[1, 2, 3]), Terms(limit=1), r"figures\[moves.period\]"),
        (lambda moves: moves.battery, Terms(limit=1), "fails on .*no attribute 'battery'"),
        (lambda moves: moves.battery, Terms(limit=1), "Moves have boundary, draw, in_port, kind"),
        (lambda moves: Usage(amount=1, resource="a"), Terms(limit=[1]), "must be a whole number"),
        (lambda moves: 1 if moves.plugs else 0, Terms(limit=1), "in place of `if`"),
        (by_period, Terms(limit=1), "an index for each axis of the limit"),
        (by_period, Terms(limit=[1, 1]), r"within the limit's shape, \(2,\).*given is 2"),
        (by_period, [1, 1, 1], "must return a Terms"),
        (by_period, Terms(limit=[1, -2, 1]), "each limit must be 0 or more, not -2"),
        (by_period, Terms(limit=[1, math.nan, 1]), "each limit must be 0 or more"),
        (by_period, Terms(price=[1, -1, 1]), "each price must be finite, and 0 or more"),
    ],
)
def test_a_mistake_in_a_rule_is_named_before_solving(usage, terms, message):
    with pytest.raises(dcsp.InputError, match=f"rule mine.*{message}"):
        DAY.replace(rule=made_of(usage, terms))


@dataclass(frozen=True)
class SiteLimit(Parking):
    """Takes the name of one of ours."""


class NoDataclass(Rule):
    usage = Parking.usage
    terms = Parking.terms


@dataclass(frozen=True)
class Unstorable(Parking):
    source: object = field(default_factory=object)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("carbon", "derives from dcsp.plugins.Rule"),
        (Parking, r"give an object, such as Parking\(…\)"),
        (NoDataclass(), "make NoDataclass a @dataclass"),
        ([Parking([1, 1, 1]), Parking([2, 2, 2])], "parking is given twice"),
        (SiteLimit([1, 1, 1]), "dcsp has a rule called site_limit"),
        (Unstorable([1, 1, 1]), "source must be numbers, text, or lists"),
    ],
)
def test_what_is_no_rule_is_refused(rule, message):
    with pytest.raises(dcsp.InputError, match=message):
        DAY.replace(rule=rule)


def test_the_fingerprint_holds_names_and_settings_however_they_are_spelt():
    emissions, parking = Emissions([1, 2, 3], cap=9), Parking([0, 1, 0])

    def fingerprint(*rules):
        return DAY.replace(rule=rules).fingerprint

    assert fingerprint() == DAY.fingerprint
    assert fingerprint(emissions, parking) == fingerprint(parking, emissions)
    assert fingerprint(emissions) == fingerprint(Emissions(np.arange(1.0, 4.0), cap=9.0))
    others = [(), (emissions,), (replace(emissions, cap=8),), (parking,), (emissions, parking)]
    assert len({fingerprint(*rules) for rules in others}) == len(others)


def test_an_instance_does_not_change_with_the_rule_that_it_was_given():
    intensity = [1, 2, 3]
    instance = DAY.replace(rule=Emissions(intensity, cap=9))
    intensity[0] = 100
    assert dcsp.solve(instance).electricity == 4


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_fixed_stays_against_brute_force(seed):
    free = dcsp.Instance(**mixed_arguments(seed, batteries=2, periods=4))
    schedules = list(every_schedule(free))
    if not schedules:
        return
    in_port = schedules[seed % len(schedules)].in_port(free)
    fixed = free.with_rules(FixedStays(kept=np.array([True, False]), in_port=in_port))

    keeping = [one for one in schedules if (one.in_port(free)[0] == in_port[0]).all()]
    scores = [score for one in keeping if (score := dcsp.check(free, one)).feasible]
    best = min(((round(one.shortfall, 9), one.objective) for one in scores), default=None)
    assert sum(dcsp.check(fixed, one).feasible for one in schedules) == len(scores)
    for approach in ("flow", "columns"):
        result = dcsp.solve(fixed, WithoutDiagnosis(Highs(), approach), gap=None, threads=1)
        assert result.status == ("optimal" if best else "infeasible")
        if best:
            assert (result.shortfall or 0, result.objective) == pytest.approx(best)


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_the_rest_of_an_optimal_day_costs_what_is_left_of_the_optimum(seed):
    """So every rule's remainder is neither stricter nor laxer than the rule."""
    given = arguments_with_rules(seed) | {"best_effort": False}
    instance = dcsp.Instance(**given)
    instance = instance.with_rules(*(rule.free_of_charge(instance) for rule in instance.rule))
    solver = WithoutDiagnosis(Highs())
    whole = dcsp.solve(instance, solver, objective="lexicographic", gap=None, threads=1)
    if whole.schedule is None:
        return
    now = 1 + seed % (instance.periods - 2)
    schedule = whole.schedule
    so_far = Course(schedule.in_port(instance)[:, :now], schedule.charging(instance)[:, :now])
    plugged = np.full(instance.batteries, -1)
    running = (schedule.start < now) & (now <= schedule.end)
    plugged[schedule.battery[running]] = schedule.port[running]

    rest = rest_of_day(instance, so_far, plugged)
    again = dcsp.solve(rest, solver, objective="lexicographic", gap=None, threads=1)
    assert again.objective == pytest.approx(whole.objective - spent(given, instance, schedule, now))


def spent(given, instance, schedule, now):
    """What a schedule has paid for its electricity and its peak before a boundary."""
    draw = schedule.draws(instance).sum(axis=0)[:now]
    load = np.broadcast_to(given.get("site_load", 0), instance.periods)[:now]
    above = max(0, (draw + load).max() - given.get("peak_so_far", 0))
    return draw @ instance.prices[:now] + given.get("peak_price", 0) * above


@given(st.integers(0, 10**6))
def test_too_few_ports_against_the_literal_model_without_other_limits(seed):
    mixed = mixed_arguments(seed, batteries=6, periods=4)
    given = {key: mixed[key] for key in ("prices", "ports", "kind", "arrival", "deadline", "least")}
    given |= {"most": given["least"], "switch_limit": 9, "charger": "attended", "drivers": False}
    assert too_few_ports(dcsp.Instance(**given)) == (literal_answer(given, 0) is None)
