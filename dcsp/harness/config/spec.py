"""A run as configured: its objects, its parameters and its identity."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, ClassVar

from dcsp.errors import SolverError, labelled
from dcsp.harness.config import catalog
from dcsp.harness.config.settings import Settings
from dcsp.harness.tracking.summary import Summary
from dcsp.known.best import record_for
from dcsp.known.standing import Standing, is_refuted, standing
from dcsp.problem.instance import Instance
from dcsp.problem.result import Result
from dcsp.runtime.execute import Solver
from dcsp.runtime.stop import Stop
from dcsp.simulation import stored
from dcsp.simulation.caveats import notes_on
from dcsp.simulation.scenario import Scenario
from dcsp.simulation.situation import Policy
from dcsp.sovlr.settings import RESOURCES_SLOTS
from dcsp.storage.instances import format_of


@dataclass(frozen=True)
class Spec:
    """`params` hold only what the solver uses, so a slot that it ignores makes no new run.

    `typed` holds the overrides that bear on the run, by key, in the user's own words, and `unused`
    the keys of those that do not. `code` holds the tags that identify its source code.
    """

    main_slot: ClassVar[str]

    settings: Settings
    stop: Stop
    params: dict[str, Any]
    typed: dict[str, str]
    unused: list[str]
    code: dict[str, str]
    name: str
    preset: str

    @property
    def fingerprint(self) -> str:
        """Of its case."""
        raise NotImplementedError

    @property
    def format(self) -> int:
        """The version of its files."""
        raise NotImplementedError

    @property
    def notes(self) -> list[str]:
        """What was assumed in making its case, each beginning with `note:` or `warning:`."""
        return []

    @property
    def unused_note(self) -> str | None:
        """Says which of the user's choices make no difference."""
        if not self.unused:
            return None
        user = f"{self.main_slot}={self.params[self.main_slot]}"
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
        identity = [self.params, threads, self.fingerprint, sources]
        text = json.dumps(identity, sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def name_among(self, varied: list[str]) -> str:
        """Its name in a sweep, where the options that vary follow the variation they amount to."""
        variation = self.params.get("variation")
        fixed = catalog.variation(variation) if variation else {}
        words = [self.typed[slot] for slot in varied if slot in fixed and slot in self.typed]
        return self.name.replace(f" {variation}", " ".join(["", str(variation), *words]), 1)

    def standing(self, summary: Summary) -> Standing | None:
        """Of its run, against the instance's record if we ship one."""
        known = record_for(self.fingerprint, self.settings.objective)
        figures = {**summary.figures, "status": summary.tags.get("dcsp.status")}
        return standing(known, figures, self.params) if known else None

    @property
    def text_params(self) -> dict[str, str]:
        """As MLflow keeps them."""
        return {key: str(value) for key, value in self.params.items()}

    def logged_params(self, threads: int) -> dict[str, str]:
        return self.text_params | {"threads": str(threads)}


@dataclass(frozen=True)
class SolverSpec(Spec):
    """A solver on an instance."""

    main_slot = "solver"

    solver: Solver
    instance: Instance

    @property
    def fingerprint(self) -> str:
        return self.instance.fingerprint

    @property
    def format(self) -> int:
        return format_of(self.instance)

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


@dataclass(frozen=True)
class PolicySpec(Spec):
    """A policy in a scenario. Its time limit is for each decision."""

    main_slot = "policy"

    policy: Policy
    scenario: Scenario

    @property
    def fingerprint(self) -> str:
        return self.scenario.fingerprint

    @property
    def format(self) -> int:
        return stored.FORMAT

    @property
    def notes(self) -> list[str]:
        return [": ".join(labelled(note)) for note in notes_on(self.scenario, self.policy)]


def scenario_name(params: Mapping[str, Any]) -> str:
    """Its option, or for a depot file that file's name and the first day."""
    if "scenario.depot" not in params:
        return str(params["scenario"])
    return f"{PurePath(params['scenario.depot']).stem} {params['first_day']}"
