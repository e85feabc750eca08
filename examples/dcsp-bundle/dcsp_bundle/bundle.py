"""A proximal bundle method on SOVLR's dual function, under either relaxation."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from dcsp.plugins import (
    Backend,
    Context,
    DualFunction,
    Formulation,
    Heuristic,
    Init,
    Instance,
    Local,
    Polish,
    PrimalRecovery,
    Relaxation,
    Repair,
    Run,
    Space,
    record,
    require,
)


@dataclass
class Bundle:
    """Maximise a cutting-plane model of the dual function, near the best multipliers so far.

    The centre moves only on a serious step: one that gains the share `serious` of what the model
    predicted. Any other step adds its cut to the model, which keeps at most `cuts` of them.
    """

    # The slots that the relaxation does not use are None.
    relaxation: Relaxation
    formulation: Formulation | None
    heuristic: Heuristic | None
    local: Local | None
    init: Init | None
    repair: Repair | None
    polish: Polish | None
    backend: Backend
    cuts: int = 60
    serious: float = 0.1
    recover_every: int = 20
    # The relaxation refuses what it cannot take. "*" leaves out the rules in energy.
    supported_rules = (
        "*",
        "variable_power",
        "visits",
        "efficiency",
        "taper",
        "surplus",
        "peak_hours",
    )

    def __post_init__(self) -> None:
        require(self.cuts >= 2, f"solver.cuts: must be 2 or more, not {self.cuts}")
        require(0 < self.serious < 1, f"solver.serious: must be in (0, 1), not {self.serious}")
        require(self.recover_every >= 1, "solver.recover_every: must be 1 or more")

    def before_clock(self, instance: Instance) -> None:
        self.relaxation.before_clock()

    def solve(self, instance: Instance, run: Run) -> None:
        context = Context.of(run, self.backend, relaxation=self.relaxation)
        dual = DualFunction(self.formulation, context)
        if not dual.exists:
            return run.prove_infeasible("too few ports")
        primal = PrimalRecovery(
            self.heuristic, self.local, run, context, repair=self.repair, polish=self.polish
        )
        primal.start()

        # An entry of μ stands for many (battery, port) pairs, so distances are weighted.
        shape, weight = context.space.shape, np.sqrt(context.space.pairs)
        has_warm_start = self.init and isinstance(context.space, Space)
        centre = self.init.multipliers(context) if has_warm_start else dual.project(np.zeros(shape))
        value, stride = -np.inf, 0.0
        slopes, errors = np.zeros((0, centre.size)), np.zeros(0)  # each cut's height over `value`
        move, predicted = np.zeros(centre.size), 0.0
        while not (run.iterations and run.stop_reason):
            trial = dual.project(centre + move.reshape(shape) / weight)
            move = ((trial - centre) * weight).ravel()
            point = dual.at(trial)
            run.bound(point.value)
            if run.iterations % self.recover_every == 0:
                primal.fix(point.y)
                primal.search(point.x)

            slope, gain = (dual.subgradient(point) / weight).ravel(), point.value - value
            if not run.iterations:
                value, gain = point.value, 0.0
                stride = 0.03 * (abs(value) or 1) / (slope @ slope or 1)
            slopes, errors = np.vstack([slopes, slope]), np.r_[errors, gain - slope @ move]
            if gain > self.serious * predicted:
                centre, value, errors = trial, point.value, errors + slopes @ move - gain
                stride *= 1.5 if gain > predicted / 2 else 1
            elif errors[-1] > 10 * predicted > 0:  # the model was far out, so trust it less far
                stride *= 0.9

            errors = errors.clip(0)  # a subproblem that stopped at its gap can leave one below
            shares = master(slopes, errors, stride)
            aggregate, error = shares @ slopes, shares @ errors
            move = stride * aggregate
            predicted = error + aggregate @ move
            if len(errors) >= self.cuts:  # the aggregate cut stands for those that are dropped
                kept = np.argsort(-shares, kind="stable")[: self.cuts // 2]
                slopes, errors = np.vstack([slopes[kept], aggregate]), np.r_[errors[kept], error]
            record(stride=stride, predicted_gain=predicted, cuts=len(errors))
            run.record(point.value)
            if predicted <= 1e-8 * abs(value):
                return None
        return None


def master(slopes: np.ndarray, errors: np.ndarray, stride: float) -> np.ndarray:
    """The cuts' weights α ≥ 0, adding up to 1, that minimise stride/2 ‖αᵀ slopes‖² + α · errors.

    With the quadratic term's Cholesky factor, that is a non-negative least-squares problem.
    """
    quadratic = stride * slopes @ slopes.T
    size = quadratic.diagonal().max() or 1.0
    firm = 1e4 * (size + errors.max())  # the penalty on a sum other than 1
    factor = np.linalg.cholesky(quadratic + firm + 1e-12 * firm * np.eye(len(errors)))
    shares = nnls(factor.T, np.linalg.solve(factor, firm - errors), maxiter=100 * len(errors))[0]
    return shares / shares.sum()
