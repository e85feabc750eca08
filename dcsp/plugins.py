"""What a plugin imports: each slot's protocol, and all that our own components use.

See docs/plugins.md.
"""

from typing import Protocol

from dcsp.baselines.literal import full_model, switching_model
from dcsp.energy.choice import greedy_schedule
from dcsp.errors import InputError, require, require_fraction, require_positive
from dcsp.flow.routing import Guide, Polish, Repair, Routing
from dcsp.mip.backend import Backend, Options, Solution, solve_model
from dcsp.mip.model import Builder, Model
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.moves import Moves
from dcsp.problem.port_assignment import assign_ports
from dcsp.problem.rules.base import Rule
from dcsp.problem.rules.terms import Terms, Usage
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock
from dcsp.runtime.execute import Solver
from dcsp.runtime.figures import record
from dcsp.runtime.run import Run
from dcsp.simulation.scenario import Scenario, ScenarioSource
from dcsp.simulation.serving import serve
from dcsp.simulation.situation import Decision, Policy, Situation
from dcsp.sovlr.dual import DualFunction
from dcsp.sovlr.packing import Packing
from dcsp.sovlr.point import Point
from dcsp.sovlr.primal import PrimalRecovery
from dcsp.sovlr.slots import (
    Context,
    Formulation,
    Heuristic,
    Init,
    Local,
    Method,
    Progress,
    Relaxation,
    Step,
    Switching,
    Update,
)
from dcsp.sovlr.space import Space
from dcsp.sovlr.sparse import Sparse, dot
from dcsp.sovlr.subproblems.network import Network

__all__ = [
    "Backend",
    "Builder",
    "Clock",
    "Context",
    "Decision",
    "DualFunction",
    "Formulation",
    "Guide",
    "Heuristic",
    "Init",
    "InputError",
    "Instance",
    "InstanceSource",
    "Local",
    "Method",
    "Model",
    "Moves",
    "Network",
    "Options",
    "Packing",
    "Point",
    "Policy",
    "Polish",
    "PriceCase",
    "PrimalRecovery",
    "Progress",
    "Relaxation",
    "Repair",
    "Routing",
    "Rule",
    "Run",
    "Scenario",
    "ScenarioSource",
    "Schedule",
    "Situation",
    "Solution",
    "Solver",
    "Space",
    "Sparse",
    "Step",
    "Switching",
    "Terms",
    "Update",
    "Usage",
    "assign_ports",
    "check",
    "dot",
    "full_model",
    "greedy_schedule",
    "record",
    "require",
    "require_fraction",
    "require_positive",
    "serve",
    "solve_model",
    "switching_model",
]


class InstanceSource(Protocol):
    """The `instance` slot."""

    def load(self) -> Instance:
        """The same instance every time. One without a name takes its option's."""


class PriceCase(Protocol):
    """The `price` slot."""

    def apply(self, instance: Instance) -> Instance:
        """The instance under other prices."""
