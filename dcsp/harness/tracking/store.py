"""Where the MLflow store is, and a client for it. MLflow is imported late: it takes seconds."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from filelock import FileLock

from dcsp.errors import InputError, require
from dcsp.harness.tracking import credentials
from dcsp.harness.tracking.relocation import follow_move

if TYPE_CHECKING:
    from mlflow import MlflowClient

DEFAULT_URI = "sqlite:///runs/mlflow.db"
_SQLITE = "sqlite:///"
_DATABASE_SERVERS = ("postgresql", "mysql", "mssql")
_DRIVERS_WITH_TIMEOUT = ("psycopg", "psycopg2", "pymysql", "mysqldb")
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
    """The given URI, else MLFLOW_TRACKING_URI, else the default, in a form to print or keep.

    An SQLite path is made absolute, and a password is withheld.
    """
    uri = credentials.withhold(uri or os.environ.get("MLFLOW_TRACKING_URI") or DEFAULT_URI)
    if path := database(uri):
        return sqlite_uri(path.expanduser().resolve()) + _query(uri)
    require(
        uri == "databricks" or ("://" in uri and not uri.startswith(("file:", "sqlite:"))),
        f"tracking URI {uri!r}: give sqlite:///path/to/mlflow.db, or a server as http://host:port",
    )
    return uri


def sqlite_uri(path: Path) -> str:
    return _SQLITE + path.as_posix().replace("%", "%25").replace("?", "%3F")


def database(uri: str) -> Path | None:
    """The file of an SQLite store. `%20` is a space, unless a folder has that very name."""
    if not uri.startswith(_SQLITE):
        return None
    typed = Path(uri.removeprefix(_SQLITE).removesuffix(_query(uri)))
    literal = typed.exists() or any("%" in up.name and up.is_dir() for up in typed.parents)
    return typed if literal else Path(unquote(str(typed)))


def is_database_server(uri: str) -> bool:
    return uri.startswith(_DATABASE_SERVERS)


def runs_folder(uri: str) -> Path:
    """Where runs get their folders: `runs`, or wherever that has gone with this store in it."""
    path = database(uri)
    dated = path and any(path.parent.glob("????-??-??/??-??-??-*"))
    moved = path and dated and path.parent != Path("runs").resolve()
    return path.parent if path and moved else Path("runs")


def connection_uri(uri: str) -> str:
    """A resolved URI as MLflow needs it. It may hold a password, so never show it."""
    if path := database(uri):
        from sqlalchemy import URL  # its versions differ on how a path is escaped

        return URL.create("sqlite", database=path.as_posix()).render_as_string() + _query(uri)
    return credentials.restore(uri)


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
    elif is_database_server(uri):
        _require_answer(uri)
    configure()
    from mlflow import MlflowClient

    with creation_lock(uri):
        try:
            opened = MlflowClient(connection_uri(uri))
            if path:
                follow_move(path)
        except Exception as error:
            raise InputError(f"{uri}: cannot be opened as a store: {cause(error)}") from None
    return opened


@contextmanager
def reading(uri: str | None) -> Iterator["MlflowClient"]:
    """A client for a command that cannot do without the store: a failure ends it in one message."""
    uri = resolve_uri(uri)
    configure()
    from mlflow.exceptions import MlflowException

    try:
        yield client(uri)
    except (MlflowException, ConnectionError) as error:
        raise InputError(
            f"{uri}: the store cannot be read ({cause(error)}). Check the tracking URI, and "
            "that its server is up"
        ) from None


def experiments(opened: "MlflowClient", only: str | None = None) -> dict[str, str]:
    """The experiments' ids by name, or that of one, which must exist."""
    ids = {each.name: each.experiment_id for each in pages(opened.search_experiments)}
    known = ", ".join(sorted(ids))
    require(only is None or only in ids, f"experiment: the store has no {only!r}; it has {known}")
    return ids if only is None else {only: ids[only]}


def pages(search: Callable[..., Any], *arguments: Any, **query: Any) -> Iterator[Any]:
    """All that one of the client's searches finds."""
    page = search(*arguments, **query)
    yield from page
    while page.token:
        page = search(*arguments, **query, page_token=page.token)
        yield from page


def creation_lock(uri: str) -> AbstractContextManager:
    """Two processes that create the same tables or experiment at once would fail."""
    path = database(uri)
    return FileLock(f"{path}.lock") if path else nullcontext()


def cause(error: BaseException) -> str:
    """The innermost error, which is the one that a reader can act on."""
    while inner := error.__cause__ or (not error.__suppress_context__ and error.__context__):
        error = inner
    return credentials.redact(str(error).strip() or repr(error)).splitlines()[0][:200]


def _require_answer(uri: str) -> None:
    """Try the database once. MLflow would try for two minutes, and has no setting for that."""
    import sqlalchemy

    try:
        url = sqlalchemy.make_url(connection_uri(uri))
        patience = {"connect_timeout": 5} if url.get_driver_name() in _DRIVERS_WITH_TIMEOUT else {}
        engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, connect_args=patience)
    except ImportError as error:
        raise InputError(f"{uri}: install the database's driver, {error.name}") from None
    except (ValueError, sqlalchemy.exc.ArgumentError) as error:
        raise InputError(f"{uri}: is no database's URI: {cause(error)}") from None
    try:
        engine.connect().close()
    except Exception as error:
        raise ConnectionError(cause(error)) from None


def _query(uri: str) -> str:
    return "".join(uri.partition("?")[1:])
