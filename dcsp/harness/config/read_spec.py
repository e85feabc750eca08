"""From a composed config to a run's spec."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np
from omegaconf import DictConfig, OmegaConf

from dcsp.errors import InputError, require
from dcsp.harness.config import catalog
from dcsp.harness.config.assembly import Assembly, resolve
from dcsp.harness.config.schema import construct
from dcsp.harness.config.settings import Settings
from dcsp.harness.config.spec import PolicySpec, SolverSpec, Spec, scenario_name
from dcsp.harness.provenance import code_tags
from dcsp.problem.instance import Instance
from dcsp.problem.rules.given import require_available
from dcsp.runtime.execute import require_objective
from dcsp.runtime.rules import require_rules
from dcsp.runtime.stop import Stop

_IN_EVERY_NAME = ("instance", "price", "solver", "variation")
_PLAIN_IN_A_NAME = ("scenario", "policy", "scenario.depot", "scenario.first", "scenario.last")
_OF_THE_HARNESS = ("hydra", "tracking", "threads", "rerun", "grids", "experiment")

Overrides = dict[str, str]  # as typed, by key


def read_settings(config: DictConfig, hydra: DictConfig) -> Settings:
    """The keys that belong to no slot."""
    keys = [str(key) for key in config if key != "hydra" and key not in hydra.runtime.choices]
    return construct(Settings, "", resolve(config, keys))


def read_spec(config: DictConfig, hydra: DictConfig) -> Spec:
    """Build everything that a run needs, so that any mistake shows before solving."""
    choices: Any = OmegaConf.to_container(hydra.runtime.choices)
    settings = read_settings(config, hydra)
    assembly = Assembly(choices, config)
    pairs = dict(override.lstrip("+").partition("=")[::2] for override in hydra.overrides.task)
    if choices.get("scenario"):
        return _policy_spec(assembly, settings, pairs)
    scenarios = ", ".join(catalog.options("scenario"))
    require(
        "policy" not in pairs, f"policy: needs a scenario to play; add scenario= one of {scenarios}"
    )
    return _solver_spec(assembly, settings, pairs)


def _policy_spec(assembly: Assembly, settings: Settings, pairs: Overrides) -> PolicySpec:
    policy = assembly.policy()
    scenario = assembly.scenario()
    stop = Stop(time_limit=settings.stop.time_limit, gap=None, iterations=None)
    params: dict[str, Any] = {slot: assembly.choices[slot] for slot in assembly.built}
    params |= {"seed": settings.seed, "stop.time_limit": stop.time_limit}
    for section, values in assembly.settings.items():
        params |= {f"{section}.{key}": value for key, value in values.items()}
    params |= scenario.sizes
    typed = _typed(pairs, params)
    shown = [f"{key}={typed[key]}" for key in typed if key not in _PLAIN_IN_A_NAME]
    return PolicySpec(
        policy=policy,
        scenario=scenario,
        settings=settings,
        stop=stop,
        params=params,
        typed=typed,
        unused=[key for key in pairs if key not in params and not key.startswith(_OF_THE_HARNESS)],
        code=code_tags(assembly.built),
        name=" ".join([scenario_name(params), params["policy"], *shown]),
        preset=assembly.choices.get("experiment") or "",
    )


def _solver_spec(assembly: Assembly, settings: Settings, pairs: Overrides) -> SolverSpec:
    choices = assembly.choices
    instance = assembly.instance()
    solver = assembly.solver(instance)
    stop = settings.stop.for_solver(choices["solver"], solver)

    used = {slot: assembly.choices[slot] for slot in assembly.built}
    params: dict[str, Any] = {**used, "objective": settings.objective, "seed": settings.seed}
    if variation := catalog.matching_variation(used):
        params["variation"] = variation
    for section, values in {"stop": asdict(stop), **assembly.settings}.items():
        params |= {f"{section}.{key}": value for key, value in values.items()}
    idle = solver.unused_keys(instance) if hasattr(solver, "unused_keys") else []
    params = {key: params[key] for key in params if not {key, key.partition(".")[0]} & set(idle)}
    params |= _sizes(instance) | _derived(solver, instance, used)
    _refuse_other_rules(assembly, instance)
    require_objective(solver, settings.objective, f"solver={used['solver']}")
    components = {slot: part for slot, part in assembly.built.items() if slot not in idle}
    if instance.rule:
        components["rule"] = list(instance.rule)  # with any that the instance's file names
    typed = _typed(pairs, params)
    return SolverSpec(
        solver=solver,
        instance=instance,
        settings=settings,
        stop=stop,
        params=params,
        typed=typed,
        unused=_unused(pairs, params),
        code=code_tags(components),
        name=_name(instance, params, typed),
        preset=choices.get("experiment") or "",
    )


def _refuse_other_rules(assembly: Assembly, instance: Instance) -> None:
    """The solver must model the instance's rules, and so must its relaxation and components."""
    label = f"solver={assembly.choices['solver']}"
    require_rules(assembly.built["solver"], "solve", instance, label)
    relaxation: Any = assembly.built.get("relaxation")
    if hasattr(relaxation, "refuse_other_rules"):
        relaxation.refuse_other_rules(instance, components=assembly.built)
    require_available(instance.rule)


def _derived(solver: Any, instance: Instance, used: dict[str, str]) -> dict[str, Any]:
    """The parameters that follow from several settings at once."""
    if not hasattr(solver, "derived_params"):
        return {}
    try:
        return solver.derived_params(instance)
    except InputError:
        raise
    except Exception as error:  # in a plugin's `for_solver`
        raise catalog.BrokenPlugin(f"step={used.get('step')} is broken: {error!r}") from error


def _sizes(instance: Instance) -> dict[str, Any]:
    limits = instance.switch_limit
    return {
        "batteries": instance.batteries,
        "ports": instance.ports,
        "gamma": int(limits[0]) if len(np.unique(limits)) == 1 else limits.tolist(),
        "periods": instance.periods,
    }


def _unused(keys: Iterable[str], params: dict[str, Any]) -> list[str]:
    """The keys that belong to the solver or its slots, but have no bearing on this run."""
    slots = set(catalog.groups()) - {"instance", "price", "rule", *catalog.OVERLAYS}
    return [key for key in keys if key.partition(".")[0] in slots and key not in params]


def _typed(pairs: dict[str, str], params: dict[str, Any]) -> dict[str, str]:
    if "rule" in params:
        pairs = {"rule": params["rule"], **pairs}  # several were typed as one override for each
    used = {*params, "threads", *(["variation"] if "method" in params else [])}
    return {key: value for key, value in pairs.items() if key in used}


def _name(instance: Instance, params: dict[str, Any], typed: dict[str, str]) -> str:
    """Such as `b100 base v13 seed=2`: the case, the solver, and whatever else was set."""
    variation = params.get("variation")
    said = (*_IN_EVERY_NAME, *(catalog.variation(variation) if variation else ()))
    variation = variation or typed.get("variation")  # or the one that it departs from
    shown = [key for key in typed if key not in said]
    shown.sort(key=lambda key: key.startswith("stop."))  # MLflow's table cuts long names short
    words = [instance.name, params["price"], variation or params["solver"]]
    return " ".join([*words, *(f"{key}={typed[key]}" for key in shown)])
