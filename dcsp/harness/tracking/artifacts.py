"""Where an experiment keeps its runs' files. MLflow settles that once, when it is created."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from dcsp.errors import InputError, require
from dcsp.harness.tracking import store
from dcsp.harness.tracking.relocation import artifacts_beside

# On an experiment and its runs: the folder that `tracking.artifacts` named.
CHOSEN = "dcsp.artifacts"
_MLFLOWS_DEFAULT = re.compile(r"[/\\]mlruns[/\\]\d+$")


def location_for(uri: str, chosen: str | None) -> str | None:
    """That of a new experiment. None leaves it to the server, or to MLflow."""
    if chosen is None:
        database = store.database(uri)
        return artifacts_beside(database).as_uri() if database else None
    try:
        Path(chosen).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"tracking.artifacts: cannot create {chosen}: {error.strerror}") from None
    return chosen


def require_reachable(uri: str, experiment: Any, chosen: str | None) -> None:
    """Raise unless files logged from here would arrive where they are meant to."""
    location = experiment.artifact_location
    folder = _folder(location)
    require(
        chosen is None or folder == Path(chosen),
        f"tracking.artifacts: the experiment {experiment.name!r} keeps its files in {location}, "
        "and MLflow cannot change that. Leave the key out, or set another tracking.experiment",
    )
    require(
        not (store.is_database_server(uri) and location.startswith("mlflow-artifacts:")),
        f"the experiment {experiment.name!r} keeps its files behind `mlflow server`: set "
        "tracking.uri to that server's http://host:port, and not to its database",
    )
    if CHOSEN in experiment.tags and folder and not folder.is_dir():
        # MLflow would create it, and only this machine would have the files. Such an error is
        # taken like a store that is down: the run waits on disk.
        raise FileNotFoundError(f"this machine does not have the experiment's folder {folder}")


def warning_for(uri: str, experiment: Any) -> str | None:
    """For a shared store whose files go to `./mlruns` of the folder that happened to be first."""
    folder = _folder(experiment.artifact_location)
    by_accident = CHOSEN not in experiment.tags and _MLFLOWS_DEFAULT.search(str(folder))
    if store.database(uri) or not by_accident:
        return None
    return (
        f"warning: the experiment {experiment.name!r} keeps its artifacts in {folder}, which other "
        "machines may not find. For them, begin a new tracking.experiment with "
        "tracking.artifacts=/a/shared/folder, or log to an `mlflow server` that has "
        "--artifacts-destination"
    )


def _folder(location: str) -> Path | None:
    """None for a location that is not in the file system."""
    if location.startswith("file:"):
        return Path(url2pathname(urlsplit(location).path))
    return Path(location) if Path(location).is_absolute() else None
