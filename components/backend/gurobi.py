"""Gurobi, through gurobipy."""

import atexit
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from dcsp.errors import InputError, SolverError, require
from dcsp.mip.backend import Options, Solution
from dcsp.mip.model import Model

_idle: list[Any] = []  # Gurobi's environments that no solve is using


@dataclass
class Gurobi:
    """Gurobi: needs a licence for models past 2,000 variables or rows."""

    def __post_init__(self) -> None:
        require(
            find_spec("gurobipy"),
            "backend=gurobi needs the package gurobipy: install it, or use backend=highs",
        )

    def solve(self, model: Model, options: Options) -> Solution:
        import gurobipy as gp

        try:
            with _environment() as env, gp.Model(env=env) as gurobi:
                return _solve(gurobi, model, options)
        except gp.GurobiError as error:
            if error.errno == gp.GRB.Error.SIZE_LIMIT_EXCEEDED:
                rows, variables = model.matrix.shape
                raise InputError(
                    f"backend=gurobi: a model of {variables:,} variables and {rows:,} rows is too "
                    "large for this Gurobi licence (gurobipy's own allows 2,000 of each): install "
                    "a full licence, or use backend=highs"
                ) from None
            if error.errno == gp.GRB.Error.NO_LICENSE:
                raise InputError(
                    f"backend=gurobi has no valid licence ({error}): renew it, or use backend=highs"
                ) from None
            raise SolverError(f"Gurobi failed: {error}") from None


@contextmanager
def _environment() -> Iterator[Any]:
    """Each takes a licence and serves one thread, so open one only if all others are busy."""
    import gurobipy as gp

    try:
        env = _idle.pop()
    except IndexError:
        env = gp.Env(params={"OutputFlag": 0})
    try:
        yield env
    finally:
        _idle.append(env)


@atexit.register
def _return_licences() -> None:
    while _idle:
        _idle.pop().dispose()


def _solve(gurobi: Any, model: Model, options: Options) -> Solution:
    from gurobipy import GRB

    kinds = np.where(model.integer, GRB.INTEGER, GRB.CONTINUOUS)
    variables = gurobi.addMVar(len(model.cost), model.lower, model.upper, model.cost, kinds)
    origin, senses, sides = _one_sided(model)
    rows = gurobi.addMConstr(model.matrix.tocsr()[origin], variables, senses, sides)
    if options.start is not None:
        variables.Start = options.start
    _configure(gurobi, model, options)
    gurobi.optimize(_listener(variables, options))

    integer = bool(model.integer.any())
    if gurobi.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
        return Solution("infeasible")
    if gurobi.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT, GRB.NODE_LIMIT, GRB.INTERRUPTED):
        raise SolverError(f"Gurobi failed with status {gurobi.Status}")
    if integer:
        values = variables.X if gurobi.SolCount else None
        bound = gurobi.ObjBound if abs(gurobi.ObjBound) < GRB.INFINITY else -math.inf
        return Solution("optimal" if gurobi.Status == GRB.OPTIMAL else "stopped", values, bound)
    if gurobi.Status != GRB.OPTIMAL:
        return Solution("stopped")
    duals = np.bincount(origin, rows.Pi, len(model.row_lower))
    return Solution("optimal", variables.X, gurobi.ObjVal, duals)


def _one_sided(model: Model) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gurobi's rows have one side each: the row that each comes from, its sense and its side."""
    equal = model.row_lower == model.row_upper
    below, above = (np.isfinite(side) & ~equal for side in (model.row_lower, model.row_upper))
    origins = [np.flatnonzero(kind) for kind in (equal, below, above)]
    senses = np.repeat(["=", ">", "<"], [len(origin) for origin in origins])
    sides = np.r_[model.row_lower[equal], model.row_lower[below], model.row_upper[above]]
    return np.concatenate(origins), senses, sides


def _configure(gurobi: Any, model: Model, options: Options) -> None:
    settings = gurobi.Params
    settings.Threads = options.threads
    settings.Seed = options.seed % 2_000_000_001  # Gurobi's range is smaller than ours
    settings.MIPGap, settings.MIPGapAbs = options.gap, options.tolerance
    if options.nodes is not None:
        settings.NodeLimit = options.nodes
    if options.interior_point and not model.integer.any():
        settings.Method = 2
    settings.TimeLimit = options.clock.remaining


def _listener(variables: Any, options: Options) -> Any:
    from gurobipy import GRB

    bound = -GRB.INFINITY

    def listen(gurobi: Any, where: int) -> None:
        nonlocal bound
        if options.clock.expired:
            gurobi.terminate()
        if not options.report:
            return
        if where == GRB.Callback.MIPSOL:
            options.report(Solution("stopped", gurobi.cbGetSolution(variables)))
        elif where == GRB.Callback.MIP:
            latest = gurobi.cbGet(GRB.Callback.MIP_OBJBND)
            if bound < latest < GRB.INFINITY:
                bound = latest
                options.report(Solution("stopped", bound=bound))

    return listen
