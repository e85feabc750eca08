"""Where the MLflow store is, and a client for it. MLflow is imported late: it takes seconds."""

import os
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from filelock import FileLock

from dcsp.errors import InputError, require

if TYPE_CHECKING:
    from mlflow import MlflowClient

DEFAULT_URI = "sqlite:///runs/mlflow.db"
_SQLITE = "sqlite:///"
_ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_LOGGING_LEVEL": "WARNING",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    # By default MLflow spends four minutes on a server that is down.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
}


def resolve_uri(uri: str | None = None) -> str:
    """The given URI, else MLFLOW_TRACKING_URI, else the default; an SQLite path made absolute."""
    uri = uri or os.environ.get("MLFLOW_TRACKING_URI") or DEFAULT_URI
    if path := database(uri):
        return _SQLITE + path.expanduser().resolve().as_posix()
    require(
        uri == "databricks" or ("://" in uri and not uri.startswith(("file:", "sqlite:"))),
        f"tracking URI {uri!r}: give sqlite:///path/to/mlflow.db, or a server as http://host:port",
    )
    return uri


def database(uri: str) -> Path | None:
    """The file of an SQLite store."""
    return Path(uri.removeprefix(_SQLITE)) if uri.startswith(_SQLITE) else None


def public(uri: str) -> str:
    """The URI without its password, to print or keep."""
    password = urlsplit(uri).password
    return uri.replace(f":{password}@", "@", 1) if password else uri


def configure() -> None:
    """Keep MLflow quiet and offline, in child processes too, unless the user says otherwise."""
    for name, value in _ENVIRONMENT.items():
        os.environ.setdefault(name, value)


def client(uri: str | None = None, *, create: bool = False) -> "MlflowClient":
    """A client for the store. An SQLite store that does not exist is refused unless `create`."""
    uri = resolve_uri(uri)
    if path := database(uri):
        require(
            create or path.is_file(),
            f"{path}: no runs are stored there. Start with `dcsp run`, or give --tracking-uri",
        )
        path.parent.mkdir(parents=True, exist_ok=True)
    configure()
    from mlflow import MlflowClient

    with creation_lock(uri):
        try:
            return MlflowClient(uri)
        except Exception as error:
            reason = str(error).strip().splitlines()[0]
            raise InputError(f"{public(uri)}: cannot be opened as a store: {reason}") from error


def creation_lock(uri: str) -> AbstractContextManager:
    """Two processes that create the same tables or experiment at once would fail."""
    path = database(uri)
    return FileLock(f"{path}.lock") if path else nullcontext()
