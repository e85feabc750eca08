"""The flow model as a solver. The planner uses it without the harness, so it is in `exact`."""

from dataclasses import dataclass

from dcsp.exact.solver import ExactSolver


@dataclass
class Exact(ExactSolver):
    """The flow model: proves the optimum or infeasibility, under every rule.

    `approach` is `flow` to hand the backend the whole model, or `columns` for column generation.
    """
