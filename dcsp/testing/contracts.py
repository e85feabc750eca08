"""What every component must do, whatever its slot."""

import copy
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from dcsp.api import load_instance, solve
from dcsp.errors import InputError, SolverError, require
from dcsp.harness.config import catalog
from dcsp.harness.config.assembly import Assembly
from dcsp.problem.instance import Instance
from dcsp.problem.result import Result
from dcsp.runtime.rules import EVERY_RULE, declared, unsupported
from dcsp.simulation.scenario import Scenario
from dcsp.sovlr.settings import RESOURCES_SLOTS
from dcsp.testing.cases import CASES, DEPOT_CASES, expect, optimum, solved
from dcsp.testing.claims import claimed_cases
from dcsp.testing.policies import check_policy
from dcsp.testing.probes import PROBES
from dcsp.testing.rules import check_rule

_ITERATIONS = 12  # enough for one round of local search
_PACES = ("relaxation.repair_every", "relaxation.polish_every")
_UNDER_EVERY_RULE = ("method", "step", *RESOURCES_SLOTS)  # they see resources, and no rule


def check_component(slot: str, component: object, **settings: Any) -> None:
    """Raise `AssertionError` if a component breaks its slot's contract on small instances.

    `component` is an object, or an option's name; `settings` replace those of the option's file.
    """
    slots = [name for name in catalog.defaults() if name not in catalog.OVERLAYS]
    require(slot in slots, f"{slot}: no such slot. {catalog.hint(slot, slots)}")
    if isinstance(component, type):
        raise InputError(f"{slot}: give an object, as in {component.__name__}(), not its class")
    built = Assembly({**catalog.defaults(), slot: component}).build(slot, **settings)
    if slot == "rule":
        check_rule(built)
        return
    if slot == "policy":
        check_policy(built)
        return
    if slot == "scenario":
        first, again = built.load(), built.load()
        expect(isinstance(first, Scenario), f"must return a Scenario, not {type(first).__name__}")
        expect(first.fingerprint == again.fingerprint, "must give the same scenario every time")
        return
    if slot in ("instance", "price"):
        paper = load_instance("b100")
        one, other = (built.load() if slot == "instance" else built.apply(paper) for _ in range(2))
        expect(isinstance(one, Instance), f"must return an Instance, not {type(one).__name__}")
        expect(one.fingerprint == other.fingerprint, "must give the same instance every time")
        return
    claims = _claims(slot, built)
    for instance in (case for case in CASES if not unsupported(case, claims)):
        with _naming(slot, instance):
            if slot in PROBES:
                PROBES[slot](copy.deepcopy(built), instance)
            _check_runs(_setups(slot, built), instance)
    if slot == "solver":
        _check_further_rules(slot, built, claimed_cases(claims))
    elif slot in _UNDER_EVERY_RULE:  # the other slots meet arrivals at most
        _check_further_rules(slot, built, DEPOT_CASES)


def _claims(slot: str, component: object) -> Collection[str]:
    """The further rules that the component may be run under."""
    if slot in _UNDER_EVERY_RULE:
        return (EVERY_RULE,)
    if slot == "solver":
        return declared(component, "supported_rules", "solve") or ()
    return getattr(component, "supported_rules", ())


def _check_further_rules(slot: str, component: object, cases: Iterable[Instance]) -> None:
    takes_every_rule = _setups(slot, component)[-1]
    for instance in cases:
        try:
            with _naming(slot, instance):
                _check_runs([takes_every_rule], instance)
        except InputError as error:  # a refusal misleads nobody
            warnings.warn(f"{slot} refuses the case with {instance.name}: {error}", stacklevel=3)


@contextmanager
def _naming(slot: str, instance: Instance) -> Iterator[None]:
    try:
        yield
    except (AssertionError, SolverError) as error:
        raise AssertionError(f"{slot}, on the case with {instance.name}: {error}") from error


def _setups(slot: str, component: object) -> list[dict[str, Any]]:
    """The arguments of `solve`, for each way in which the component is used; `resources` last."""
    if slot == "solver":
        return [{"solver": component}]
    layering: list[dict[str, Any]] = [
        {"init": "zero", "update": update} for update in ("orbit", "nreg")
    ]
    resources: list[dict[str, Any]] = [{"relaxation": "resources", **dict.fromkeys(_PACES, 4)}]
    if slot in RESOURCES_SLOTS:
        surroundings = resources
    elif slot in ("method", "step"):
        surroundings = [*layering, *resources]
    else:
        surroundings = layering
    return [{"solver": "sovlr", **others, slot: component} for others in surroundings]


def _check_runs(setups: list[dict[str, Any]], instance: Instance) -> None:
    """In a whole solve, the optimum lies between the bounds, and one seed gives one trace."""
    best = optimum(instance)
    least_shortfall = solved(instance).shortfall or 0.0
    for setup in setups:
        one, other = (solve(instance, iterations=_ITERATIONS, threads=1, **setup) for _ in range(2))
        expect(one.status != "infeasible", "claims that a feasible instance is infeasible")
        valid = one.lower_bound is None or one.lower_bound <= best + 1e-6
        expect(valid, f"claims a lower bound of {one.lower_bound}, but the optimum is {best}")
        expect(
            (one.shortfall_bound or 0.0) <= least_shortfall + 1e-6,
            f"claims a shortfall of {one.shortfall_bound} or more, but {least_shortfall} will do",
        )
        timed = "time_limit" in (one.stop_reason, other.stop_reason)
        expect(not timed, "must return once `run.stop_reason` is set, or its clock runs out")
        expect(_path(one) == _path(other), "one seed must give one trace: draw from the given seed")


def _path(result: Result) -> list[tuple]:
    return [(row["dual_value"], row["lower_bound"], row["upper_bound"]) for row in result.trace]
