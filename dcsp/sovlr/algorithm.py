"""Algorithm 1: subgradient optimisation with variable layering and reformulations."""

import copy
import time
from dataclasses import dataclass

import numpy as np

from dcsp.baselines.literal import require_dense_fit
from dcsp.errors import require, require_fraction, require_positive
from dcsp.mip.backend import Backend
from dcsp.problem.instance import Instance
from dcsp.runtime.run import Run
from dcsp.sovlr.ascent import Ascent
from dcsp.sovlr.dual import Dual
from dcsp.sovlr.ergodic import ErgodicMean
from dcsp.sovlr.pool import pool_for
from dcsp.sovlr.primal import Primal
from dcsp.sovlr.slots import Context, Formulation, Heuristic, Init, Local, Method, Update
from dcsp.sovlr.snapshots import note_multipliers
from dcsp.sovlr.space import Space
from dcsp.sovlr.x_subproblem import ports_suffice


@dataclass
class Sovlr:
    """The paper's Lagrangian decomposition. Its settings are explained in docs/sovlr.md."""

    method: Method
    update: Update
    heuristic: Heuristic
    local: Local
    formulation: Formulation
    init: Init
    backend: Backend
    beta: float = 0.5
    heuristic_every: int = 20
    local_every: int = 10
    ergodic_power: float = 5.0
    theta_decay: float = 0.95
    theta_patience: int = 10
    step_time_limit: float = 50.0

    def __post_init__(self) -> None:
        require(0 < self.beta < 1, f"solver.beta: must be between 0 and 1, not {self.beta}")
        power = self.ergodic_power
        require(power >= 0, f"solver.ergodic_power: must be 0 or more, not {power}")
        require_fraction("solver.theta_decay", self.theta_decay)
        for key in ("heuristic_every", "local_every", "theta_patience", "step_time_limit"):
            require_positive(f"solver.{key}", getattr(self, key))
        require_positive("update.theta", self.update.theta)

    def solve(self, instance: Instance, run: Run) -> None:
        if not self.update.symmetric:
            require_dense_fit(instance, "this update", "update=orbit, update=reg or solver=exact")
        if not ports_suffice(Space(instance, symmetric=True)):
            run.prove_infeasible(
                f"too few ports: {instance.ports} cannot give every battery its periods by its "
                "deadline, however often the staff switch"
            )
            return
        copy.deepcopy(self)._ascend(Space(instance, self.update.symmetric), run)

    def _ascend(self, space: Space, run: Run) -> None:
        context = Context(
            space, self.backend, run.clock, np.random.default_rng(run.seed), self.beta
        )
        with pool_for(run.threads) as pool:
            dual = Dual(self.formulation, context, pool, self.step_time_limit)
            primal = Primal(self.heuristic, self.local, run, context, pool, self.step_time_limit)
            ascent = Ascent(self.method, self.update, space, self.theta_decay, self.theta_patience)
            ergodic = ErgodicMean(self.ergodic_power)
            multipliers = self.init.multipliers(context.fork())

            while not run.stop_reason:
                i, began = run.iterations, time.perf_counter()
                point = dual.at(multipliers)
                run.bound(point.value)
                ergodic.add(point.x)
                note_multipliers(run, space, multipliers)
                fixing = primal.fix(point.y) if i % self.heuristic_every == 0 else None
                last = bool(run.stop_reason) or i + 1 == run.stop.iterations
                due = i % self.local_every == 0
                searching = primal.end_search() if due or last else None
                if due and not last and not run.stop_reason:
                    primal.begin_search(ergodic.mean)
                multipliers = ascent.step(multipliers, point, run.upper_bound)
                run.record(
                    point.value,
                    step=ascent.length,
                    theta=ascent.theta,
                    x_seconds=point.x_seconds,
                    ys_seconds=point.ys_seconds,
                    heuristic_seconds=fixing,
                    local_seconds=searching,
                    iteration_seconds=time.perf_counter() - began,
                )
            primal.end_search()
