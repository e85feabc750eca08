"""The runs in an MLflow store: those that count, those that do not, and the proven optima."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd
from mlflow import MlflowClient, artifacts
from mlflow.entities import Run

from dcsp.errors import require
from dcsp.harness.tracking import store
from dcsp.known.best import record_for
from dcsp.problem.instance import Instance
from dcsp.problem.result import Result
from dcsp.report.older import as_run
from dcsp.report.settings import configuration, limits
from dcsp.simulation import stored
from dcsp.storage.documents import FORMAT
from dcsp.storage.instances import read_instance
from dcsp.storage.results import load_result

_UNFINISHED = {"FAILED": "failed", "KILLED": "killed"}
_NEEDED = {"result.json", "instance.json", "schedule.csv", "trace.csv"}
_KNOWN_FORMATS = [str(version) for version in range(1, FORMAT + 1)]


class StoredRun:
    """One run. Its files are fetched into `scratch` when first needed.

    `params` are as stored, and `ran` adds what an older run left unsaid. `known` is dcsp's record
    of its case, if there is one. Cases of one `origin` are not independent: they are sizes of one
    scenario.
    """

    def __init__(self, client: MlflowClient, run: Run, scratch: Path) -> None:
        self.id, self.name, self.state = run.info.run_id, run.info.run_name, run.info.status
        self.params: dict[str, str] = run.data.params
        self.tags: dict[str, str] = run.data.tags
        self.experiment_id, self.started = run.info.experiment_id, run.info.start_time
        self.fingerprint = self.tags.get("dcsp.fingerprint", "")
        self.case = _case(self.fingerprint, self.tags)
        self.problem = (self.case, self.params.get("objective", ""))
        self.origin = _origin(self.params) or (("case", self.case),)
        self.known = record_for(self.fingerprint, self.params.get("objective", "weighted"))
        self.ran = as_run(self.params)
        self.limits, self.settings = limits(self.params), configuration(self.ran, self.tags)
        self._root, self._store = run.info.artifact_uri, client.tracking_uri
        self._folder = scratch / self.id

    @cached_property
    def figures(self) -> dict[str, Any]:
        """The content of `result.json`."""
        return json.loads(self._fetch("result.json").read_text(encoding="utf-8"))

    @cached_property
    def trace(self) -> pd.DataFrame:
        return pd.read_csv(self._fetch("trace.csv"), dtype=float)

    @cached_property
    def multipliers(self) -> pd.DataFrame:
        """Empty if the solver recorded none."""
        if "multipliers.csv" not in self.files:
            return pd.DataFrame()
        return pd.read_csv(self._fetch("multipliers.csv"), dtype=float)

    @cached_property
    def power(self) -> pd.DataFrame:
        """Of a scenario's run."""
        return pd.read_csv(self._fetch("power.csv"))

    @cached_property
    def instance(self) -> Instance:
        return read_instance(self._fetch("instance.json"))

    @cached_property
    def result(self) -> Result:
        """With the schedule, and much slower than `figures`."""
        for name in self.files:
            if name.endswith((".json", ".csv")):
                self._fetch(name)
        return load_result(self._folder)

    @cached_property
    def files(self) -> set[str]:
        listed = artifacts.list_artifacts(self._root, tracking_uri=self._store)
        return {PurePosixPath(file.path).name for file in listed}

    @cached_property
    def readable(self) -> bool:
        """Whether its files are there and whole. A store that fails to send them is an error."""
        needed = set(stored.FILES) if self.limits.are_played else _NEEDED
        try:
            return bool(self.files >= needed and self.figures["status"] and len(self.trace))
        except (ValueError, KeyError, TypeError):
            return False

    def _fetch(self, name: str) -> Path:
        if not (self._folder / name).exists():
            self._folder.mkdir(parents=True, exist_ok=True)
            # By address: by run id, each file costs several queries to the store.
            source, folder = f"{self._root}/{name}", str(self._folder)
            artifacts.download_artifacts(source, dst_path=folder, tracking_uri=self._store)
        return self._folder / name


@dataclass
class Holdings:
    """`left_out` pairs a run with the reason. `proofs` are the optimal runs of every experiment."""

    records: list[StoredRun] = field(default_factory=list)
    left_out: list[tuple[StoredRun, str]] = field(default_factory=list)
    proofs: list[StoredRun] = field(default_factory=list)


def read_store(client: MlflowClient, experiment: str | None, scratch: Path) -> Holdings:
    """The newest finished run of each setting, in one experiment or in all."""
    chosen = store.experiments(client, experiment).values()
    holdings, seen = Holdings(), set()
    ids, newest_first = list(store.experiments(client).values()), ["attributes.start_time DESC"]
    for run in store.pages(client.search_runs, experiment_ids=ids, order_by=newest_first):
        wanted = run.info.experiment_id in chosen
        proof = run.data.tags.get("dcsp.status") == "optimal"
        if "dcsp.key" not in run.data.tags or not (wanted or proof):
            continue
        record = StoredRun(client, run, scratch)
        fault = _fault(record)
        if proof and not fault:
            holdings.proofs.append(record)
        if wanted and (fault or _identity(record) in seen):
            holdings.left_out.append((record, fault or "replaced by a later run of its setting"))
        elif wanted:
            seen.add(_identity(record))
            holdings.records.append(record)
    return holdings


def require_runs(holdings: Holdings, experiment: str | None) -> None:
    place = "the store" if experiment is None else f"experiment {experiment!r}"
    reasons = pd.Series([why for _, why in holdings.left_out]).value_counts()
    detail = "".join(f"; {count} {why}" for why, count in reasons.items())
    require(holdings.records, f"{place} holds no finished run{detail}. Make one with `dcsp run`")


def _case(fingerprint: str, tags: dict[str, str]) -> str:
    """What runs of one problem share. An edit to a plugin's rule makes it another problem."""
    rule_code = tags.get("dcsp.source.rule", "") + tags.get("dcsp.helpers.rule", "")
    if not rule_code:
        return fingerprint
    return hashlib.sha256(f"{fingerprint}{rule_code}".encode()).hexdigest()


def _origin(params: dict[str, str]) -> tuple[tuple[str, str], ...]:
    sizes = ("scenario.ports", "scenario.switches", "scenario.site_limit")
    own = (key for key in sorted(params) if key.startswith("scenario") and key not in sizes)
    return tuple((key, params[key]) for key in own)


def _identity(record: StoredRun) -> tuple:
    """Whatever the library's code: a run that is solved again after an edit replaces the old."""
    settings = tuple(item for item in record.settings if item[0] != "code")
    return record.case, record.limits, settings, record.params.get("seed")


def _fault(record: StoredRun) -> str | None:
    if record.state != "FINISHED":
        return _UNFINISHED.get(record.state, "still running, or ended without a word")
    if "dcsp.rerun_of" in record.tags:
        return "a check of another run, by `dcsp rerun`"
    if record.tags.get("dcsp.format") not in _KNOWN_FORMATS:
        return "stored in a format that this version does not read"
    return None if record.readable else "with files missing or unreadable"
