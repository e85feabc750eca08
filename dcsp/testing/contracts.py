"""What every component must do, whatever its slot."""

import copy
from typing import Any

from dcsp.api import load_instance, solve
from dcsp.errors import SolverError, require
from dcsp.harness.config import catalog
from dcsp.harness.config.assembly import Assembly
from dcsp.problem.instance import Instance
from dcsp.problem.result import Result
from dcsp.runtime.rules import unsupported
from dcsp.sovlr.settings import RESOURCES_SLOTS
from dcsp.testing.cases import CASES, DEPOT_CASES, expect, optimum
from dcsp.testing.probes import PROBES
from dcsp.testing.rules import check_rule

_ITERATIONS = 12  # enough for one round of local search
_PACES = ("relaxation.repair_every", "relaxation.polish_every")


def check_component(slot: str, component: object, **settings: Any) -> None:
    """Raise `AssertionError` if a component breaks its slot's contract on small instances.

    `component` is an object, or an option's name; `settings` replace those of the option's file.
    """
    slots = [name for name in catalog.defaults() if name not in catalog.OVERLAYS]
    require(slot in slots, f"{slot}: no such slot. {catalog.hint(slot, slots)}")
    built = Assembly({**catalog.defaults(), slot: component}).build(slot, **settings)
    if slot == "rule":
        check_rule(built)
        return
    if slot in ("instance", "price"):
        paper = load_instance("b100")
        one, other = (built.load() if slot == "instance" else built.apply(paper) for _ in range(2))
        expect(isinstance(one, Instance), f"must return an Instance, not {type(one).__name__}")
        expect(one.fingerprint == other.fingerprint, "must give the same instance every time")
        return
    for instance in _cases(slot, built):
        try:
            if slot in PROBES:
                PROBES[slot](copy.deepcopy(built), instance)
            _check_runs(slot, built, instance)
        except (AssertionError, SolverError) as error:
            raise AssertionError(f"{slot}, on the case with {instance.name}: {error}") from error


def _cases(slot: str, component: object) -> list[Instance]:
    if slot in RESOURCES_SLOTS:  # they work on routes, and so under every rule
        return [*CASES, *DEPOT_CASES]
    supported = getattr(component, "supported_rules", ())
    return [case for case in CASES if not unsupported(case, supported)]


def _setups(slot: str, component: object) -> list[dict[str, Any]]:
    """The arguments of `solve`, for each way in which the component is used."""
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


def _check_runs(slot: str, component: Any, instance: Instance) -> None:
    """In a whole solve, the optimum lies between the bounds, and one seed gives one trace."""
    best = optimum(instance)
    for setup in _setups(slot, component):
        one, other = (solve(instance, iterations=_ITERATIONS, threads=1, **setup) for _ in range(2))
        expect(one.status != "infeasible", "claims that a feasible instance is infeasible")
        valid = one.lower_bound is None or one.lower_bound <= best + 1e-6
        expect(valid, f"claims a lower bound of {one.lower_bound}, but the optimum is {best}")
        timed = "time_limit" in (one.stop_reason, other.stop_reason)
        expect(not timed, "must return once `run.stop_reason` is set, or its clock runs out")
        expect(_path(one) == _path(other), "one seed must give one trace: draw from the given seed")


def _path(result: Result) -> list[tuple]:
    return [(row["dual_value"], row["lower_bound"], row["upper_bound"]) for row in result.trace]
