"""Writing runs to one MLflow experiment. Nothing here runs while a solver's clock does."""

import platform
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from dcsp.errors import require
from dcsp.harness.tracking import store
from dcsp.harness.tracking.metrics import metrics
from dcsp.harness.tracking.record import UNLOGGED, Record
from dcsp.harness.tracking.summary import Summary, summarise
from dcsp.problem.result import Result

# Without it, MLflow's UI opens an experiment on its pages for language models.
_KIND = {"mlflow.experimentKind": "custom_model_development"}


class Tracker:
    """An experiment in a store. Both are created if need be."""

    def __init__(self, uri: str, experiment: str) -> None:
        self.client = store.client(uri, create=True)
        with store.creation_lock(uri):
            found = self.client.get_experiment_by_name(experiment) or self._create(uri, experiment)
        require(
            found.lifecycle_stage == "active",
            f"the experiment {experiment!r} was deleted in MLflow: restore it with "
            "`mlflow experiments restore`, or set another tracking.experiment",
        )
        self.experiment_id: str = found.experiment_id

    def finished(self, key: str | None = None) -> dict[str, Summary]:
        """The newest finished run of each key, or of this one, as a sweep that skips it sees it."""
        only = f" and tags.`dcsp.key` = '{key}'" if key else ""
        newest_first = list(self._search(f"attributes.status = 'FINISHED'{only}"))
        return {
            run.data.tags["dcsp.key"]: summarise("SKIPPED", run.data.tags, run.data.metrics)
            for run in reversed(newest_first)
            if "dcsp.key" in run.data.tags
        }

    def close_abandoned(self, key: str | None = None) -> None:
        """Mark as killed the open runs whose process is gone, and any with this key."""
        for run in list(self._search("attributes.status = 'RUNNING'")):
            tags = run.data.tags
            here = tags.get("dcsp.host") == platform.node()
            if (key and tags.get("dcsp.key") == key) or (here and not alive(int(tags["dcsp.pid"]))):
                self.client.set_terminated(run.info.run_id, "KILLED")

    def start(self, record: Record) -> str:
        """Open the run, and return its id."""
        from mlflow.entities import Param

        run = self.client.create_run(self.experiment_id, record.started, record.tags, record.name)
        self.client.log_batch(run.info.run_id, params=[Param(*p) for p in record.params.items()])
        return run.info.run_id

    def finish(self, run_id: str, record: Record, result: Result | None, folder: Path) -> None:
        """Attach the figures and files. The state comes last, so a finished run is complete."""
        from mlflow.entities import Metric, RunTag

        figures = [
            Metric(key, value, record.started + int(1000 * seconds), step)
            for key, value, seconds, step in (metrics(result) if result else ())
        ]
        self.client.log_batch(run_id, figures, tags=[RunTag(*tag) for tag in record.tags.items()])
        for path in sorted(folder.iterdir()):
            if path.is_file() and not path.name.startswith("."):
                self.client.log_artifact(run_id, str(path))
        self.client.set_terminated(run_id, record.state, record.ended)
        (folder / UNLOGGED).unlink(missing_ok=True)

    def superseded(self, run_id: str) -> bool:
        """Whether a later sweep has taken this run's setting over."""
        return self.client.get_run(run_id).info.status == "KILLED"

    def catch_up(self, record: Record, result: Result | None, folder: Path) -> None:
        """Log a run that is over, in place of whatever part of it the store has."""
        for run in list(self._search(f"tags.`dcsp.id` = '{record.tags['dcsp.id']}'")):
            self.client.set_terminated(run.info.run_id, "KILLED")
            self.client.delete_run(run.info.run_id)
        self.finish(self.start(record), record, result, folder)

    def _create(self, uri: str, name: str) -> Any:
        from mlflow.exceptions import MlflowException

        database = store.database(uri)
        artifacts = (database.parent / "artifacts").as_uri() if database else None
        try:
            self.client.create_experiment(name, artifacts, _KIND)
        except MlflowException as error:  # on a server, another machine may have come first
            if error.error_code != "RESOURCE_ALREADY_EXISTS":
                raise
        return self.client.get_experiment_by_name(name)

    def _search(self, condition: str) -> Iterator[Any]:
        token = None
        while True:
            page = self.client.search_runs([self.experiment_id], condition, page_token=token)
            yield from page
            if not (token := page.token):
                return


def alive(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
