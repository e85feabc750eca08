"""A small day for each further rule that a component claims, on which that rule matters."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dcsp.errors import InputError
from dcsp.harness.config import catalog
from dcsp.harness.config.assembly import Assembly
from dcsp.problem.instance import Instance
from dcsp.problem.moves import Moves
from dcsp.problem.rule_names import RULES
from dcsp.problem.rules.base import Rule
from dcsp.problem.rules.given import settings_of
from dcsp.problem.rules.terms import Terms, Usage
from dcsp.problem.tally import Tally
from dcsp.problem.visits import Visit
from dcsp.runtime.rules import EVERY_RULE, unsupported
from dcsp.testing.cases import DEPOT_CASES, solved
from dcsp.testing.rules import period_counts

_TIGHTER = 0.95  # of what the cheapest schedule uses


@dataclass(frozen=True)
class RuleOfTheTestKit(Rule):
    """For a component that takes every rule: one that it cannot know, with a limit and a price."""

    def usage(self, moves: Moves) -> Usage:
        return Usage(resource=moves.period, amount=moves.draw)

    def terms(self, instance: Instance) -> Terms:
        is_cheap = instance.prices < np.median(instance.prices)
        return Terms(limit=np.where(is_cheap, 1, np.inf), price=np.where(is_cheap, 0.0, 0.5))


PLAIN_DAY = Instance(
    prices=[4, 1, 6, 2, 5, 3], deadline=[4, 6, 6], least=[2, 2, 3], ports=2, switch_limit=1
)
_VISITS = [
    [Visit(0, 2, least=1, most=2), Visit(3, 6, least=2, most=2, used=1)],
    [Visit(0, 6, least=2, most=2)],
    [Visit(0, 6, least=1.5, most=1.5)],
]
# Arrivals are among the usual cases.
_ONE_RULE_EACH: dict[str, dict[str, Any]] = {
    "the rule charger, plain": {"charger": "plain"},
    "the rule charger, smart": {"charger": "smart"},
    "the rule kinds": {"kind": [0, 0, 1], "ports": [1, 1]},
    "the rule draw": {"draw": [[3, 1], 1, 2]},
    "the rule drivers": {"drivers": True},
    "the rule plugged": {"plugged": [-1, 0, 1], "first_switch_limit": 0},
    "the rule site_limit": {"site_limit": [2, 1, 2, 1, 2, 2]},
    "the rule peak_charge": {"peak_price": 3},
    "the rule best_effort": {"best_effort": True, "ports": 1},
    "the rule variable_power": {"charger": "variable", "site_limit": 1.5, "least_draw": 0.4},
    "the rule visits": {"visits": _VISITS},
    "the rule efficiency": {"visits": _VISITS, "efficiency": 0.8},
    "the rule taper": {"visits": _VISITS, "taper": [[(1, 0.5)], [], []]},
    "the rule surplus": {"site_load": [0, 0, -1, 0, -2, 0], "export_price": 0.5},
    "the rule peak_hours": {"peak_price": 3, "peak_hours": [1, 1, 0, 0, 0, 0]},
    "the rule strict_limit": {"site_limit": 2, "strict_limit": True, "top_draw": [2, 1, 1]},
    "a rule of the test kit's own": {"rule": RuleOfTheTestKit()},
}
RULE_CASES = tuple(PLAIN_DAY.replace(name=name, **rule) for name, rule in _ONE_RULE_EACH.items())


def claimed_cases(claims: Collection[str]) -> list[Instance]:
    """Each claimed rule alone, and some together."""
    cases = [case for case in (*RULE_CASES, *DEPOT_CASES) if not unsupported(case, claims)]
    for name in (name for name in claims if name not in (*RULES, EVERY_RULE)):
        if day := _day_under_plugin(name):
            cases.append(day)
        else:
            warnings.warn(
                f"the claimed rule {name} is not tried: no installed plugin has it, with "
                "settings that suit a small day",
                stacklevel=2,
            )
    return cases


def _day_under_plugin(name: str) -> Instance | None:
    for option in catalog.options("rule"):
        try:
            [rule] = Assembly({"rule": option}).rules()
        except InputError:
            continue
        if rule.name != name:
            continue
        for periods in period_counts(rule):
            if day := _day_under(rule, periods):
                return day
    return None


def _day_under(rule: Rule, periods: int) -> Instance | None:
    """Under a limit that binds, if one of the rule's settings is that limit. None if unfit."""
    day = Instance(
        name=f"the rule {rule.name}",
        prices=np.resize(PLAIN_DAY.prices, periods),
        deadline=periods,
        least=[1, 2, 2],
        ports=2,
        switch_limit=2,
    )
    try:
        candidates = [day.with_rules(each) for each in (*_tightened(rule, day), rule)]
    except InputError:
        return None
    return next((case for case in candidates if solved(case).status == "optimal"), None)


def _tightened(rule: Any, day: Instance) -> list[Rule]:
    """A plugin's own settings suit a whole depot, and would leave a small day free."""
    instance = day.with_rules(rule)
    terms, cheapest = rule.terms(instance), solved(day).schedule
    assert cheapest is not None
    limit = _TIGHTER * float(rule.used(Tally(instance, cheapest), terms).max(initial=0))
    keys = [
        key
        for key, value in settings_of(rule).items()
        if isinstance(value, int | float) and (terms.limits == value).all()
    ]
    return [replace(rule, **{key: limit}) for key in keys]
