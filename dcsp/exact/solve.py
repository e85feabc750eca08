"""Solve the flow model to a proof."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from dcsp.exact.flow_model import flow_model
from dcsp.exact.graph import Demand
from dcsp.mip.backend import Backend, Options, solve_model
from dcsp.problem.instance import Instance
from dcsp.problem.ports import assign_ports
from dcsp.runtime.run import Run


def solve_exactly(instance: Instance, run: Run, backend: Backend) -> None:
    """Hand `run` the optimum, or the reason why there is none."""
    flow = flow_model(instance, Demand.whole(instance), instance.ports, instance.switch_limit)
    options = Options(run.clock, seed=run.seed, threads=run.threads)
    model, count = flow.model, np.zeros(len(flow.model.cost))
    count[flow.switches] = 1
    if run.lexicographic:
        model = replace(model, cost=model.cost * (1 - count))
    found = solve_model(backend, model, options)
    if found.status == "infeasible":
        run.prove_infeasible("the ports and the switch limit do not suffice")
        return
    run.bound(found.bound)
    if found.values is not None:
        run.offer(assign_ports(flow.charging(found.values)))
    if run.lexicographic and found.status == "optimal":
        model = replace(
            model,
            cost=count,
            matrix=sparse.vstack([model.matrix, sparse.csc_array(model.cost[None])], "csc"),
            row_lower=np.r_[model.row_lower, -np.inf],
            row_upper=np.r_[model.row_upper, run.upper_bound + 1e-6],
        )
        found = solve_model(backend, model, replace(options, start=found.values))
        if found.values is not None:
            run.offer(assign_ports(flow.charging(found.values)))
    if found.status == "optimal":
        run.prove_optimal()
    run.record()
