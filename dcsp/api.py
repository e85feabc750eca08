"""Solving and reading runs from Python. Only `run` and `load_runs` touch MLflow."""

import logging
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from dcsp.errors import InputError, require
from dcsp.harness.config import catalog
from dcsp.harness.config.assembly import Assembly
from dcsp.harness.config.rules import with_installed_rules
from dcsp.harness.config.schema import construct
from dcsp.harness.config.settings import Gap, Solving
from dcsp.harness.results import load_any
from dcsp.known.best import BestKnown, record_for
from dcsp.problem.instance import Instance
from dcsp.problem.result import Result
from dcsp.runtime.cores import cores
from dcsp.runtime.execute import Solver, execute
from dcsp.simulation.playback import Playback
from dcsp.simulation.scenario import Scenario
from dcsp.simulation.situation import Policy

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)


def solve(
    instance: Instance,
    solver: str | Solver = "exact",
    *,
    objective: str = "weighted",
    time_limit: float | None = 30.0,
    gap: Gap = "auto",
    iterations: int | None = None,
    stall: int | str | None = "auto",
    seed: int = 0,
    threads: int | None = None,
    variation: str | None = None,
    **choices: object,
) -> Result:
    """Find a checked schedule and a valid bound. Ctrl-C returns the best so far.

    Args:
        solver: an option's name, or an object with a `solve` method.
        objective: `weighted` or `lexicographic`.
        time_limit: seconds, or None for no limit.
        gap: stop at this relative gap. `auto` is 0.001, but `exact` runs to a proof.
        iterations: stop after so many.
        stall: stop after so many iterations in which neither bound gains.
        threads: by default, all cores.
        variation: one of the paper's, `v01` … `v16`. Slots given beside it win.
        choices: `backend`, `method`, `update` and so on, each an option's name or an object.
            Any other name is a setting: the solver's, as `beta`, or a slot's, as `update.theta`.
    """
    require(isinstance(instance, Instance), "instance: give an Instance; see dcsp.load_instance")
    limits = {"time_limit": time_limit, "gap": gap, "iterations": iterations, "stall": stall}
    given = {"objective": objective, "stop": limits, "seed": seed, "threads": threads}
    settings = construct(Solving, "", given)

    built = _solver(instance, solver, variation, choices)
    exact = catalog.load("solver", "exact")._target_ == _target(built)
    return execute(
        built,
        instance,
        settings.stop.for_solver("exact" if exact else solver, built),
        objective=settings.objective,
        seed=settings.seed,
        threads=settings.threads or cores(),
    )


def simulate(
    scenario: str | Scenario,
    policy: str | Policy = "hedged",
    *,
    time_limit: float | None = 30.0,
    seed: int = 0,
    **settings: Any,
) -> Playback:
    """Play a policy through a scenario. Ctrl-C returns the days so far.

    Args:
        scenario, policy: each an option's name, or an object.
        time_limit: seconds for each decision, or None for no limit.
        seed: for the policy, and for a generated scenario.
        settings: the keys under `scenario.` in the config, such as `days` and `depot`.
    """
    from dcsp.simulation.play import play  # slow to import

    limits = {"time_limit": time_limit, "gap": None, "iterations": None}
    given = {"objective": "weighted", "stop": limits, "seed": seed, "threads": None}
    stop = construct(Solving, "", given).stop.for_solver(policy, policy)
    choices = {**catalog.defaults(), "scenario": scenario, "policy": policy}
    assembly = Assembly(choices, seed=seed)
    if isinstance(scenario, Scenario):
        require(not settings, f"{', '.join(settings)}: a Scenario object has its settings already")
    else:
        as_typed = {
            key: str(value) if isinstance(value, Path | date) else value
            for key, value in settings.items()
        }
        scenario = assembly.scenario(**as_typed)
    name = f"policy={policy}" if isinstance(policy, str) else type(policy).__name__
    playback, error = play(
        assembly.policy(), scenario, name=name, time_limit=stop.time_limit, seed=seed
    )
    if error:
        raise error
    return playback


def run(*overrides: str) -> Any:
    """One run, with its folder and in MLflow, as `dcsp run` would make it from these overrides.

    Returns a `Result`, or with a scenario a `Playback`.
    A run that fails or is interrupted is recorded as such, and then its error is raised.
    """
    from dcsp.harness.sweep.single import run_from_python  # slow to import

    for override in overrides:
        require(isinstance(override, str), f"give each override as 'key=value', not {override!r}")
    return run_from_python(overrides)


def load_runs(
    experiment: str | None = None,
    *,
    tracking_uri: str | None = None,
    traces: bool = False,
    everything: bool = False,
) -> "pd.DataFrame":
    """A row for each run that the report counts, oldest first, with its settings and figures.

    Args:
        experiment: an MLflow experiment's name; by default, all.
        tracking_uri: by default, where `dcsp run` logs.
        traces: add the column `trace`, with a DataFrame for each run.
        everything: add the runs that failed or were replaced. `left_out` then says why.
    """
    from dcsp.harness.tracking import store

    with store.reading(tracking_uri) as client:
        from dcsp.report.frame import runs_frame  # MLflow is configured by now

        return runs_frame(client, experiment, traces=traces, everything=everything)


def load_result(folder: str | Path) -> Any:
    """Read what `write_result` wrote: a run's folder, or its MLflow artifacts.

    That is a `Result`, or for a scenario's run a `Playback`.

    The instance's own rules are looked up among the installed plugins. Without one, the figures and
    the schedule still open, but nothing can be checked or solved under that rule.
    """
    result = load_any(folder)
    if not isinstance(result, Result):
        return result
    return replace(result, instance=with_installed_rules(result.instance))


def load_instance(source: str | Path, *, price: str = "base", **settings: Any) -> Instance:
    """An instance by name (`b100` … `b400`, `random`), or from a JSON file, under a price case.

    `settings` are the keys under `instance.` in the config, such as `ports` and `gamma`.
    """
    if isinstance(source, Path) or Path(source).suffix or Path(source).is_file():
        source, settings = "file", {"path": str(source), **settings}
    return Assembly({"instance": source, "price": price}).instance(**settings)


def best_known(instance: Instance) -> BestKnown | None:
    """The best schedule and bound that we know, and each relaxation's ceiling.

    None unless it is one of our own instances, with the ports, γ and prices that it comes with.
    """
    require(isinstance(instance, Instance), "instance: give an Instance; see dcsp.load_instance")
    return record_for(instance.fingerprint)


def instance_from_frame(
    fleet: "pd.DataFrame",
    *,
    prices: ArrayLike,
    ports: int | ArrayLike,
    switch_limit: ArrayLike,
    name: str = "",
    **rules: Any,
) -> Instance:
    """An instance from a row per battery: `deadline`, `least`, and perhaps `most` and `battery`.

    Without a `battery` column, the index names the batteries. The rest is as for `Instance`,
    but that a further rule's argument may also name a column, as in `arrival="arrives"`.
    """
    for column in ("deadline", "least"):
        found = ", ".join(map(str, fleet.columns))
        require(column in fleet, f"the fleet needs a column {column!r}; it has: {found}")
    for key in rules.keys() & {"arrival", "kind", "draw", "plugged"}:
        if isinstance(column := rules[key], str):
            require(column in fleet, f"{key}: the fleet has no column {column!r}; it has: {found}")
            rules[key] = fleet[column].tolist()
    return Instance(
        **rules,
        prices=prices,
        deadline=fleet["deadline"],
        least=fleet["least"],
        most=fleet.get("most"),
        ids=fleet.get("battery", fleet.index),
        ports=ports,
        switch_limit=switch_limit,
        name=name,
    )


def _solver(
    instance: Instance, solver: str | Solver, variation: str | None, choices: dict[str, object]
) -> Solver:
    if not isinstance(solver, str):
        require(
            not (choices or variation),
            "a solver object has its components already: give them to its constructor",
        )
        return solver
    require("rule" not in choices, "rule: belongs to the instance; use instance.replace(rule=…)")
    not_of_the_solver = (*catalog.OF_THE_CASE, "policy", "experiment")
    known = [slot for slot in catalog.groups() if slot not in not_of_the_solver]
    own = [str(key) for key in catalog.load("solver", solver) if key not in ("_target_", *known)]
    slots = {slot: choices[slot] for slot in choices if slot in known}
    for slot, choice in slots.items():
        if isinstance(choice, str):
            catalog.load(slot, choice)  # a mistyped option is refused even if the solver skips it
    settings: dict[str, dict[str, object]] = {}
    for name in (name for name in choices if name not in slots):
        slot, _, key = name.rpartition(".")
        valid = slot in known or name in own
        require(valid, f"{name}: no such argument. {catalog.hint(name, [*known, *own])}")
        settings.setdefault(slot or "solver", {})[key] = choices[name]
    implied = catalog.variation(variation) if variation else {}
    assembly = Assembly(
        {**catalog.defaults(), **implied, **slots, "solver": solver}, None, settings
    )
    built = assembly.solver(instance)
    for slot in settings.keys() - assembly.settings.keys():
        raise InputError(f"{slot}: takes no settings here, being an object or unused by {solver}")
    if "relaxation" in assembly.built and (unused := slots.keys() - assembly.built.keys()):
        relaxation = type(assembly.built["relaxation"]).__name__.lower()
        log.warning("note: relaxation=%s does not use %s", relaxation, ", ".join(sorted(unused)))
    return built


def _target(component: object) -> str:
    return f"{type(component).__module__}.{type(component).__qualname__}"
