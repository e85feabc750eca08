"""A configured instance as a model file, for any other solver."""

from pathlib import Path

import numpy as np

from dcsp.baselines.literal import full_model, require_dense_fit
from dcsp.energy.model import EnergyModel
from dcsp.energy.resources import EnergyResources
from dcsp.energy.whole import holds_every_schedule, whole_variables
from dcsp.errors import InputError, require
from dcsp.exact.minimise import MAX_VARIABLES
from dcsp.flow.layers import layers_of
from dcsp.flow.model import FlowModel
from dcsp.flow.states import state_graph
from dcsp.harness.config.spec import SolverSpec, Spec
from dcsp.mip.highs import Highs
from dcsp.mip.model import Model
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal
from dcsp.storage.atomic import replacing


def export(spec: Spec, path: Path) -> tuple[str, Model]:
    """Write `solver=exact`'s model, or under another solver model (2). Return which, and the model.

    The costs are in the instance's own unit, so the optimum is a run's `objective`.
    """
    if not isinstance(spec, SolverSpec):
        raise InputError("scenario: is played period by period, so no one model holds it")
    require(
        spec.settings.objective == "weighted",
        "objective=lexicographic takes two solves, so no one file holds it: export the weighted",
    )
    flow = spec.params["solver"] == "exact"
    model, named = (_flow if flow else _printed)(spec.instance)
    require(model.cost.size, "no battery of this instance can charge, so there is no model")
    names = np.array([f"flow_{at}" for at in range(len(model.cost))], dtype=object)
    for stem, (indices, first) in named.items():
        places = np.argwhere(indices >= 0)
        words = ("_".join(map(str, [stem, *place])) for place in (places + first).tolist())
        names[indices[indices >= 0]] = list(words)
    with replacing(path) as scratch:
        Highs().write(model, names.tolist(), scratch)
    if not flow:
        return "model (2)", model
    return "the model in energy" if spec.instance.in_energy else "the flow model", model


# Variables by name, each with its indices in the model and the numbers that its axes count from.
_Named = dict[str, tuple[np.ndarray, tuple[int, ...]]]


def _printed(instance: Instance) -> tuple[Model, _Named]:
    require_dense_fit(instance, "model (2)", "the flow model: add solver=exact")
    literal = full_model(instance)
    return literal.model, {"x": (literal.x, (1, 1, 0)), "y": (literal.y, (1, 1))}


def _flow(instance: Instance) -> tuple[Model, _Named]:
    require(not instance.best_effort, "best effort takes two solves, so no one file holds it")
    if instance.in_energy:
        return _in_energy(instance)
    graph = state_graph(layers_of(instance), limit=MAX_VARIABLES)
    flow = FlowModel(graph, Goal(instance.prices, switches=instance.switch_weight))
    first_counted = int(np.isfinite(instance.staff).argmax())
    named: _Named = {"load": (flow.draw_counts, (0,))}
    if len(flow.switches) == 1:
        named["switches"] = (flow.switches[0], (first_counted,))
    else:
        named["switches"] = (flow.switches, (0, first_counted))
    return flow.model, named


def _in_energy(instance: Instance) -> tuple[Model, _Named]:
    resources = EnergyResources(instance)
    require(
        holds_every_schedule(resources) and whole_variables(resources) <= MAX_VARIABLES,
        "the model of these on/off chargers is too large: use longer periods, or variable power",
    )
    goal = Goal(instance.prices, switches=instance.switch_weight)
    stated = EnergyModel(resources, goal, instance.energy.open, stays="chosen")
    return stated.model, {"draw": (stated.cells.table(stated.cells.draw, elsewhere=-1), (1, 0))}
