"""A run as configured: its objects, its parameters and its identity."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from omegaconf import DictConfig, OmegaConf

from dcsp.errors import InputError, SolverError
from dcsp.harness.config import catalog
from dcsp.harness.config.assembly import Assembly, resolve
from dcsp.harness.config.schema import construct
from dcsp.harness.config.settings import Settings
from dcsp.harness.provenance import code_tags
from dcsp.harness.tracking.summary import Summary
from dcsp.known.best import record_for
from dcsp.known.standing import Standing, is_refuted, standing
from dcsp.problem.instance import Instance
from dcsp.problem.result import Result
from dcsp.problem.rules.given import require_available
from dcsp.runtime.execute import Solver, require_objective
from dcsp.runtime.rules import require_rules
from dcsp.runtime.stop import Stop
from dcsp.sovlr.settings import RESOURCES_SLOTS

_IN_EVERY_NAME = ("instance", "price", "solver", "variation")


@dataclass(frozen=True)
class Spec:
    """`params` hold only what the solver uses, so a slot that it ignores makes no new run.

    `typed` holds the overrides that bear on the run, by key, in the user's own words, and `unused`
    the keys of those that do not. `code` holds the tags that identify its source code.
    """

    solver: Solver
    instance: Instance
    settings: Settings
    stop: Stop
    params: dict[str, Any]
    typed: dict[str, str]
    unused: list[str]
    code: dict[str, str]
    name: str
    preset: str

    @property
    def unused_note(self) -> str | None:
        """Says which of the user's choices make no difference."""
        if not self.unused:
            return None
        user = f"solver={self.params['solver']}"
        if "relaxation" in self.params:
            user += f" with relaxation={self.params['relaxation']}"
        note = f"note: {user} does not use {', '.join(self.unused)} here"
        needs_resources = {key.partition(".")[0] for key in self.unused} & set(RESOURCES_SLOTS)
        if needs_resources and "relaxation" in self.params:
            note += " (relaxation=resources does)"
        return note

    def key(self, threads: int) -> str:
        """Equal for runs with the same settings, instance and component source."""
        parts = (tag.partition("dcsp.source.") for tag in self.code)
        sources = {slot: self.code[prefix + slot] for _, prefix, slot in parts if slot}
        identity = [self.params, threads, self.instance.fingerprint, sources]
        text = json.dumps(identity, sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def name_among(self, varied: list[str]) -> str:
        """Its name in a sweep, where the options that vary follow the variation they amount to."""
        variation = self.params.get("variation")
        fixed = catalog.variation(variation) if variation else {}
        words = [self.typed[slot] for slot in varied if slot in fixed and slot in self.typed]
        return self.name.replace(f" {variation}", " ".join(["", str(variation), *words]), 1)

    def refuse_wrong_bound(self, result: Result) -> None:
        """The record's schedule disproves a bound just as one of the run's own would."""
        known = record_for(self.instance.fingerprint, self.settings.objective)
        if known and is_refuted(vars(result), known.objective, known.shortfall or 0.0):
            claim = "infeasibility" if result.status == "infeasible" else str(result.lower_bound)
            found = f"costs {known.objective}"
            if known.shortfall:
                claim = f"{claim}, and a shortfall of {result.shortfall_bound} or more"
                found += f" and falls {known.shortfall} short"
            raise SolverError(
                f"a solver's bound is wrong: it claims {claim}, but the checked schedule of "
                f"dcsp.best_known {found}"
            )

    def standing(self, summary: Summary) -> Standing | None:
        """Of its run, against the instance's record if we ship one."""
        known = record_for(self.instance.fingerprint, self.settings.objective)
        figures = {**summary.figures, "status": summary.tags.get("dcsp.status")}
        return standing(known, figures, self.params) if known else None

    @property
    def text_params(self) -> dict[str, str]:
        """As MLflow keeps them."""
        return {key: str(value) for key, value in self.params.items()}

    def logged_params(self, threads: int) -> dict[str, str]:
        return self.text_params | {"threads": str(threads)}


def read_settings(config: DictConfig, hydra: DictConfig) -> Settings:
    """The keys that belong to no slot."""
    keys = [str(key) for key in config if key != "hydra" and key not in hydra.runtime.choices]
    return construct(Settings, "", resolve(config, keys))


def read_spec(config: DictConfig, hydra: DictConfig) -> Spec:
    """Build everything that a run needs, so that any mistake shows before solving."""
    choices: Any = OmegaConf.to_container(hydra.runtime.choices)
    settings = read_settings(config, hydra)
    assembly = Assembly(choices, config)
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
    pairs = dict(override.lstrip("+").partition("=")[::2] for override in hydra.overrides.task)
    typed = _typed(pairs, params)
    return Spec(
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
