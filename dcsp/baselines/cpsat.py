"""Model (2), as printed, on OR-Tools' CP-SAT."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

# cp_model imports pandas, and so pyarrow, before its own library. On Apple Silicon the two then
# share Abseil's symbols, and CP-SAT deadlocks. This loads the library first.
import ortools.sat.python.cp_model_helper  # noqa: F401
from ortools.sat.python import cp_model

from dcsp.baselines.literal import full_model
from dcsp.baselines.relay import Status
from dcsp.errors import SolverError
from dcsp.mip.model import Model
from dcsp.mip.scale import Scale
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock
from dcsp.runtime.isolation import Send

_MAX_OBJECTIVE = 2.0**52  # CP-SAT reports bounds as floats, which hold whole numbers up to here


def solve_cpsat(
    instance: Instance, start: Schedule | None, seed: int, threads: int, clock: Clock, send: Send
) -> Status:
    """A job for `relay`, with CP-SAT's own default settings."""
    literal = full_model(instance)
    cost = literal.model.cost
    unit = whole_unit(instance, float(abs(cost).sum()))
    whole = np.rint(cost / unit).astype(np.int64)
    # Rounding overstates a solution by at most this: each port holds a battery, and switches.
    ones = 2 * instance.ports * instance.periods
    overstated = ones * float((whole * unit - cost).max(initial=0))
    model = _load(literal.model, whole, None if start is None else literal.values(start))

    def send_bound(bound: float) -> None:
        send(bound * unit - overstated - Scale.of(instance).margin)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = threads, seed
    solver.parameters.max_time_in_seconds = clock.remaining
    solver.parameters.catch_sigint_signal = False
    solver.best_bound_callback = send_bound
    status = solver.solve(model, _Listener(lambda values: send(literal.schedule(values))))
    if status == cp_model.MODEL_INVALID:
        raise SolverError(f"CP-SAT refused the model: {solver.solution_info()}")
    if status == cp_model.INFEASIBLE:
        return "infeasible"
    if status != cp_model.UNKNOWN:  # stopped before any solution, its bound may be a mere zero
        send_bound(solver.best_objective_bound)
    return "optimal" if status == cp_model.OPTIMAL else "stopped"


def whole_unit(instance: Instance, total: float) -> float:
    """A unit in which all costs are small whole numbers or, failing that, the finest that fits.

    `total` is the sum of the costs' magnitudes.
    """
    finest = (total or 1) / _MAX_OBJECTIVE
    multiples = instance.prices / (instance.switch_weight * (instance.switch_limit.sum() + 1))
    fractions = [Fraction(multiple).limit_denominator(10**6) for multiple in multiples]
    parts = math.lcm(*(fraction.denominator for fraction in fractions))
    exact = np.allclose(multiples, np.array(fractions, float), rtol=1e-14, atol=0)
    if exact and parts <= instance.switch_weight / finest:
        return instance.switch_weight / parts
    return finest


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, hear: Callable[[np.ndarray], None]) -> None:
        super().__init__()
        self._hear = hear

    def on_solution_callback(self) -> None:
        self._hear(np.array(list(self.response_proto.solution)))


def _load(model: Model, cost: np.ndarray, hint: np.ndarray | None) -> cp_model.CpModel:
    """Writes the proto itself, which is many times faster than building expressions."""
    built = cp_model.CpModel()
    proto, every = built.proto, list(range(len(cost)))
    for _ in every:
        proto.variables.add().domain.extend([0, 1])
    matrix = model.matrix.tocsr()
    ends, variables = matrix.indptr.tolist(), matrix.indices.tolist()
    coefficients = matrix.data.astype(int).tolist()
    sides = np.c_[model.row_lower, model.row_upper].clip(-len(cost) - 1, len(cost) + 1)
    for first, last, domain in zip(ends, ends[1:], sides.astype(int).tolist(), strict=False):
        row = proto.constraints.add().linear
        row.vars.extend(variables[first:last])
        row.coeffs.extend(coefficients[first:last])
        row.domain.extend(domain)
    proto.objective.vars.extend(every)
    proto.objective.coeffs.extend(cost.tolist())
    if hint is not None:
        proto.solution_hint.vars.extend(every)
        proto.solution_hint.values.extend(hint.astype(int).tolist())
    return built
