"""What a plugin imports: each slot's protocol, and the types in it. See docs/plugins.md."""

from typing import Protocol

from dcsp.errors import InputError, require
from dcsp.mip.backend import Backend, Options, Solution, solve_model
from dcsp.mip.model import Builder, Model
from dcsp.problem.instance import Instance
from dcsp.problem.ports import assign_ports
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock
from dcsp.runtime.execute import Solver
from dcsp.runtime.run import Run
from dcsp.sovlr.slots import Context, Formulation, Heuristic, Init, Local, Method, Switching, Update
from dcsp.sovlr.space import Space

__all__ = [
    "Backend",
    "Builder",
    "Clock",
    "Context",
    "Formulation",
    "Heuristic",
    "Init",
    "InputError",
    "Instance",
    "InstanceSource",
    "Local",
    "Method",
    "Model",
    "Options",
    "PriceCase",
    "Run",
    "Schedule",
    "Solution",
    "Solver",
    "Space",
    "Switching",
    "Update",
    "assign_ports",
    "require",
    "solve_model",
]


class InstanceSource(Protocol):
    """The `instance` slot."""

    def load(self) -> Instance:
        """The same instance every time. One without a name takes its option's."""


class PriceCase(Protocol):
    """The `price` slot."""

    def apply(self, instance: Instance) -> Instance:
        """The instance under other prices."""
