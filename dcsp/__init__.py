"""Charging schedules for fleet batteries. docs/api.md describes these names."""

import importlib
from typing import TYPE_CHECKING, Any

from dcsp.runtime.checkout import complete_package as _complete_package

if TYPE_CHECKING:
    from dcsp.api import best_known as best_known
    from dcsp.api import instance_from_frame as instance_from_frame
    from dcsp.api import load_instance as load_instance
    from dcsp.api import load_result as load_result
    from dcsp.api import load_runs as load_runs
    from dcsp.api import run as run
    from dcsp.api import simulate as simulate
    from dcsp.api import solve as solve
    from dcsp.depot.api import plan as plan
    from dcsp.depot.plan.refusal import NoPlan as NoPlan
    from dcsp.errors import InputError as InputError
    from dcsp.errors import SolverError as SolverError
    from dcsp.harness.results import write_result as write_result
    from dcsp.plots.result import plot_convergence as plot_convergence
    from dcsp.plots.result import plot_gantt as plot_gantt
    from dcsp.problem.checker import check as check
    from dcsp.problem.instance import Instance as Instance
    from dcsp.problem.result import Result as Result
    from dcsp.problem.schedule import Schedule as Schedule
    from dcsp.problem.visits import Visit as Visit

# Imported on first use: every solver subprocess imports this package, and on the clock.
_HOMES = {
    "InputError": "errors",
    "Instance": "problem.instance",
    "NoPlan": "depot.plan.refusal",
    "Result": "problem.result",
    "Schedule": "problem.schedule",
    "SolverError": "errors",
    "Visit": "problem.visits",
    "best_known": "api",
    "check": "problem.checker",
    "instance_from_frame": "api",
    "load_instance": "api",
    "load_result": "api",
    "load_runs": "api",
    "plan": "depot.api",
    "plot_convergence": "plots.result",
    "plot_gantt": "plots.result",
    "run": "api",
    "simulate": "api",
    "solve": "api",
    "write_result": "harness.results",
}
__all__ = list(_HOMES)

_complete_package()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dcsp' has no attribute {name!r}")
    return getattr(importlib.import_module(f"dcsp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
