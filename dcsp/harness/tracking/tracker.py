"""Writing runs to one MLflow experiment."""

import platform
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import psutil

from dcsp.errors import require
from dcsp.harness.results import AnyResult
from dcsp.harness.tracking import artifacts, credentials, store
from dcsp.harness.tracking.files import own_files
from dcsp.harness.tracking.metrics import MetricPoint, metrics
from dcsp.harness.tracking.record import UNLOGGED, Record
from dcsp.harness.tracking.resume import Finished

# Without it, MLflow's UI opens an experiment on its pages for language models.
_KIND = {"mlflow.experimentKind": "custom_model_development"}


class Tracker:
    """An experiment in a store. Both are created if need be.

    `shared_folder` is `tracking.artifacts`. `warning` says if other machines may miss the files.
    """

    def __init__(self, uri: str, experiment: str, shared_folder: str | None = None) -> None:
        self.client = store.client(uri, create=True)
        with store.creation_lock(uri):
            found = self.client.get_experiment_by_name(experiment)
            found = found or self._create(uri, experiment, shared_folder)
        require(
            found.lifecycle_stage == "active",
            f"the experiment {experiment!r} was deleted in MLflow: restore it with "
            "`mlflow experiments restore`, or set another tracking.experiment",
        )
        artifacts.require_reachable(uri, found, shared_folder)
        self.warning = artifacts.warning_for(uri, found)
        self.experiment_id: str = found.experiment_id
        self._sent: set[MetricPoint] = set()

    def search(self, condition: str = "") -> list[Any]:
        """The experiment's runs, newest first."""
        return list(store.pages(self.client.search_runs, [self.experiment_id], condition))

    def add_finished(self, finished: Finished, key: str | None = None) -> Finished:
        """Add the runs that have finished, or only those with this key."""
        only = f" and tags.`dcsp.key` = '{key}'" if key else ""
        for run in reversed(self.search(f"attributes.status = 'FINISHED'{only}")):
            finished.add(run.data.params, run.data.tags, run.data.metrics)
        return finished

    def close_abandoned(self, key: str | None = None) -> None:
        """Mark as killed the open runs whose process is gone, and any with this key."""
        for run in self.search("attributes.status = 'RUNNING'"):
            tags = run.data.tags
            here = tags.get("dcsp.host") == platform.node()
            if (key and tags.get("dcsp.key") == key) or (here and not alive(int(tags["dcsp.pid"]))):
                self.client.set_terminated(run.info.run_id, "KILLED")

    def start(self, record: Record) -> Any:
        """Open the run, and return it."""
        from mlflow.entities import Param

        run = self.client.create_run(self.experiment_id, record.started, record.tags, record.name)
        self.client.log_batch(run.info.run_id, params=[Param(*p) for p in record.params.items()])
        self._sent = set()
        return run

    def send(self, run: Any, points: Iterable[MetricPoint], tags: Iterable[Any] = ()) -> None:
        """Log those of the points that the run has not got yet."""
        from mlflow.entities import Metric

        fresh = [point for point in points if point not in self._sent]
        figures = [
            Metric(key, value, run.info.start_time + int(1000 * seconds), step)
            for key, value, seconds, step in fresh
        ]
        self.client.log_batch(run.info.run_id, figures, tags=list(tags))
        self._sent.update(fresh)

    def finish(self, run: Any, record: Record, result: AnyResult | None, folder: Path) -> None:
        """Attach the figures and files. The state comes last, so a finished run is complete."""
        from mlflow.entities import RunTag

        tags = (RunTag(*tag) for tag in record.tags.items() - run.data.tags.items())
        self.send(run, metrics(result) if result else (), tags)
        for path in (folder / name for name in record.files or own_files(folder, result)):
            if path.suffix in (".log", ".txt"):
                _remove_passwords(path)
            self.client.log_artifact(run.info.run_id, str(path))
        self.client.set_terminated(run.info.run_id, record.state, record.ended)
        (folder / UNLOGGED).unlink(missing_ok=True)

    def superseded(self, run: Any) -> bool:
        """Whether a later sweep has taken this run's setting over."""
        return self.client.get_run(run.info.run_id).info.status == "KILLED"

    def catch_up(self, record: Record, result: AnyResult | None, folder: Path) -> None:
        """Log a run that is over, in place of whatever part of it the store has."""
        for run in self.search(f"tags.`dcsp.id` = '{record.tags['dcsp.id']}'"):
            self.client.set_terminated(run.info.run_id, "KILLED")
            self.client.delete_run(run.info.run_id)
        if record.files:  # the user may have tidied the folder since
            record.files = [name for name in record.files if (folder / name).is_file()]
        self.finish(self.start(record), record, result, folder)

    def _create(self, uri: str, name: str, shared_folder: str | None) -> Any:
        from mlflow.exceptions import MlflowException

        location = artifacts.location_for(uri, shared_folder)
        tags = {**_KIND, artifacts.CHOSEN: shared_folder} if shared_folder else _KIND
        try:
            self.client.create_experiment(name, location, tags)
        except MlflowException as error:  # on a server, another machine may have come first
            if error.error_code != "RESOURCE_ALREADY_EXISTS":
                raise
        return self.client.get_experiment_by_name(name)


def alive(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _remove_passwords(path: Path) -> None:
    """A plugin, or an earlier version, may have logged the store's whole URI."""
    text = path.read_bytes().decode("latin-1")  # any bytes come back as they were
    if (clean := credentials.redact(text)) != text:
        path.write_bytes(clean.encode("latin-1"))
