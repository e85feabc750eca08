"""HiGHS, embedded and free."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from dcsp.errors import SolverError
from dcsp.mip.backend import Options, Solution
from dcsp.mip.model import Model

_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_STOPPED = (_Status.kTimeLimit, _Status.kSolutionLimit, _Status.kInterrupt, _Status.kUnknown)
_PRIMAL_SIMPLEX = 4  # new variables leave the last basis feasible
_LIGHT = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
    "mip_find_analytic_centre": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
_PLAIN_TREE = {
    "mip_heuristic_run_rens": False,
    "mip_heuristic_effort": 0.0,
    "mip_allow_cut_separation_at_nodes": False,
}


@dataclass
class Highs:
    """HiGHS: needs no licence."""

    def solve(self, model: Model, options: Options) -> Solution:
        highs = _load(model, options)
        integer = bool(model.integer.any())
        if integer:
            _listen(highs, options)
        highs.run()

        status, info = highs.getModelStatus(), highs.getInfo()
        if status in _INFEASIBLE:
            return Solution("infeasible")
        if status != _Status.kOptimal and status not in _STOPPED:
            raise SolverError(f"HiGHS failed: {highs.modelStatusToString(status)}")
        found = highs.getSolution()
        feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
        values = np.array(found.col_value) if feasible or status == _Status.kOptimal else None
        if status != _Status.kOptimal:
            started = integer and info.valid and info.mip_node_count >= 0
            return Solution("stopped", values, info.mip_dual_bound if started else -math.inf)
        if integer:
            return Solution("optimal", values, info.mip_dual_bound)
        return Solution("optimal", values, info.objective_function_value, np.array(found.row_dual))

    def write(self, model: Model, names: list[str], path: Path) -> None:
        """Save the model with these names for its variables, as MPS or LP by the path's suffix."""
        path.touch()  # HiGHS would not say why a file cannot be written
        highs = _load(model, Options())
        for at, name in enumerate(names):
            highs.passColName(at, name)
        if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
            raise OSError("HiGHS could not write the model")


class KeptProgramme:
    """A linear model that stays in the solver, so that each solve goes on from the last basis."""

    def __init__(self, model: Model) -> None:
        self._highs = _load(model, Options())
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)

    def add_variables(
        self, cost: np.ndarray, starts: np.ndarray, rows: np.ndarray, coefficients: np.ndarray
    ) -> None:
        """Each is 0 or more. Its terms begin at its entry of `starts`."""
        count = len(cost)
        lower, upper = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, cost, lower, upper, len(rows), starts, rows, coefficients)

    def set_cost(self, variables: np.ndarray, cost: np.ndarray) -> None:
        self._highs.changeColsCost(len(variables), variables.astype(np.int32), cost)

    def set_upper(self, variables: np.ndarray, upper: np.ndarray) -> None:
        """For variables that are 0 or more."""
        count = len(variables)
        self._highs.changeColsBounds(count, variables.astype(np.int32), np.zeros(count), upper)

    def solve(self) -> Solution:
        """The model must have an optimum."""
        highs = self._highs
        highs.run()
        if highs.getModelStatus() != _Status.kOptimal:  # the old basis may be at fault
            highs.clearSolver()
            highs.run()
        if (status := highs.getModelStatus()) != _Status.kOptimal:
            raise SolverError(f"HiGHS failed: {highs.modelStatusToString(status)}")
        found = highs.getSolution()
        values, duals = np.array(found.col_value), np.array(found.row_dual)
        return Solution("optimal", values, highs.getObjectiveValue(), duals)


def _load(model: Model, options: Options) -> highspy.Highs:
    highs = highspy.Highs()
    settings: dict[str, Any] = {
        "output_flag": False,
        "threads": options.threads,
        "random_seed": options.seed,
        "mip_rel_gap": float(options.gap),
        "mip_abs_gap": float(options.tolerance),
        **(_LIGHT if options.light else {}),
        **(_PLAIN_TREE if options.plain_tree else {}),
    }
    if options.nodes is not None:
        settings["mip_max_nodes"] = options.nodes
    if options.interior_point and not model.integer.any():
        settings |= {"solver": "ipx", "presolve": "off" if options.light else "choose"}
    for key, value in settings.items():
        highs.setOptionValue(key, value)
    # HiGHS fixes the number of threads at a thread's first solve, and fails if it then changes.
    highspy.Highs.resetGlobalScheduler(True)

    matrix = model.matrix
    loaded = highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        model.cost,
        model.lower,
        model.upper,
        model.row_lower,
        model.row_upper,
        matrix.indptr,
        matrix.indices,
        matrix.data,
        model.integer.astype(np.int32),
    )
    if loaded == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: a coefficient is too large or not a number")
    if options.start is not None:
        every = np.arange(len(options.start), dtype=np.int32)
        highs.setSolution(len(every), every, options.start.astype(float))
    highs.setOptionValue("time_limit", options.clock.remaining)
    return highs


def _listen(highs: highspy.Highs, options: Options) -> None:
    bound = -math.inf

    def on_pause(event: Any) -> None:
        nonlocal bound
        if options.clock.expired:
            event.interrupt()
        if options.report and bound < event.data_out.mip_dual_bound < math.inf:
            bound = event.data_out.mip_dual_bound
            options.report(Solution("stopped", bound=bound))

    highs.cbMipInterrupt.subscribe(on_pause)
    if report := options.report:
        highs.cbMipImprovingSolution.subscribe(
            lambda event: report(Solution("stopped", np.array(event.data_out.mip_solution)))
        )
