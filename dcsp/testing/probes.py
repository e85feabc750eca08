"""Each slot's own promises, checked by calling the component directly."""

import copy
import pickle
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import cloudpickle
import numpy as np

from dcsp.api import solve
from dcsp.harness.config import catalog
from dcsp.harness.config.assembly import Assembly
from dcsp.mip.backend import Options
from dcsp.mip.model import Builder
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.runtime.clock import Clock
from dcsp.sovlr.slots import Context, Progress
from dcsp.sovlr.space import Space
from dcsp.testing.cases import expect, optimum


def _default(slot: str) -> Any:
    return Assembly(catalog.defaults()).build(slot)


def _contexts(component: Any, instance: Instance) -> Iterator[tuple[Any, Context, np.ndarray]]:
    """For each kind of space: a fresh copy of the component, a context, and random multipliers."""
    for symmetric in (True, False):
        space, rng = Space(instance, symmetric), np.random.default_rng(0)
        context = Context(space, _default("backend"), Clock(30), rng)
        yield copy.deepcopy(component), context, rng.normal(0, 3, space.shape) * space.live


def _expect_array(array: Any, space: Space, what: str) -> None:
    shape = np.shape(array)
    expect(shape == space.shape, f"{what} must have the shape {space.shape}, not {shape}")
    expect(np.isfinite(array).all(), f"{what} must be finite")
    expect(
        not (array * ~space.live).any(),
        f"{what} must be zero past each deadline, and before arrival",
    )


def _method(component: Any, instance: Instance) -> None:
    for method, context, g in _contexts(component, instance):
        for subgradient in (0 * g, g, g, -g, 0 * g):
            _expect_array(method.direction(subgradient.copy()), context.space, "a direction")


def _step(component: Any, instance: Instance) -> None:
    solver = _default("solver")
    step = component.for_solver(solver) if hasattr(component, "for_solver") else component
    for i, value in enumerate((1.0, 3.0, 2.0)):
        progress = Progress(
            iteration=i,
            spent=i / 2,
            dual_value=value,
            lower_bound=max(value, 1.5 * i),
            upper_bound=np.inf,
            target=5.0,
            direction=np.ones(2),
            squared_norm=2.0,
            subgradient=np.ones(2),
        )
        length = step.length(progress)
        expect(0 <= length < np.inf, f"a step's length must be finite and 0 or more, not {length}")


def _update(component: Any, instance: Instance) -> None:
    for update, context, multipliers in _contexts(component, instance):
        if context.space.symmetric == update.symmetric:
            _expect_array(update.project(multipliers, context.space), context.space, "μ")


def _init(component: Any, instance: Instance) -> None:
    for init, context, _ in _contexts(component, instance):
        _expect_array(init.multipliers(context), context.space, "μ⁰")


def _formulation(component: Any, instance: Instance) -> None:
    for formulation, context, costs in _contexts(component, instance):
        found, known = (f.solve(costs, context) for f in (formulation, _default("formulation")))
        _expect_array(found.s, context.space, "s")
        expect(found.y.shape == known.y.shape, f"y must have the shape {known.y.shape}")
        expect((found.y.sum(axis=0) <= instance.switch_limit).all(), "y breaks the switch limit")
        cost = (
            costs * known.s * context.space.pairs
        ).sum() + instance.switch_weight * known.y.sum()
        expect(found.bound <= cost + 1e-6, f"claims a bound of {found.bound}; {cost} is feasible")


def _heuristic(component: Any, instance: Instance) -> None:
    best = solve(instance, threads=1).schedule
    assert best is not None
    y = np.zeros((instance.ports, instance.periods + 1), bool)
    y[best.switches(instance.periods)] = True
    for heuristic, context, _ in _contexts(component, instance):
        for switches in (y[:, 1:-1], np.zeros_like(y[:, 1:-1])):
            if (schedule := heuristic.schedule(switches, context)) is not None:
                broken = [violation.message for violation in check(instance, schedule).violations]
                expect(not broken, f"its schedule breaks the rules: {broken}")


def _local(component: Any, instance: Instance) -> None:
    dear = solve(instance.replace(prices=-instance.prices), threads=1).schedule
    assert dear is not None
    before = check(instance, dear).objective
    for local, context, _ in _contexts(component, instance):
        ergodic = 0.1 * np.broadcast_to(context.space.live, context.space.shape)
        after = check(instance, local.improve(dear, ergodic, replace(context, upper_bound=before)))
        expect(after.feasible, f"its schedule breaks the rules: {after.violations}")
        expect(after.objective <= before + 1e-9, "its schedule is worse than the one it was given")


def _backend(component: Any, instance: Instance) -> None:
    backend = pickle.loads(cloudpickle.dumps(component))  # as for a large model's own process
    builder = Builder()
    builder.terms(builder.rows(upper=3), builder.variables([-3, -2], 1), [2, 2])
    model = builder.build()
    whole, linear = (backend.solve(each, Options()) for each in (model, model.relaxed()))
    expect(whole.status == linear.status == "optimal", "must solve a two-variable model")
    expect(np.allclose([*whole.values, whole.bound], [1, 0, -3]), "a MIP's answer is wrong")
    expect(np.allclose([*linear.values, linear.bound], [1, 0.5, -4]), "an LP's answer is wrong")
    expect(linear.duals is not None and np.allclose(linear.duals, -1), "an LP's duals are wrong")
    impossible = replace(model, row_lower=np.array([3.0]))
    expect(backend.solve(impossible, Options()).status == "infeasible", "must see infeasibility")
    found = solve(instance, backend=backend, threads=1).objective
    expect(found is not None and abs(found - optimum(instance)) < 1e-6, "misses the optimum")


PROBES: dict[str, Callable[[Any, Instance], None]] = {
    "method": _method,
    "step": _step,
    "update": _update,
    "init": _init,
    "formulation": _formulation,
    "heuristic": _heuristic,
    "local": _local,
    "backend": _backend,
}
