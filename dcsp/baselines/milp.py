"""Model (2), as printed, on a MIP backend."""

from dataclasses import replace

from dcsp.baselines.literal import full_model
from dcsp.baselines.relay import Status
from dcsp.mip.backend import Backend, Options, Solution
from dcsp.mip.scale import Scale
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.runtime.clock import Clock
from dcsp.runtime.isolation import Send


def solve_milp(
    backend: Backend,
    instance: Instance,
    start: Schedule | None,
    seed: int,
    threads: int,
    clock: Clock,
    send: Send,
) -> Status:
    """A job for `relay`, with the backend's own default settings."""
    literal, scale = full_model(instance), Scale.of(instance)
    model = replace(literal.model, cost=literal.model.cost / scale.unit)

    def report(news: Solution) -> None:
        if news.values is not None:
            send(literal.schedule(news.values))
        send(scale.bound(news.bound))

    if not model.cost.size:  # nothing can charge, and backends take no empty model
        report(Solution("optimal", model.cost, 0.0))
        return "optimal"
    values = None if start is None else literal.values(start)
    options = Options(clock, start=values, seed=seed, threads=threads, report=report)
    found = backend.solve(model, options)
    report(found)
    return found.status
