"""Algorithm 1: subgradient optimisation with variable layering and reformulations."""

import copy
import time
from concurrent.futures import Executor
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
from dcsp.sovlr.subproblems.charging import ports_suffice

MAX_PORT_PERIODS = 3_000_000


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
        theta = self.update.theta
        require(0 < theta < 2, f"update.theta: must be between 0 and 2, not {theta}")

    def solve(self, instance: Instance, run: Run) -> None:
        self._refuse_too_large(instance)
        if not ports_suffice(Space(instance, symmetric=True)):
            run.prove_infeasible(
                f"too few ports: {instance.ports} cannot give every battery its periods by its "
                "deadline, however often the staff switch"
            )
            return
        space, rng = Space(instance, self.update.symmetric), np.random.default_rng(run.seed)
        context = Context(space, self.backend, run.clock, rng, self.beta)
        with pool_for(run.threads) as pool:
            copy.deepcopy(self)._iterate(context, run, pool)  # components keep state

    def _refuse_too_large(self, instance: Instance) -> None:
        dense = {
            "update": not self.update.symmetric,
            "formulation": getattr(self.formulation, "dense", False),
            "heuristic": getattr(self.heuristic, "dense", False),
        }
        if slots := [slot for slot in dense if dense[slot]]:
            fits = "solver=exact, or solver=sovlr with its default components"
            require_dense_fit(instance, f"the chosen {' and '.join(slots)}", fits)
        size = instance.ports * instance.periods
        require(
            size <= MAX_PORT_PERIODS,
            f"solver=sovlr takes up to {MAX_PORT_PERIODS:,} ports × periods, and this instance "
            f"has {size:,}: use solver=exact",
        )

    def _iterate(self, context: Context, run: Run, pool: Executor) -> None:
        space = context.space
        dual = Dual(self.formulation, context, pool, self.step_time_limit)
        primal = Primal(self.heuristic, self.local, run, context, self.step_time_limit)
        ascent = Ascent(self.method, self.update, space, self.theta_decay, self.theta_patience)
        ergodic = ErgodicMean(space.shape, self.ergodic_power)
        multipliers = self.init.multipliers(context.fork())

        while not (run.iterations and run.stop_reason):  # even a short run gets one bound
            i, began = run.iterations, time.perf_counter()
            search = pool.submit(primal.search, ergodic.mean) if i % self.local_every == 0 else None
            point = dual.at(multipliers)
            run.bound(point.value)
            local_seconds = search.result() if search else None
            heuristic_seconds = primal.fix(point.y) if i % self.heuristic_every == 0 else None
            note_multipliers(run, space, multipliers)
            multipliers = ascent.step(multipliers, point, run.upper_bound)
            ergodic.add(point.x)
            run.record(
                point.value,
                step=ascent.length,
                theta=ascent.theta,
                x_seconds=point.x_seconds,
                ys_seconds=point.ys_seconds,
                heuristic_seconds=heuristic_seconds,
                local_seconds=local_seconds,
                iteration_seconds=time.perf_counter() - began,
            )
